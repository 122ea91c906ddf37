"""A request as the decomposition sees it: what each unit could give, and the scale of its prices."""

from typing import NamedTuple

import numpy as np

from solvers.arrays import Floats, Ints
from solvers.dispatch.grid import DOWN, UP, Fleet, Grid, Need
from solvers.dispatch.reach import cheapest_mw, within_reach

PLAINNESS = 1e-6  # £ a ramp where ramps are free: of two paths that cost the same, the plainer wins.


class Market(NamedTuple):
    """What every search reads and none changes."""

    fleet: Fleet
    need: Need
    cheapest: Floats  # See `cheapest_mw`.


def market_of(grid: Grid) -> Market:
    fleet = within_reach(grid.fleet)
    return Market(fleet, grid.need, cheapest_mw(fleet))


def preferring_plain(market: Market) -> Market:
    """The market for finding answers. It is not for bounds, since it may charge a trifle too much."""
    return market._replace(fleet=market.fleet._replace(ramp_cost=max(market.fleet.ramp_cost, PLAINNESS)))


def by_merit(market: Market) -> Ints:
    """All units, those with the best price first, then in order of id."""
    return np.argsort(market.cheapest.min(axis=(1, 2)), kind="stable")


def movable_units(market: Market) -> Ints:
    """The units that can move at all, by merit."""
    return by_merit(market)[: np.isfinite(market.cheapest.min(axis=(1, 2))).sum()]


def merit_prices(market: Market) -> Floats:
    """The price of the last MW needed at each point, if each unit gave all it could at its best price."""
    fleet, need, cheapest = market
    prices = np.zeros(len(need.lower))
    for side, needed, room in (
        (UP, need.lower, fleet.ceiling - fleet.base),
        (DOWN, -need.upper, fleet.base - fleet.floor),
    ):
        points = np.flatnonzero(needed > 0)
        asked = cheapest[:, side, points]
        order = np.argsort(asked, axis=0)
        enough = np.take_along_axis(room[:, points], order, 0).cumsum(axis=0) >= needed[points]
        last = np.where(enough, np.take_along_axis(asked, order, 0), np.inf).min(axis=0, initial=np.inf)
        prices[points] = (1 - 2 * side) * np.clip(last, 0, need.penalty[points])
    return prices


def in_whole_mw(need: Need, price: float) -> Need:
    """The bounds to aim for: rounded inwards, unless missing one by its fraction costs less than a MW."""
    slight = np.minimum(price / np.maximum(need.penalty, price), 0.5)
    lower, upper = np.ceil(need.lower - slight), np.floor(need.upper + slight)
    middle = np.rint((need.lower + need.upper) / 2)
    return Need(np.where(lower > upper, middle, lower), np.where(lower > upper, middle, upper), need.penalty)


class Scale(NamedTuple):
    """Sizes that make the search the same whether a request is in pence or in thousands of pounds."""

    price: float  # A usual price, £ a MW at a point.
    mw: float

    def stiffness(self, prices: Floats) -> Floats:
        """How fast the price at each point might rise with the MW needed."""
        return np.maximum(abs(prices), self.price) / self.mw


def scale_of(market: Market) -> Scale:
    fleet, need, cheapest = market
    best = abs(cheapest.min(axis=2))
    asked = best[np.isfinite(best) & (best > 0)]
    # The lower quartile, because many units ask thousands to say "do not use me".
    price = float(np.sort(asked)[len(asked) // 4]) if len(asked) else 1.0
    room = float((fleet.ceiling - fleet.floor).sum(axis=0).max())
    needed = max(need.lower.max(), -need.upper.min(), 0.02 * room)
    return Scale(max(price, 1 / 60), max(min(float(needed), room), 1.0))
