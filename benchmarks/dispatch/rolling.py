"""Warm against cold, on a rolling series."""

import math
import time
from itertools import product
from statistics import median

from contracts.dispatch import DispatchRequest, Options
from solvers import dispatch
from solvers.dispatch.synthetic import rolling_series

GAP = 0.01
TARGET = 1 / 3


def rolling_table(sizes: list[int], steps: int, seed: int, cap_s: float, threads: int) -> str:
    lines = [
        "| Rolling series | Cold, median to a proven 1% | Warm | Warm / cold | Target |",
        "|---|--:|--:|--:|--:|",
    ]
    options = Options(deadline_s=cap_s, gap=GAP, solver="highs")
    for units, need_rolls in product(sizes, (False, True)):
        first, *later = rolling_series(units, steps + 1, seed=seed, options=options, need_rolls=need_rolls)
        _, warm_start = _seconds(first, None, threads)
        colds, warms = [], []
        for request in later:
            colds.append(_seconds(request, None, threads)[0])
            seconds, warm_start = _seconds(request, warm_start, threads)
            warms.append(seconds)
        cold, warm = median(colds), median(warms)
        times = " | ".join(f"{s:.3f} s" if math.isfinite(s) else f"> {cap_s:g} s" for s in (cold, warm))
        ratio = f"{warm / cold:.2f}" if math.isfinite(cold + warm) else "–"
        need = "moves with the window" if need_rolls else "keeps its time"
        lines.append(
            f"| {units:,} units, {steps} steps, the need {need} | {times} | {ratio} | ≤ {TARGET:.2f} |"
        )
    return "\n".join(lines)


def _seconds(request: DispatchRequest, warm_start: bytes | None, threads: int) -> tuple[float, bytes | None]:
    began = time.monotonic()
    outcome = dispatch.solve(request, warm_start=warm_start, threads=threads)
    return time.monotonic() - began if outcome.response.status == "optimal" else math.inf, outcome.warm_start
