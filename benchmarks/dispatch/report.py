"""Runs as a Markdown table and as a chart."""

import math
from pathlib import Path

from matplotlib.figure import Figure

from benchmarks.dispatch.runs import BASELINE, COLD, METHODS, Run, relative

HEADER = (
    "| Case | Method | First answer | Within 1% | Proven 1.5% | Gap at 1 s | Last gap | Peak memory |\n"
    "|---|---|--:|--:|--:|--:|--:|--:|"
)
LEAST_GAP = 1e-4  # The chart's scale is logarithmic.


def rows(case: str, runs: list[Run]) -> str:
    lines = []
    for run in runs:
        cells = [""] * 6
        if run.progress or not run.remark:
            times = (
                run.first(lambda step: math.isfinite(step.objective)),
                _within_1_percent(run, runs),
                run.first(lambda step: step.gap <= 0.015),
            )
            cells = [f"{s:.2f} s" if math.isfinite(s) else f"> {run.seconds:.0f} s" for s in times]
            cells += [_gap_at(run, 1), _gap_at(run, math.inf), f"{run.peak_mb:,.0f} MB"]
        method = f"{run.method} ({run.remark})" if run.remark else run.method
        lines.append(f"| {' | '.join([case, method, *cells])} |")
    return "\n".join(lines)


def speed_up(case: str, runs: list[Run]) -> str | None:
    """How much sooner `auto`, cold, comes within 1% than the baseline does."""
    by_method = {run.method: run for run in runs}
    if BASELINE not in by_method or COLD not in by_method or not by_method[BASELINE].seconds:
        return None
    theirs, ours = (_within_1_percent(by_method[method], runs) for method in (BASELINE, COLD))
    if math.isinf(ours):
        return None
    times = min(theirs, by_method[BASELINE].seconds) / ours
    return f"| {case} | {'' if math.isfinite(theirs) else 'more than '}{times:,.1f} times |"


def _within_1_percent(run: Run, runs: list[Run]) -> float:
    """Of the best answer that any method found."""
    best = min((step.objective for each in runs for step in each.progress), default=math.inf)
    return run.first(lambda step: relative(step.objective, best, best) <= 0.01)


def _gap_at(run: Run, seconds: float) -> str:
    gap = min((step.gap for step in run.progress if step.seconds <= seconds), default=math.inf)
    return f"{max(gap, 0):.2%}" if math.isfinite(gap) else "none"


def draw(cases: dict[str, list[Run]], path: Path) -> None:
    """Proven gap against time, a panel a case."""
    columns = min(len(cases), 3)
    panel_rows = math.ceil(len(cases) / columns)
    figure = Figure(figsize=(max(4 * columns, 6), 3 * panel_rows + 0.5), layout="constrained")
    lines = {}
    for n, (case, runs) in enumerate(cases.items()):
        axes = figure.add_subplot(panel_rows, columns, n + 1)
        for run in runs:
            steps = [step for step in run.progress if math.isfinite(step.gap)]
            seconds, gaps = [s.seconds for s in steps], [100 * max(s.gap, LEAST_GAP) for s in steps]
            colour = f"C{METHODS.index(run.method)}"
            (lines[run.method],) = axes.step(
                seconds, gaps, ".-", where="post", color=colour, markevery=[-1][: len(steps)]
            )
        axes.axhline(1, color="grey", linewidth=0.8, linestyle=":")
        axes.set(xscale="log", yscale="log", xlabel="Seconds", ylabel="Proven gap, %")
        axes.set(xlim=(0.005, 200), ylim=(80 * LEAST_GAP, 200))
        axes.set_title(case, parse_math=False)
    figure.legend(lines.values(), lines.keys(), loc="outside lower center", ncols=len(lines), frameon=False)
    path.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(path, dpi=120)
