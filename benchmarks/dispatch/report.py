"""Runs as a Markdown table and as a chart."""

import math
from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from benchmarks.dispatch.methods import BASELINE, COLD, METHODS
from benchmarks.dispatch.runs import Run

HEADER = (
    "| Case | Method | First answer | Within 1% | Proven 1.5% | Gap at 1 s | Last gap | Peak memory |\n"
    "|---|---|--:|--:|--:|--:|--:|--:|"
)
EARLIEST_S, NO_GAP = 0.005, 500  # Where the chart's logarithmic scales put time 0, and no proven gap.


def row(*cells: str) -> str:
    return f"| {' | '.join(cells)} |"


def label(run: Run) -> str:
    return f"{run.method} ({run.remark})" if run.remark else run.method


def seconds_text(seconds: float, waited_s: float) -> str:
    return f"{seconds:.{3 if seconds < 1 else 2}f} s" if math.isfinite(seconds) else f"> {waited_s:.3g} s"


def gap_text(gap: float) -> str:
    return f"{max(gap, 0):.2%}" if math.isfinite(gap) else "none"


def ratio_text(seconds: float, other_s: float) -> str:
    return f"{seconds / other_s:.2f}" if math.isfinite(seconds + other_s) else "–"


def rows(case: str, runs: list[Run]) -> str:
    lines = []
    for run in runs:
        cells = [""] * 6
        if run.progress or not run.remark:
            times = (
                run.first(lambda step: math.isfinite(step.objective)),
                run.within_1_percent(runs),
                run.first(lambda step: step.gap <= 0.015),
            )
            cells = [seconds_text(seconds, run.seconds) for seconds in times]
            cells += [gap_text(run.gap_at(1)), gap_text(run.gap_at(math.inf)), f"{run.peak_mb:,.0f} MB"]
        lines.append(row(case, label(run), *cells))
    return "\n".join(lines)


def speed_up(case: str, runs: list[Run]) -> str | None:
    """How much sooner `auto`, cold, comes within 1% than the baseline does."""
    by_method = {run.method: run for run in runs}
    if BASELINE not in by_method or COLD not in by_method or not by_method[BASELINE].seconds:
        return None
    return row(case, times_sooner(by_method[COLD], by_method[BASELINE], runs)[1])


def times_sooner(ours: Run, theirs: Run, runs: list[Run]) -> tuple[float, str]:
    """To within 1% of the best answer, as a figure and in words. It is a floor if they never got there."""
    our_s, their_s = ours.within_1_percent(runs), theirs.within_1_percent(runs)
    if math.isinf(our_s):
        return 0.0, "never within 1%"
    if math.isinf(their_s):
        return theirs.seconds / our_s, f"more than {theirs.seconds / our_s:,.1f} times"
    return their_s / our_s, f"{their_s / our_s:,.1f} times"


def draw(cases: dict[str, list[Run]], path: Path) -> None:
    """Proven gap against time, a panel a case. A line runs along the top until it has a gap."""
    columns = min(len(cases), 3)
    panel_rows = math.ceil(len(cases) / columns)
    figure = Figure(figsize=(max(4 * columns, 6), 3 * panel_rows + 0.5), layout="constrained")
    latest = max(run.seconds for runs in cases.values() for run in runs)
    lines: dict[str, Line2D] = {}
    for n, (case, runs) in enumerate(cases.items()):
        axes = figure.add_subplot(panel_rows, columns, n + 1)
        lines |= {run.method: _trace(axes, run) for run in runs if run.progress or not run.remark}
        axes.axhline(1, color="grey", linewidth=0.8, linestyle=":")
        axes.set(xscale="log", yscale="log", xlabel="Seconds", ylabel="Proven gap")
        axes.set(xlim=(EARLIEST_S, 1.5 * max(latest, 1)), ylim=(0.007, 1000))
        axes.xaxis.set_major_formatter("{x:g}")
        axes.set_yticks([0.01, 0.1, 1, 10, 100, NO_GAP], ["≤ 0.01%", "0.1%", "1%", "10%", "≥ 100%", "none"])
        axes.tick_params(axis="y", which="minor", left=False)
        axes.set_title(case, parse_math=False)
    figure.legend(lines.values(), lines.keys(), loc="outside lower center", ncols=4, frameon=False)
    path.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(path, dpi=120)


def _trace(axes: Axes, run: Run) -> Line2D:
    place = METHODS.index(run.method)
    steps = [step for step in run.progress if math.isfinite(step.gap)]
    seconds = [EARLIEST_S, *(step.seconds for step in steps)]
    percent = [NO_GAP * 1.15 ** (1.5 - place), *(min(max(100 * step.gap, 0.01), 100) for step in steps)]
    seconds, percent = [*seconds, max(run.seconds, seconds[-1])], [*percent, percent[-1]]
    return axes.step(seconds, percent, ".-", where="post", color=f"C{place}", markevery=[-1])[0]
