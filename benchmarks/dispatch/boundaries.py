"""What boundaries cost in time. Every figure is a median of solves in this process."""

import math
from collections.abc import Iterator
from statistics import median

from benchmarks.dispatch.methods import seconds_to_prove, with_options
from benchmarks.dispatch.report import gap_text, ratio_text, row, seconds_text
from contracts.dispatch import DispatchRequest
from solvers import dispatch
from solvers.dispatch.synthetic import synthetic_request

COUNTS = (0, 5, 10, 20, 50)
REPEATS = 3
SLACK_REPEATS = 41  # A tenth of a short solve is easily lost in noise.
SLACK_TARGET = 1.1


def boundaries_table(sizes: list[int], seed: int, cap_s: float, threads: int) -> Iterator[str]:
    yield "| Units | Boundaries | To a proven 1% | Gap at 1 s |"
    yield "|--:|--:|--:|--:|"
    for units in sizes:
        for count in COUNTS:
            request = synthetic_request(units, seed=seed, boundaries=count)
            seconds = median(seconds_to_prove(request, threads, cap_s)[0] for _ in range(REPEATS))
            gap = median(_gap_at_1_s(request, threads) for _ in range(REPEATS))
            yield row(f"{units:,}", str(count), seconds_text(seconds, cap_s), gap_text(gap))
    yield ""
    yield f"| Units | No boundaries, to a proven 1% | {COUNTS[-1]} that never bind | Ratio | Target |"
    yield "|--:|--:|--:|--:|--:|"
    for units in sizes:
        pair = [synthetic_request(units, seed=seed, boundaries=n, binding=False) for n in (0, COUNTS[-1])]
        # In turn, so that a change in the host's load falls on both.
        times = [[seconds_to_prove(each, threads, cap_s)[0] for each in pair] for _ in range(SLACK_REPEATS)]
        none, slack = map(median, zip(*times, strict=True))
        cells = seconds_text(none, cap_s), seconds_text(slack, cap_s), ratio_text(slack, none)
        yield row(f"{units:,}", *cells, f"< {SLACK_TARGET:.2f}")


def _gap_at_1_s(request: DispatchRequest, threads: int) -> float:
    asked = with_options(request, deadline_s=1.0, gap=0.0, solver="highs")
    gap = dispatch.solve(asked, threads=threads).response.gap
    return math.inf if gap is None else gap
