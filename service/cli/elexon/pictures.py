"""The main picture of each command's result."""

from itertools import accumulate
from pathlib import Path
from typing import TYPE_CHECKING

from contracts.elexon import CashflowResponse, ImportResponse, ReplayResponse
from service.cli.plotting import BLUE, ORANGE, chart
from service.cli.terminal import plain, pounds

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_UNITS = 20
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
    with chart(path, width=12) as figure:
        effect, costs = figure.subplots(1, 2)
        effect.plot(reply.operator_mw, color=BLUE, linewidth=4, label="Operator")
        effect.plot(reply.dispatch.totals.response_mw, color=ORANGE, label="flattop")
        effect.set(xlabel=f"Minutes from {reply.request.start:%Y-%m-%d %H:%M %Z}", ylabel="MW")
        effect.set_title("Net effect")
        effect.legend()
        labels = (f"Operator, {pounds(reply.operator.cost)}", f"flattop, {pounds(reply.flattop.cost)}")
        sums = {unit.unit: (unit.operator.cost, unit.flattop.cost) for unit in reply.units}
        _paired_bars(costs, sums, labels, "Cost by unit")
        figure.supxlabel("flattop knows no network constraints, and had the whole window in view.", size=9)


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
