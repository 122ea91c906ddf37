"""The cheapest levels that add up to a requirement, where each offer gives nothing or least to most MW.

Merit order is exact unless its last offer would run below its minimum. Then offers are reconsidered one
at a time, outwards from that one in price, by dynamic programming. Some optimum has every offer at 0, its
least or its most, but for one that is free between the last two. So a state is a total in MW, a cost and
its free offer, if it has one yet. A state is dropped if another with the same free offer gives as much for
no more, or if the prices not yet reconsidered show that it cannot beat the best answer so far.
"""

import math
import time
from typing import NamedTuple

import numpy as np

from solvers.arrays import Flags, Floats, Ints
from solvers.reserve.allocation.book import TOLERANCE_MW, negligible

NO_OFFER = -1
_CHOICES, _FREE = 4, 3  # The choices for an offer: nothing, its most, its least, or to be the free one.
FIRST_WIDTH = 2_000  # States kept at each step. A search that had to drop some is repeated, wider.
MAX_WIDTH = 250_000
MAX_TRAIL = 30_000_000  # States remembered in one search.


class Levels(NamedTuple):
    """A level for each offer, and a bound on the cost of any others that meet as much."""

    mw: Floats
    bound: float


class _Market(NamedTuple):
    """Offers with a price above zero, cheapest first."""

    required_mw: float
    least: Floats
    most: Floats
    price: Floats


class _States(NamedTuple):
    mw: Floats  # With the free offer at its least.
    cost: Floats
    free: Ints
    origin: Ints  # The index of its parent × the number of choices + the choice made.

    def take(self, chosen: Ints) -> "_States":
        return _States(self.mw[chosen], self.cost[chosen], self.free[chosen], self.origin[chosen])


def cheapest_levels(required_mw: float, least: Floats, most: Floats, price: Floats, stop_at: float) -> Levels:
    """Meet the requirement at least cost, or give everything if that is too little."""
    if most.sum() <= required_mw + TOLERANCE_MW:
        return Levels(most.copy(), float(price @ most))
    mw = np.where(price < 0, most, 0.0)
    income, order = float(price @ mw), np.argsort(price, kind="stable")
    for offer in order[price[order] == 0]:
        if (wanted := required_mw - mw.sum()) <= TOLERANCE_MW:
            break
        mw[offer] = np.clip(wanted, least[offer], most[offer])
    if (wanted := required_mw - mw.sum()) <= TOLERANCE_MW:
        return Levels(mw, income)
    paid = order[price[order] > 0]
    found = _solve(
        _Market(_reachable(wanted, least[paid], most[paid]), least[paid], most[paid], price[paid]), stop_at
    )
    mw[paid] = found.mw
    return Levels(mw, income + found.bound)


def _reachable(required_mw: float, least: Floats, most: Floats) -> float:
    """Blocks that are all multiples of one size can only add up to a multiple of it."""
    watts = np.round(most * 1e6)
    if (least < most).any() or abs(watts / 1e6 - most).max() > 1e-13 or not watts.all():
        return required_mw
    block_mw = int(np.gcd.reduce(watts.astype(np.int64))) / 1e6
    return math.ceil((required_mw - TOLERANCE_MW) / block_mw) * block_mw


def _solve(market: _Market, stop_at: float) -> Levels:
    required_mw, _, most, price = market
    marginal = min(int(np.searchsorted(np.cumsum(most), required_mw - TOLERANCE_MW)), len(most) - 1)
    mw = np.where(np.arange(len(most)) < marginal, most, 0.0)
    mw[marginal] = min(required_mw - mw.sum(), most[marginal])
    bound = max(float(price @ mw), _bound_by_count(market))
    mw, width = _share_out(market, mw > 0), FIRST_WIDTH
    while price @ mw - bound > negligible(bound) and width <= MAX_WIDTH and time.monotonic() < stop_at:
        mw, proven = _search(market, marginal, mw, width, stop_at)
        bound, width = max(bound, proven), width * 5
    return Levels(mw, bound)


def _share_out(market: _Market, called: Flags) -> Floats:
    """The cheapest levels for a set of offers: each gives its least, and the rest comes in merit order."""
    least, headroom = market.least * called, (market.most - market.least) * called
    extra = market.required_mw - least.sum() - (np.cumsum(headroom) - headroom)
    levels: Floats = np.where(extra >= headroom, market.most * called, least + extra * (extra > TOLERANCE_MW))
    return levels


def _bound_by_count(market: _Market) -> float:
    """Even the largest offers must be so many, and each then gives its least: tight where sizes are alike."""
    largest_first = np.cumsum(np.sort(market.most)[::-1])
    fewest = np.searchsorted(largest_first, market.required_mw - TOLERANCE_MW) + 1
    return float(np.sort(market.least * market.price)[:fewest].sum())


