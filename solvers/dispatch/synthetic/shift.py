"""An invented shift: hours of a need that wanders above and below zero."""

import math
from random import Random

from contracts.dispatch import Options, Requirement
from contracts.shift import ShiftRequest
from solvers.dispatch.synthetic.boundaries import synthetic_boundaries
from solvers.dispatch.synthetic.units import START, Direction, line, mixed_unit, sure_mw

_PEAK_SHARE = 0.4  # Of what the fleet can surely give for half an hour.
_DELIVERY_MINUTES = 120  # Batteries trade their way back to their state of charge within this.
_STEP_MINUTES = 15


def synthetic_shift(
    units: int = 500,
    *,
    seed: int = 0,
    minutes: int = 240,
    options: Options | None = None,
    boundaries: int = 0,
) -> ShiftRequest:
    """The fleet of `synthetic_request`, and a need that starts and ends at nothing."""
    fleet = [mixed_unit(Random(f"{seed}/{n}"), n, math.ceil(minutes / 30)) for n in range(units)]
    ways: tuple[Direction, Direction] = ("offers", "bids")
    up, down = ([_PEAK_SHARE * sure_mw(unit, way, 10, 40, 50) for unit in fleet] for way in ways)
    peak_up, peak_down, random = sum(up), sum(down), Random(f"{seed}/shift")
    need, share = {0: 0.0, min(5, minutes): 0.0}, 0.5
    for minute in range(_STEP_MINUTES, minutes - _STEP_MINUTES + 1, _STEP_MINUTES):
        share = max(-1, min(1, 0.85 * share + random.gauss(0, 0.3)))
        need[minute] = round(share * (peak_up if share > 0 else peak_down))
    need[minutes] = 0
    slack = max(2, round(0.01 * peak_up))
    period = {"max_delivery_period": _DELIVERY_MINUTES}
    return ShiftRequest(
        start=START,
        minutes=minutes,
        requirement=Requirement(
            lower=line(*((minute, mw - slack) for minute, mw in need.items())),
            upper=line(*((minute, mw + slack) for minute, mw in need.items())),
        ),
        units=[unit if unit.max_offer_mwh is None else unit.model_copy(update=period) for unit in fleet],
        options=options or Options(),
        boundaries=synthetic_boundaries(Random(f"{seed}/network"), boundaries, fleet, up, "offers", True),
    )
