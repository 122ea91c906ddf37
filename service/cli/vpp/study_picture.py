"""A study as a picture: for each sweep, the profit, and the bids at either end of it."""

from pathlib import Path
from typing import TYPE_CHECKING

from contracts.vpp import StudyCurve, StudyResponse
from service.cli.plotting import BLUE, ORANGE, chart
from service.cli.terminal import plain
from service.cli.vpp.study_report import TITLES, VARIABLES, by_sweep

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_BIDS = {"energy_kw": "Energy bought", "up_reserve_kw": "Up reserve", "down_reserve_kw": "Down reserve"}


def draw_study(reply: StudyResponse, path: Path) -> None:
    sweeps = by_sweep(reply)
    with chart(path, width=16, height=0.6 + 2.9 * len(sweeps)) as figure:
        rows = figure.subplots(len(sweeps), 1 + len(_BIDS), squeeze=False, width_ratios=[1.5, 1, 1, 1])
        for (sweep, curves), (profit, *bids) in zip(sweeps.items(), rows, strict=True):
            # A change of error changes which scenarios are kept, which would blur the expected profit.
            _profit(curves, "mean_profit" if sweep == "forecast_error" else "expected_profit", profit)
            profit.set(title=TITLES[sweep], xlabel=VARIABLES[sweep])
            curve = curves[-1] if sweep == "der_res" else curves[0]
            for field, axes in zip(_BIDS, bids, strict=True):
                _ends(curve, field, axes)
            bids[-1].legend(title=curve.label, loc="upper left", bbox_to_anchor=(1, 1), fontsize="small")
        figure.suptitle(plain(reply.name or "Study").plain)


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