def _search(market: _Market, marginal: int, best_mw: Floats, width: int, stop_at: float) -> Levels:
    """Improve on `best_mw`, starting from the state in which every offer before `marginal` is at its most."""
    most, price = market.most, market.price
    base = np.where(np.arange(len(most)) < marginal, most, 0.0)
    states = _States(np.array([base.sum()]), np.array([price @ base]), np.array([NO_OFFER]), np.array([0]))
    best_cost, dropped_bound, remembered = float(price @ best_mw), math.inf, 0
    trail: list[tuple[int, Ints]] = []
    below, above = marginal - 1, marginal  # The next offers to reconsider, on each side.
    while len(states.mw):
        upwards = below < 0 or (above < len(most) and len(trail) % 2 == 0)
        offer, below, above = (above, below, above + 1) if upwards else (below, below - 1, above)
        states = _branch(market, states, offer, base[offer])
        cost, short = _complete(market, states)
        met = np.where(short <= TOLERANCE_MW, cost, math.inf)
        if met.min() < best_cost - negligible(best_cost):
            called = _retrace(base > 0, [*trail, (offer, states.origin)], int(met.argmin()))
            best_mw = _share_out(market, called)
            best_cost = float(price @ best_mw)
        bounds = cost + _least_to_balance(short, price, below, above)
        kept = _undominated(states, np.flatnonzero(bounds < best_cost - negligible(best_cost)))
        room = width if time.monotonic() < stop_at and remembered < MAX_TRAIL else 0
        if len(kept) > room:
            ranked = kept[_by_promise(market, bounds[kept], short[kept])]
            kept, dropped_bound = ranked[:room], min(dropped_bound, float(bounds[ranked[room:]].min()))
        states, remembered = states.take(kept), remembered + len(kept)
        trail.append((offer, states.origin.astype(np.int32)))
    return Levels(best_mw, min(best_cost, dropped_bound))


def _branch(market: _Market, states: _States, offer: int, base_mw: float) -> _States:
    everyone = np.arange(len(states.mw))
    parents = [everyone, everyone]
    if market.least[offer] < market.most[offer]:
        parents += [everyone if market.least[offer] else everyone[:0], everyone[states.free == NO_OFFER]]
    parent = np.concatenate(parents)
    choice = np.repeat(np.arange(len(parents)), [len(group) for group in parents])
    change = np.array([0, market.most[offer], market.least[offer], market.least[offer]])[choice] - base_mw
    return _States(
        states.mw[parent] + change,
        states.cost[parent] + change * market.price[offer],
        np.where(choice == _FREE, offer, states.free[parent]),
        parent * _CHOICES + choice,
    )


def _complete(market: _Market, states: _States) -> tuple[Floats, Floats]:
    """Each state's cost and what it still lacks, once its free offer has given what it usefully can."""
    free = states.free
    headroom = np.where(free == NO_OFFER, 0.0, market.most[free] - market.least[free])
    extra = np.clip(market.required_mw - states.mw, 0, headroom)
    return states.cost + extra * market.price[free], market.required_mw - states.mw - extra


def _least_to_balance(short: Floats, price: Floats, below: int, above: int) -> Floats:
    """What is lacking costs at least the next price up; what is spare saves at most the next price down."""
    saving = np.minimum(short, 0) * (price[below] if below >= 0 else 0.0)
    return np.where(short > TOLERANCE_MW, short * price[above] if above < len(price) else math.inf, saving)


def _undominated(states: _States, among: Ints) -> Ints:
    if len(among) == 0:
        return among
    order = among[np.lexsort((states.cost[among], -states.mw[among].round(10), states.free[among]))]
    # Ranks, stepped down for each free offer, let one running minimum serve every group.
    _, rank = np.unique(states.cost[order], return_inverse=True)
    rank = rank - states.free[order] * len(order)
    return order[np.r_[True, rank[1:] < np.minimum.accumulate(rank)[:-1]]]


def _by_promise(market: _Market, bounds: Floats, short: Floats) -> Ints:
    """Lowest bound first. Equal prices give equal bounds: then scatter, within one offer of the target."""
    scatter = abs(short) / market.most.max() + (short * 997) % 1
    return np.argsort(bounds + negligible(bounds.min()) * scatter)


def _retrace(called: Flags, trail: list[tuple[int, Ints]], state: int) -> Flags:
    """The offers that a state calls."""
    for offer, origin in reversed(trail):
        state, choice = divmod(int(origin[state]), _CHOICES)
        called[offer] = choice > 0
    return called
