"""Time bulk dispatch on seeded fleets, or on a folder of requests. Only HiGHS is used."""

import argparse
import gzip
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from pydantic import ValidationError

from benchmarks.dispatch import report
from benchmarks.dispatch.rolling import rolling_table
from benchmarks.dispatch.runs import BASELINE, COLD, METHODS, MILP, WARM, Run, measure, with_options
from contracts.dispatch import DispatchRequest
from solvers import dispatch
from solvers.dispatch.synthetic import paper_series, rolling_series


class Case(NamedTuple):
    name: str
    request: DispatchRequest
    earlier: DispatchRequest  # What the warm run starts from.


def main() -> None:
    arguments = _parser().parse_args()
    caps = {
        BASELINE: arguments.baseline_cap,
        MILP: arguments.milp_cap,
        COLD: arguments.cap,
        WARM: arguments.cap,
    }
    cases = _read(arguments.folder) if arguments.folder else _generate(arguments.units, arguments.seed)
    dispatch.warm_up()
    results: dict[str, list[Run]] = {}
    print(report.HEADER)
    for name, *requests in cases:
        results[name] = []
        for method in METHODS:
            if caps[method] > 0:
                options = {
                    "deadline_s": caps[method],
                    "gap": arguments.gap,
                    "solver": "highs",
                    "warm_start": True,
                }
                request, earlier = (with_options(each, **options) for each in requests)
                results[name].append(measure(method, request, earlier, arguments.threads))
        print(report.rows(name, results[name]), flush=True)
    if speed_ups := [line for name, runs in results.items() if (line := report.speed_up(name, runs))]:
        print("\n| Case | Sooner within 1% than the paper's model (target: 100 times at 500 units) |")
        print("|---|--:|", *speed_ups, sep="\n")
    if arguments.steps and not arguments.folder:
        sizes = [units for units in arguments.units if units <= 1000]
        print(
            "",
            rolling_table(sizes, arguments.steps, arguments.seed, arguments.cap, arguments.threads),
            sep="\n",
        )
    report.draw(results, arguments.chart)
    print(f"\nGap against time: {arguments.chart}")


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        "python -m benchmarks.dispatch",
        description=__doc__,
        formatter_class=argparse.ArgumentDefaultsHelpFormatter,
    )
    add = parser.add_argument
    add("folder", nargs="?", type=Path, help="requests as .json or .json.gz; each is its own warm start")
    add("--units", nargs="+", type=int, default=[50, 500, 5000], help="the sizes of the generated fleets")
    add("--seed", type=int, default=0, help="for the generated fleets")
    add("--cap", type=float, default=5, help="seconds for each run of auto")
    add("--milp-cap", type=float, default=15, help="seconds for each run of milp; 0 leaves it out")
    add(
        "--baseline-cap",
        type=float,
        default=45,
        help="seconds for each run of the paper's model; 0 leaves it out",
    )
    add("--gap", type=float, default=0.001, help="a run ends once this gap is proven")
    add("--threads", type=int, default=2, help="for auto; HiGHS has one")
    add("--steps", type=int, default=9, help="of each rolling series, up to 1,000 units; 0 leaves them out")
    add("--chart", type=Path, default=Path("build/dispatch-gap.png"), help="where the chart is written")
    return parser


def _generate(sizes: list[int], seed: int) -> Iterator[Case]:
    """Fleets that the paper's model can express, then mixed ones. A warm run follows one a little earlier."""
    for units in sizes:
        earlier, request = paper_series(units, 2, seed=seed)
        yield Case(f"paper's kind, {units:,}", request, earlier)
    for units in sizes:
        earlier, request = rolling_series(units, 2, seed=seed)
        yield Case(f"mixed, {units:,}", request, earlier)


def _read(folder: Path) -> list[Case]:
    paths, cases = sorted([*folder.glob("*.json"), *folder.glob("*.json.gz")]), []
    if not paths:
        raise SystemExit(f"{folder} is not a folder with .json or .json.gz requests in it.")
    for path in paths:
        try:
            body = gzip.decompress(path.read_bytes()) if path.suffix == ".gz" else path.read_bytes()
            request = DispatchRequest.model_validate_json(body)
        except (OSError, EOFError, ValidationError) as error:
            raise SystemExit(f"{path} is not a dispatch request: {error}") from None
        cases.append(Case(path.name.removesuffix(".gz").removesuffix(".json"), request, request))
    return cases


if __name__ == "__main__":
    main()
