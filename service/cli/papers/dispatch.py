"""The bulk dispatch paper's Figures 3 to 7, with the capacities and bounds that it leaves open."""

from datetime import UTC, datetime, timedelta
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from contracts.dispatch import DispatchRequest, DispatchResponse, Point, Unit
from service.cli.papers.findings import Paper, Rerun, change, compared, not_rerun, yes
from service.cli.plotting import BLUE, GREEN, ORANGE, RED, SKY
from service.cli.stacking import stack
from service.cli.terminal import pounds
from solvers import dispatch
from solvers.arrays import Floats

if TYPE_CHECKING:
    from matplotlib.figure import SubFigure

START, MINUTES, BASE_MW = datetime(2024, 1, 15, 8, 30, tzinfo=UTC), 90, 50
DEADLINE_S = 10.0
NEED = slice(30, 61)  # 09:00 to 09:30.
COST_CHANGES = {"3b": "+3%", "3c": "+17%", "4a": "-1%", "4b": "-12%", "5": "+36%", "7": "-22%"}
ENERGY_CHANGES = {"3b": "+20%", "3c": "-9%"}
CAPTIONS = {
    "3a": "100 MW for half an hour",
    "3b": "a ramped need",
    "3c": "nothing early or late",
    "4a": "a flat top of 10 min",
    "4b": "a flat top of 1 min",
    "5": "21 MWh from SLCH",
    "6a": "a £100 bid, left open",
    "6b": "a £100 bid, closed",
    "7": "five units",
}
_COLOURS = {"FTEX": ORANGE, "FTEX-2": RED, "SLCH": BLUE, "SLCH-2": SKY, "SLCH-3": GREEN}


def requests() -> dict[str, DispatchRequest]:
    """By figure."""
    fast = partial(_unit, id="FTEX", rate=7, min_flat_top=20, offer=70, bid=50)
    slow = partial(_unit, id="SLCH", rate=4, min_flat_top=5, offer=35, bid=20)
    return {
        "3a": _request([fast(), slow()]),
        "3b": _request([fast(), slow()], lower=_line((10, 0), (30, 100), (60, 100), (80, 0))),
        "3c": _request([fast(), slow()], upper=_line((20, 0), (20, 150), (70, 150), (70, 0))),
        "4a": _request([fast(min_flat_top=10), slow()]),
        "4b": _request([fast(min_flat_top=1), slow()]),
        "5": _request([fast(), slow(max_offer_mwh=21, max_delivery_period=30)]),
        "6a": _request([fast(bid=100), slow()], actions="both"),
        "6b": _request([fast(bid=100, closed=True), slow(closed=True)], actions="both"),
        "7": _request([fast(), fast(id="FTEX-2"), slow(), slow(id="SLCH-2"), slow(id="SLCH-3")]),
    }


def rerun() -> Rerun:
    dispatch.warm_up()
    replies = {figure: dispatch.solve(request).response for figure, request in requests().items()}
    first, slch_mwh = replies["3a"], np.trapezoid(_changes_mw(replies["3a"])["SLCH"][NEED]) / 60
    findings = [compared("Fig. 3a", "SLCH's MWh in the half hour", 36, f"{slch_mwh:.0f}")]
    for figure, reply in replies.items():
        where, caption = f"Fig. {figure}", CAPTIONS[figure]
        if figure in COST_CHANGES:
            findings.append(
                compared(where, f"Cost: {caption}", COST_CHANGES[figure], change(first.cost, reply.cost))
            )
        if figure in ENERGY_CHANGES:
            ours = change(sum(first.totals.response_mw), sum(reply.totals.response_mw))
            findings.append(compared(where, f"Energy: {caption}", ENERGY_CHANGES[figure], ours))
        if figure in ("6a", "6b"):
            bids = any(each.unit == "FTEX" and each.bid_mwh for each in reply.instructions)
            left_open = any(mw[-1] for mw in _changes_mw(reply).values())
            findings.append(compared(where, "FTEX's £100 bid is accepted", "yes", yes(bids)))
            findings.append(
                compared(where, "An instruction is left open", yes(figure == "6a"), yes(left_open))
            )
    findings.append(not_rerun("Fig. 8", "First answer's gap, up to 500 units", "60%"))
    notes = [
        f"Changes are from Fig. 3a, which costs {pounds(first.cost)}. The paper gives no capacities or exact "
        f"bounds: each unit here runs at {BASE_MW} MW of 200. Its Table II has bid and offer swapped.",
        "The fleets of Fig. 8 are unpublished.",
    ]
    if unproven := [figure for figure, reply in replies.items() if reply.status != "optimal"]:
        notes.append(
            f"Not proven within 0.1% of the least cost in {DEADLINE_S:g} s: Fig. {', '.join(unproven)}."
        )
    paper = Paper(title="Bulk dispatch: Bukhsh and Bejan (2024)", findings=findings, notes=notes)
    return Rerun(paper, partial(_draw, replies), picture_rows=3)


