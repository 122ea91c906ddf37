"""What a reply warns of."""

import math
from collections.abc import Iterator

from contracts.vpp import OutOfSample
from contracts.vpp.day import HALF_HOURS_IN_A_DAY
from solvers.vpp.case import Case
from solvers.vpp.search import Bidder

SAMPLING_ERRORS = 4  # The worst of a day's periods is seldom this far out by chance.


def warnings_of(bidder: Bidder, other: Bidder | None, risk: OutOfSample) -> list[str]:
    warnings, lolp = list(_oddities(bidder.case)), bidder.case.request.lolp
    if risk.worst_period_lolp > lolp + SAMPLING_ERRORS * math.sqrt(lolp * (1 - lolp) / risk.scenarios):
        warnings.append(
            f"Out of sample, period {risk.worst_period} loses load with a probability of "
            f"{risk.worst_period_lolp:.3g}, against the {lolp:g} asked for."
        )
    if not bidder.is_optimal:
        doubt = ", so another may meet the limits that it misses" if bidder.best.slack_cost else ""
        warnings.append(f"{bidder.stopped_by} before this bid was proven within options.gap{doubt}.")
    if bidder.case.request.options.compare and not (other and other.is_optimal):
        warnings.append("The comparison was not finished in time.")
    return warnings


def _oddities(case: Case) -> Iterator[str]:
    request = case.request
    if request.period_minutes == 60 and request.periods in HALF_HOURS_IN_A_DAY:
        yield f"The {request.periods} periods were taken as hours: should period_minutes be 30?"
    if request.wind_capacity_kw and request.forecast.wind_kw is None:
        yield "There is a wind_capacity_kw but no forecast.wind_kw, so no wind is scheduled."
    names = [part.id for part in request.generators + request.batteries + request.controllable_loads]
    prices = [*case.fleet.running_cost, *case.batteries.draining_price, *case.loads.price]
    for name, price in zip(names, prices, strict=True):
        if price > request.market.loss_price:
            yield (
                f"{name!r} costs more to run than market.loss_price, so load is shed before its "
                "spinning reserve is used, and that reserve does not count towards the LOLP."
            )
    if (past := case.loads.max_kw.sum(axis=1) > case.load_kw).any():
        yield (
            f"The controllable loads pass the forecast load, first in period {past.argmax() + 1}. "
            "No more is cut than there is."
        )
    if request.scenarios and len(request.scenarios) * request.lolp < 1:
        yield (
            f"Too few scenarios were given ({len(request.scenarios):,}) to show a risk of {request.lolp:g}. "
            "The fresh ones are drawn to match them, so out_of_sample may understate it."
        )
