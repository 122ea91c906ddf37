"""A study as a picture: for each sweep, the profit, and the bids at either end of it."""

from itertools import cycle
from pathlib import Path
from typing import TYPE_CHECKING

from contracts.vpp import StudyCurve, StudyResponse
from service.cli.plotting import BLUE, COLOURS, ORANGE, chart
from service.cli.terminal import plain
from service.cli.vpp.study_report import TITLES, VARIABLES, by_sweep, crossed, up_reserve_kwh

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_BIDS = {"energy_kw": "Energy bought", "up_reserve_kw": "Up reserve", "down_reserve_kw": "Down reserve"}


def draw_study(reply: StudyResponse, path: Path) -> None:
    sweeps, cross = by_sweep(reply), crossed(reply)
    heights = [2.9] * len(sweeps) + [4] * bool(cross)
    with chart(path, width=16 if sweeps else 13, height=0.6 + sum(heights)) as figure:
        grid = figure.add_gridspec(
            len(heights), 1 + len(_BIDS), width_ratios=[1.5, 1, 1, 1], height_ratios=heights
        )
        rows = [[figure.add_subplot(grid[row, at]) for at in range(grid.ncols)] for row in range(len(sweeps))]
        if cross:
            thirds = grid[-1, :].subgridspec(1, 3)
            _cross(cross, reply, [figure.add_subplot(thirds[at]) for at in range(3)])
        for (sweep, curves), (profit, *bids) in zip(sweeps.items(), rows, strict=True):
            # A change of error changes which scenarios are kept, which would blur the expected profit.
            _profit(curves, "mean_profit" if sweep == "forecast_error" else "expected_profit", profit)
            profit.set(title=TITLES[sweep], xlabel=VARIABLES[sweep])
            curve = curves[-1] if sweep == "der_res" else curves[0]
            for field, axes in zip(_BIDS, bids, strict=True):
                _ends(curve, field, axes)
            bids[-1].legend(title=curve.label, loc="upper left", bbox_to_anchor=(1, 1), fontsize="small")
        figure.suptitle(plain(reply.name or "Study").plain)


def _cross(curves: list[StudyCurve], reply: StudyResponse, panels: list["Axes"]) -> None:
    """Along the second quantity: profit and up reserve at each end of the first, and the profit's change."""
    profit, reserve, change = panels
    along, *third = curves[0].held
    first, last = (f"{curves[0].variable} {curves[0].points[end].value:g}" for end in (0, -1))
    groups: dict[str, list[StudyCurve]] = {}
    for curve in curves:
        groups.setdefault("".join(f"{name} {curve.held[name]:g}" for name in third), []).append(curve)
    for (label, group), colour in zip(groups.items(), cycle(COLOURS)):
        values = [curve.held[along] for curve in group]
        for end, style in ((0, ".-"), (-1, ".--")):
            points = [curve.points[end] for curve in group]
            profit.plot(values, [point.mean_profit for point in points], style, color=colour)
            reserve.plot(values, [up_reserve_kwh(point, reply) for point in points], style, color=colour)
        gains = [curve.points[-1].mean_profit - curve.points[0].mean_profit for curve in group]
        change.plot(values, gains, "o-", color=colour, label=label)
    unmet = [
        (c.held[along], p.mean_profit) for c in curves for p in (c.points[0], c.points[-1]) if p.unmet_periods
    ]
    marks = profit.plot(*zip(*unmet, strict=True), "x", color="black") if unmet else []
    profit.legend(
        profit.lines[:2] + marks, [first, last, "Limits missed"][: 2 + len(marks)], fontsize="small"
    )
    profit.set(title="Mean profit on fresh scenarios", xlabel=along, ylabel="£")
    reserve.set(title="Up reserve offered", xlabel=along, ylabel="kWh")
    change.set(title=f"Change, from {first} to {curves[0].points[-1].value:g}", xlabel=along, ylabel="£")
    if third:
        change.legend(fontsize="small")


def _profit(curves: list[StudyCurve], field: str, axes: "Axes") -> None:
    for curve in curves:
        values, profits = zip(*((point.value, getattr(point, field)) for point in curve.points), strict=True)
        axes.plot(values, profits, marker="o", label=curve.label)
    if unmet := [(p.value, getattr(p, field)) for curve in curves for p in curve.points if p.unmet_periods]:
        axes.plot(*zip(*unmet, strict=True), "x", color="black", ms=8, label="Limits missed")
    axes.set_ylabel(field.replace("_", " ").capitalize() + ", £")
    axes.ticklabel_format(useOffset=False)
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1), fontsize="small")


def _ends(curve: StudyCurve, field: str, axes: "Axes") -> None:
    for point, colour, style in ((curve.points[0], BLUE, "-"), (curve.points[-1], ORANGE, "--")):
        kw, label = getattr(point, field), f"{curve.variable} {point.value:g}"
        edges = [period + 0.5 for period in range(len(kw) + 1)]
        axes.stairs(kw, edges, baseline=None, color=colour, ls=style, lw=1.5, label=label)
    axes.set(title=_BIDS[field], xlabel="Period", ylabel="kW")
