"""Dispatching for the net effect of the operator's own acceptances, and comparing the two."""

import math
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable
from datetime import timedelta

from contracts.dispatch import DispatchRequest, DispatchResponse, Point, Requirement
from contracts.elexon import Outturn, ReplayRequest, ReplayResponse, UnitOutturn
from contracts.polyline import level_after, level_before
from contracts.problems import refusal
from solvers.elexon.cashflows import totals
from solvers.elexon.ledger import Settled, settle
from solvers.settlement import instruction_cashflow

CAVEATS = (
    "flattop knows nothing of network constraints, voltage, inertia or reserve, which bound the operator.",
    "flattop had the whole window in view, while the operator acted minute by minute on forecasts.",
    "System-flagged acceptances stay as they were and are in neither cost; flattop leaves their units alone.",
    "Only what is delivered within the window is costed, and units may end it away from their base.",
)


def replay(request: ReplayRequest, solve: Callable[[DispatchRequest], DispatchResponse]) -> ReplayResponse:
    """Asks `solve` for the net effect of the acceptances issued in the window, but for flagged ones."""
    market = request.market
    start = market.start.timestamp()
    end = start + 60 * market.minutes
    settled = {unit.id: list(settle(unit, start, end)) for unit in request.history}
    held = {unit for unit, all_its in settled.items() if any(s.acceptance.system_flagged for s in all_its)}
    replayed = {unit: [s for s in all_its if _is_replayed(s, start)] for unit, all_its in settled.items()}
    if not any(replayed.values()):
        raise refusal("nothing to replay: no unflagged acceptance is both issued and acted on in the window")
    effect_mw = [
        round(sum(_effect_mw(s, at, closing=at == end) for each in replayed.values() for s in each), 3) + 0.0
        for at in (start + 60 * minute for minute in range(market.minutes + 1))
    ]
    asked = _dispatch_request(request, effect_mw, held)
    answer = solve(asked)
    units = _side_by_side(replayed, asked, answer)
    operator, flattop = _sum(unit.operator for unit in units), _sum(unit.flattop for unit in units)
    return ReplayResponse(
        operator=operator,
        flattop=flattop,
        difference=round(operator.cost - flattop.cost, 2),
        operator_mw=effect_mw,
        units=units,
        held_units=sorted(held),
        caveats=_caveats(request, answer, flattop),
        request=asked,
        dispatch=answer,
        defaults=[each for each in request.defaults if each.unit not in held],
        left_out=request.left_out,
        warnings=request.warnings,
    )


def _is_replayed(settled: Settled, start: float) -> bool:
    """One that only extends an earlier acceptance past the window changes nothing within it."""
    issued_at = settled.acceptance.issued_at
    is_new = issued_at is None or issued_at.timestamp() > start
    return is_new and bool(settled.entries) and not settled.acceptance.system_flagged


def _effect_mw(settled: Settled, at: float, *, closing: bool) -> float:
    """What an acceptance adds to the level before it. A step takes its later value, but at the very end."""
    first, last = settled.new[0][0], settled.new[-1][0]
    if not (first < at <= last if closing else first <= at < last):
        return 0.0
    level = level_before if closing else level_after
    return level(settled.new, at) - level(settled.old, at)


def _dispatch_request(
    request: ReplayRequest, effect_mw: list[float], held: Collection[str]
) -> DispatchRequest:
    """Instructions are in whole MW, so the bounds round outwards. The operator's run on, so ours may."""
    market, slack = request.market, request.tolerance_mw
    by_time = [(market.start + timedelta(minutes=minute), mw) for minute, mw in enumerate(effect_mw)]
    requirement = Requirement(
        lower=[Point(time=at, mw=math.floor(mw - slack)) for at, mw in by_time],
        upper=[Point(time=at, mw=math.ceil(mw + slack)) for at, mw in by_time],
    )
    units = [unit.model_copy(update={"closed": False}) for unit in market.units if unit.id not in held]
    return market.model_copy(update={"requirement": requirement, "units": units})


def _side_by_side(
    replayed: dict[str, list[Settled]], asked: DispatchRequest, answer: DispatchResponse
) -> list[UnitOutturn]:
    theirs: dict[str, list[Outturn]] = defaultdict(list)
    ours: dict[str, list[Outturn]] = defaultdict(list)
    for unit, acceptances in replayed.items():
        for paid in (totals(each.entries) for each in acceptances):
            theirs[unit].append(_one(paid["cashflow"], paid["offer_mwh"], paid["bid_mwh"]))
    fleet = {unit.id: unit for unit in asked.units}
    for instruction in answer.instructions:
        cost = instruction_cashflow(fleet[instruction.unit], instruction.points)
        ours[instruction.unit].append(_one(cost, instruction.offer_mwh, instruction.bid_mwh))
    units = [UnitOutturn(unit=u, operator=_sum(theirs[u]), flattop=_sum(ours[u])) for u in {*theirs, *ours}]
    return sorted(units, key=lambda each: (-abs(each.operator.cost) - abs(each.flattop.cost), each.unit))


def _one(cost: float, offer_mwh: float, bid_mwh: float) -> Outturn:
    return Outturn(cost=cost, offer_mwh=offer_mwh, bid_mwh=bid_mwh, instructions=1)


def _sum(outturns: Iterable[Outturn]) -> Outturn:
    parts = list(outturns)
    return Outturn(
        cost=round(sum(part.cost for part in parts), 2),
        offer_mwh=round(sum(part.offer_mwh for part in parts), 3),
        bid_mwh=round(sum(part.bid_mwh for part in parts), 3),
        instructions=sum(part.instructions for part in parts),
    )


def _caveats(request: ReplayRequest, answer: DispatchResponse, flattop: Outturn) -> list[str]:
    caveats = list(CAVEATS)
    assumed = {each.unit for each in request.defaults}
    if used := assumed.intersection(instruction.unit for instruction in answer.instructions):
        caveats.append(
            f"{len(used)} of the units that flattop uses have assumed data, and may not be so free."
        )
    if flattop.offer_mwh and flattop.bid_mwh:
        caveats.append("flattop takes both offers and bids, so its cost may include trades between units.")
    if answer.imbalance_mwh:
        caveats.append(
            f"flattop misses the net effect by {answer.imbalance_mwh:g} MWh, which is not in its cost."
        )
    return caveats
