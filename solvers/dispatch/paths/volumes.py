"""A path's volumes."""

import math

from solvers.arrays import Levels
from solvers.compiled import inner
from solvers.dispatch.grid import Fleet


@inner
def excess_mw_minutes(fleet: Fleet, u: int, path: Levels) -> tuple[float, float]:
    """How far a path's fullest delivery period is over the limit for offers, and for bids."""
    limits, period, base = fleet.rules[u]["max_mw_minutes"], fleet.rules[u]["delivery_period"], fleet.base[u]
    offers = bids = most_offers = most_bids = 0.0
    for t in range(len(path) - 1 if min(limits[0], limits[1]) < math.inf else 0):
        for point, share in ((t, 0.5), (t + 1, 0.5), (t - period, -0.5), (t - period + 1, -0.5)):
            if share > 0 or t >= period:
                offers += share * max(path[point] - base[point], 0)
                bids += share * max(base[point] - path[point], 0)
        most_offers, most_bids = max(most_offers, offers), max(most_bids, bids)
    return most_offers - limits[0], most_bids - limits[1]


@inner
def mw_minutes(fleet: Fleet, u: int, path: Levels, side: int) -> float:
    """A path's volume on one side, over the whole window."""
    total = change = 0
    for t in range(len(path)):
        change = max((1 - 2 * side) * (path[t] - fleet.base[u, t]), 0)
        total += change
    return total - change / 2
