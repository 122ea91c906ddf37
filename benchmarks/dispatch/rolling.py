"""Warm against cold, on a rolling series."""

from collections.abc import Iterator
from itertools import product
from statistics import median

from benchmarks.dispatch.methods import seconds_to_prove
from benchmarks.dispatch.report import ratio_text, row, seconds_text
from solvers.dispatch.synthetic import rolling_series

TARGETS = {500: 0.5}  # By units. At any other size, warm should be no slower than cold.


def rolling_table(sizes: list[int], steps: int, seed: int, cap_s: float, threads: int) -> Iterator[str]:
    yield "| Rolling series | Cold, median to a proven 1% | Warm | Warm / cold | Target |"
    yield "|---|--:|--:|--:|--:|"
    for units, need_rolls in product(sizes, (False, True)):
        first, *later = rolling_series(units, steps + 1, seed=seed, need_rolls=need_rolls)
        _, warm_start = seconds_to_prove(first, threads, cap_s)
        colds, warms = [], []
        for request in later:
            colds.append(seconds_to_prove(request, threads, cap_s)[0])
            seconds, warm_start = seconds_to_prove(request, threads, cap_s, warm_start)
            warms.append(seconds)
        cold, warm = median(colds), median(warms)
        need = "moves with the window" if need_rolls else "keeps its time"
        yield row(
            f"{units:,} units, {steps} steps, the need {need}",
            seconds_text(cold, cap_s),
            seconds_text(warm, cap_s),
            ratio_text(warm, cold),
            f"≤ {TARGETS.get(units, 1):.2f}",
        )
