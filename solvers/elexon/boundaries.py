"""The network in a replay: both sides' flows, and limits that ask no more of one than the other gave."""

from collections.abc import Mapping

import numpy as np

from contracts.dispatch import Boundary, DispatchRequest
from contracts.elexon import BoundaryOutturn
from contracts.polyline import as_profile
from solvers.arrays import Floats
from solvers.elexon.changes import by_point, seconds_of

Changes = Mapping[str, Floats]

_SIDES = {"export_limit": 1, "import_limit": -1}


def eased(market: DispatchRequest, operator: Changes) -> list[Boundary]:
    """Flows are forecasts. Relief that the operator never bought would make the costs incomparable."""
    boundaries = []
    for boundary in market.boundaries:
        flow, wider = _flow(market, boundary, operator), {}
        for side, limit in _limits(market, boundary).items():
            if (excess := _excess(flow, side, limit)).any():
                by_time = zip(seconds_of(market), limit + _SIDES[side] * np.ceil(excess), strict=True)
                wider[side] = as_profile([(float(at), float(mw)) for at, mw in by_time])
        boundaries.append(boundary.model_copy(update=wider))
    return boundaries


def compared(market: DispatchRequest, operator: Changes, flattop: Changes) -> list[BoundaryOutturn]:
    outturns = []
    for boundary in market.boundaries:
        limits = _limits(market, boundary)
        theirs, ours = _flow(market, boundary, operator), _flow(market, boundary, flattop)
        outturns.append(
            BoundaryOutturn(
                id=boundary.id,
                **{f"{side}_mw": limits[side].tolist() if side in limits else None for side in _SIDES},
                operator_mw=theirs.tolist(),
                flattop_mw=ours.tolist(),
                operator_overload_mwh=_overload_mwh(theirs, limits),
                flattop_overload_mwh=_overload_mwh(ours, limits),
            )
        )
    return outturns


def _flow(market: DispatchRequest, boundary: Boundary, changes: Changes) -> Floats:
    moves = (factor * changes[unit] for unit, factor in boundary.factors.items() if unit in changes)
    return sum(moves, by_point(market, boundary.flow)).round(3)


def _limits(market: DispatchRequest, boundary: Boundary) -> dict[str, Floats]:
    return {
        side: by_point(market, profile, np.minimum if sign > 0 else np.maximum)
        for side, sign in _SIDES.items()
        if (profile := getattr(boundary, side)) is not None
    }


def _excess(flow: Floats, side: str, limit: Floats) -> Floats:
    return (_SIDES[side] * (flow - limit)).round(3).clip(min=0)


def _overload_mwh(flow: Floats, limits: dict[str, Floats]) -> float:
    return round(sum(float(np.trapezoid(_excess(flow, *each))) for each in limits.items()) / 60, 3)
