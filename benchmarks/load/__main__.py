"""Throughput, latency and deadline misses at capacity and at four times capacity, and memory over a soak."""

import locust  # noqa: F401  It patches the standard library, so it comes first.

# isort: split
import argparse
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from benchmarks.load import report, traffic
from benchmarks.load.service import Service, running_service
from service.settings import Settings, load

_LONGEST_S = 3600
_WEIGH_EVERY_S = 5


def main() -> None:
    arguments = _arguments()
    settings, seconds = load(Settings), arguments.seconds
    callers = settings.workers or settings.cores
    dispatches = traffic.dispatch_calls(arguments.deadline)
    with running_service() as service:
        siblings = traffic.sibling_calls(service.get("/openapi.json"))
        answered = [
            each for each in traffic.saturate(service.url, dispatches, callers, seconds) if each.status == 200
        ]
        if not answered:
            raise SystemExit("No dispatch was answered: try a longer --deadline.")
        capacity = callers * len(answered) / sum(each.seconds for each in answered)
        print(
            f"Capacity: {capacity:.1f} dispatches/s, {callers} at once, deadline {arguments.deadline:g} s.\n"
        )
        phases = [
            (
                f"{times}× capacity",
                traffic.offer(service.url, dispatches, siblings, times * capacity, seconds),
                seconds,
            )
            for times in (1, 4)
        ]
        megabytes: list[float] = []
        if arguments.soak:
            with _weighing(service, megabytes):
                samples = traffic.offer(service.url, dispatches, siblings, capacity, arguments.soak)
            phases.append(("Soak, 1×", samples, arguments.soak))
    print(report.table(phases))
    if megabytes:
        print(f"\n{report.memory(megabytes)}")


def _arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.load", description=__doc__)
    parser.add_argument("--seconds", type=_seconds, default=30, help="the length of each of three phases")
    parser.add_argument("--deadline", type=_seconds, default=1, help="each dispatch's deadline")
    parser.add_argument(
        "--soak", type=_seconds, nargs="?", const=600, help="add a soak, of 600 s unless given"
    )
    return parser.parse_args()


def _seconds(text: str) -> float:
    if not 0 < float(text) <= _LONGEST_S:
        raise argparse.ArgumentTypeError(f"give more than 0 and at most {_LONGEST_S} seconds")
    return float(text)


@contextmanager
def _weighing(service: Service, megabytes: list[float]) -> Iterator[None]:
    done = threading.Event()

    def weigh() -> None:
        while not done.wait(_WEIGH_EVERY_S):
            megabytes.append(service.megabytes())

    threading.Thread(target=weigh, daemon=True).start()
    try:
        yield
    finally:
        done.set()


if __name__ == "__main__":
    main()
