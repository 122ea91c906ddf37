"""The main picture of each command's result."""

import math
from itertools import accumulate
from pathlib import Path
from typing import TYPE_CHECKING

from contracts.elexon import BoundaryOutturn, CashflowResponse, ImportResponse, ReplayResponse
from service.cli.plotting import BLUE, ORANGE, chart
from service.cli.terminal import plain, pounds

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_UNITS = 20
_MOST_BOUNDARIES = 12
_FAR_MW = 20_000  # No boundary carries this much, so such a limit stands for none.
_LINEAR_PRICES = 100  # £/MWh. Past this the scale is logarithmic, for bands priced never to be used.


def draw_merit_order(reply: ImportResponse, path: Path) -> None:
    with chart(path) as figure:
        axes = figure.subplots()
        for label, steps, side in (
            ("Offers", reply.merit_order.offers, 1),
            ("Bids", reply.merit_order.bids, -1),
        ):
            edges = list(accumulate((side * step.mw for step in steps), initial=0.0))
            prices = [step.price for step in steps]
            if prices:
                axes.step(edges, [*prices, prices[-1]], where="post", label=label)
        axes.set_yscale("symlog", linthresh=_LINEAR_PRICES)
        axes.yaxis.set_major_formatter("{x:,.0f}")
        axes.set(xlabel="Change from base, MW", ylabel="£/MWh")
        axes.set_title(f"Merit order at {reply.request.start:%Y-%m-%d %H:%M %Z}, before ramps and notice")
        axes.legend()


def draw_cashflows(reply: CashflowResponse, path: Path) -> None:
    units = sorted(reply.units, key=lambda unit: -abs(unit.offer_cashflow) - abs(unit.bid_cashflow))
    with chart(path) as figure:
        axes = figure.subplots()
        sums = {unit.unit: (unit.offer_cashflow, unit.bid_cashflow) for unit in units}
        _paired_bars(axes, sums, ("Offers", "Bids"), f"Cashflows: {pounds(reply.cashflow)} in all")


def draw_replay(reply: ReplayResponse, path: Path) -> None:
    drawn = reply.boundaries[:_MOST_BOUNDARIES]
    rows, columns = math.ceil(len(drawn) / 3), min(len(drawn), 3) or 1
    with chart(path, width=12, height=5.5 + 2.5 * rows) as figure:
        grid = figure.add_gridspec(1 + rows, height_ratios=[5.5, *[2.5] * rows])
        top, *below = (grid[row].subgridspec(1, columns if row else 2) for row in range(1 + rows))
        effect, costs = figure.add_subplot(top[0]), figure.add_subplot(top[1])
        for n, boundary in enumerate(drawn):
            _flows(figure.add_subplot(below[n // 3][n % 3]), boundary)
        effect.plot(reply.operator_mw, color=BLUE, linewidth=4, label="Operator")
        effect.plot(reply.dispatch.totals.response_mw, color=ORANGE, label="flattop")
        effect.set(xlabel=f"Minutes from {reply.request.start:%Y-%m-%d %H:%M %Z}", ylabel="MW")
        effect.set_title("Net effect")
        effect.legend()
        labels = (f"Operator, {pounds(reply.operator.cost)}", f"flattop, {pounds(reply.flattop.cost)}")
        sums = {unit.unit: (unit.operator.cost, unit.flattop.cost) for unit in reply.units}
        _paired_bars(costs, sums, labels, "Cost by unit")
        known = (
            f"knows only {len(reply.boundaries)} of the network's limits" if drawn else "ignores the network"
        )
        figure.supxlabel(f"flattop {known}, and had the whole window in view.", size=9)


def _flows(axes: "Axes", boundary: BoundaryOutturn) -> None:
    axes.plot(boundary.operator_mw, color=BLUE, linewidth=4, label="Operator")
    axes.plot(boundary.flattop_mw, color=ORANGE, label="flattop")
    for limit_mw in filter(None, (boundary.export_limit_mw, boundary.import_limit_mw)):
        axes.plot([mw if abs(mw) < _FAR_MW else math.nan for mw in limit_mw], "k--", lw=1, label="Limit")
    axes.set(title=plain(boundary.id[:30]).plain, xlabel="Minutes", ylabel="Flow out, MW")
    axes.legend(fontsize="small")


def _paired_bars(
    axes: "Axes", sums: dict[str, tuple[float, float]], labels: tuple[str, str], title: str
) -> None:
    """Two sums of money for each of the first units."""
    units = list(sums)[:_MOST_UNITS]
    for which, label in enumerate(labels):
        places = [place + 0.4 * which - 0.2 for place in range(len(units))]
        axes.barh(places, [sums[unit][which] for unit in units], height=0.4, label=label)
    axes.set_yticks(range(len(units)), [plain(unit[:24]).plain for unit in units])
    axes.invert_yaxis()
    axes.grid(axis="y", visible=False)
    axes.xaxis.set_major_formatter("{x:,.0f}")
    axes.set_xlabel("£ paid to the unit")
    axes.set_title(
        title + (f" (the largest {len(units)} of {len(sums)} units)" if len(sums) > len(units) else "")
    )
    axes.legend(loc="lower right")