def _unit(rate: int, offer: int, bid: int, **fields: Any) -> Unit:
    pairs = [{"mw": 150, "offer": offer, "bid": offer}, {"mw": -BASE_MW, "offer": bid, "bid": bid}]
    plain = {
        "physical_notification": BASE_MW,
        "export_limit": 200,
        "closed": False,
        "prices": [{"pairs": pairs}],
    }
    return Unit.model_validate(plain | {"ramp_up": rate, "ramp_down": rate} | fields)


def _line(*corners: tuple[int, int]) -> list[Point]:
    return [Point(time=START + timedelta(minutes=minute), mw=mw) for minute, mw in corners]


def _request(
    units: list[Unit],
    lower: list[Point] | None = None,
    upper: list[Point] | None = None,
    actions: str = "auto",
) -> DispatchRequest:
    """With the paper's model: whole steps of ramp, no cost for a ramp, and a requirement that must be met."""
    requirement = {"lower": lower or _line((30, 0), (30, 100), (60, 100), (60, 0)), "upper": upper or 150}
    options = {
        "ramps": "whole_steps",
        "ramp_cost": 0,
        "imbalance_price": 1e6,
        "actions": actions,
        "deadline_s": DEADLINE_S,
    }
    return DispatchRequest.model_validate(
        {"start": START, "minutes": MINUTES, "requirement": requirement, "units": units, "options": options}
    )


def _changes_mw(reply: DispatchResponse) -> dict[str, Floats]:
    """Each instructed unit's change from its base, by minute."""
    changes = {each.unit: np.zeros(MINUTES + 1) for each in reply.instructions}
    for each in reply.instructions:
        minutes = [(point.time - START) / timedelta(minutes=1) for point in each.points]
        mw = [point.mw - BASE_MW for point in each.points]
        changes[each.unit] += np.interp(np.arange(MINUTES + 1), minutes, mw, left=0, right=0)
    return changes


def _draw(replies: dict[str, DispatchResponse], figure: "SubFigure") -> None:
    panels, edges = figure.subplots(3, 3, sharex=True, sharey=True), (np.arange(MINUTES + 2) - 0.5).tolist()
    legend: dict[str, Any] = {}
    for axes, (name, reply) in zip(panels.flat, replies.items(), strict=True):
        layers = [(unit, mw.tolist(), _COLOURS[unit]) for unit, mw in sorted(_changes_mw(reply).items())]
        if layers:
            stack(axes, layers[::-1], edges)
        axes.plot(reply.totals.response_mw, color="black", lw=1, label="Total")
        axes.plot(reply.totals.lower_mw, "k--", lw=1, label="Bounds")
        axes.plot(reply.totals.upper_mw, "k--", lw=1)
        axes.set_xticks([0, 30, 60, 90], ["08:30", "09:00", "09:30", "10:00"])
        axes.set(title=f"Fig. {name}: {CAPTIONS[name]}, {pounds(reply.cost)}", ylabel="MW")
        axes.label_outer()
        handles, labels = axes.get_legend_handles_labels()
        legend |= dict(zip(labels, handles, strict=True))
    panels[0, -1].legend(legend.values(), legend, loc="upper left", bbox_to_anchor=(1, 1))
