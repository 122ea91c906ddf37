"""One unit's answer to what the others leave. Rounding and local search are both made of these."""

import numpy as np

from solvers.arrays import Flags, Floats, Ints
from solvers.compiled import inner, kernel
from solvers.dispatch.decomposition.market import Market
from solvers.dispatch.grid import Need
from solvers.dispatch.paths.best import lawful_path, optimistic_value, path_value
from solvers.dispatch.paths.workspace import Workspace
from solvers.dispatch.schedule import Schedule
from solvers.dispatch.unit import path_cost

NO_SHARES = np.empty((0, 0))


def margin(prices: Floats, stiffness: Floats) -> Floats:
    """The stance of a unit whose miss others would make up, at a price that rises with the miss."""
    return np.stack([prices, np.zeros_like(prices), stiffness / 2])


def penalty(need: Need) -> Floats:
    """The stance that is the true objective."""
    return np.stack([np.zeros_like(need.penalty), need.penalty, np.zeros_like(need.penalty)])


@inner
def respond(market: Market, work: Workspace, schedule: Schedule, u: int, first: int, last: int) -> bool:
    """Give a unit a better path under the terms, if one differs only from point `first` to `last`."""
    fleet, path = market.fleet, schedule.paths[u]
    work.effort[0] += 40 * len(path)
    for t in range(len(path)):
        terms, others = work.terms[t], schedule.total[t] - (path[t] - fleet.base[u, t])
        terms["low"], terms["high"] = market.need.lower[t] - others, market.need.upper[t] - others
        terms["toll"][0] = terms["toll"][1] = 0.0
        free = first <= t <= last
        work.box[0, t] = fleet.floor[u, t] if free else path[t]
        work.box[1, t] = fleet.ceiling[u, t] if free else path[t]
    now = path_value(fleet, u, work, path)
    cutoff = now - 1e-7 - 1e-12 * abs(now)
    if optimistic_value(fleet, u, work, market.cheapest) >= cutoff:
        return False
    found = lawful_path(fleet, u, work, cutoff, schedule.tolls[u])
    if not found:
        return False
    for t in range(len(path)):
        schedule.total[t] += work.kept[t] - path[t]
        path[t] = work.kept[t]
    schedule.costs[u] = path_cost(fleet, u, path)
    return True


@kernel
def respond_in_turn(
    market: Market,
    work: Workspace,
    schedule: Schedule,
    units: Ints,
    stance: Floats,
    shares: Floats,
    apart: bool,
    halt: Flags,
) -> int:
    """Let each unit respond once, and count those that moved. `stance` is [price, slope or curve, point].

    Where there are `shares`, by [turn, point], each leaves the total before its unit responds. A unit that
    responds `apart` sees its own share alone.
    """
    for t in range(len(work.terms)):
        terms = work.terms[t]
        terms["price"], terms["slope"], terms["curve"] = stance[0, t], stance[1, t], stance[2, t]
    moved = 0
    for turn, u in enumerate(units):
        if halt[0]:
            break
        for t in range(len(work.terms) if len(shares) else 0):
            schedule.total[t] = (0.0 if apart else schedule.total[t]) - shares[turn, t]
        moved += respond(market, work, schedule, u, 0, len(work.terms))
    return moved
