"""Solving a request exactly, and taking a named rule out of it as a user would."""

import numpy as np

from contracts.dispatch import DispatchRequest
from solvers.dispatch import solve
from solvers.dispatch.explain import explain
from solvers.dispatch.model.grid import sample

LIFTED = {
    "notice": {"notice_to_offer": 0, "notice_to_bid": 0},
    "notice_from_zero": {"notice_to_deviate_from_zero": 0},
    "max_offer_mwh": {"max_offer_mwh": None},
    "max_bid_mwh": {"max_bid_mwh": None},
    "ramp_rate": {"ramp_up": 1e6, "ramp_down": 1e6},
    "rest_level": {"stable_export_limit": 0, "stable_import_limit": 0, "all_or_nothing": False},
    "min_zero_time": {"min_zero_time": 0},
    "min_non_zero_time": {"min_non_zero_time": 0},
    "flat_top": {"min_flat_top": 1},
    "closed": {"closed": False},
}


def relaxed(request, causes, unit_id=None, side=None):
    """The request without the causes, for one unit or for all. `side` is the bound that was missed."""
    fields = request.model_dump()
    # Under `auto`, moving a bound could change the directions allowed.
    offers, bids = sample(request).actions
    fields["options"]["actions"] = "both" if offers and bids else "offers" if offers else "bids"
    for cause in causes:
        for unit in fields["units"]:
            if unit_id in (None, unit["id"]):
                unit |= LIFTED.get(cause, {})
                if cause == "capacity":
                    unit |= {"export_limit": 100, "import_limit": -100}
                if cause == "priced":
                    unit["prices"] = [{"pairs": [{"mw": mw, "offer": 60, "bid": 30} for mw in (100, -100)]}]
        if cause == "actions":
            fields["options"]["actions"] = "both"
        if cause == "price_cap":
            fields["options"]["imbalance_price"] = 1e6
        if cause == "other_bound":
            fields["requirement"] |= {"upper": 1000} if side == "lower" else {"lower": -1000}
    return DispatchRequest.model_validate(fields)


def solved(request):
    """By the MILP, which shares no search with the trials."""
    options = request.options.model_copy(update={"method": "milp"})
    response = solve(request.model_copy(update={"options": options})).response
    assert response.status == "optimal"
    return response


def paths_of(grid, response):
    paths, rows = grid.fleet.base.astype(float), {unit.id: u for u, unit in enumerate(grid.units)}
    for instruction in response.instructions:
        minutes = [
            round((each.time - grid.request.start).total_seconds() / 60) for each in instruction.points
        ]
        span = np.arange(minutes[0], minutes[-1] + 1)
        paths[rows[instruction.unit], span] = np.interp(
            span, minutes, [each.mw for each in instruction.points]
        )
    return np.where(abs(paths - paths.round()) < 1e-9, paths.round(), paths)


def explained(request, response, prices=None, seconds=600):
    grid = sample(request)
    return explain(grid, paths_of(grid, response), None if prices is None else prices * grid.hours, seconds)


def mwh_of(response, unit_id, side):
    return sum(getattr(each, f"{side}_mwh") for each in response.instructions if each.unit == unit_id)


def missed_mwh(response, side):
    return sum(each.mwh for each in response.shortfalls if each.side == side)
