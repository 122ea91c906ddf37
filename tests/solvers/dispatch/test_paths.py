"""The path search alone, under any prices."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from solvers.dispatch.check import check
from solvers.dispatch.decomposition.market import market_of
from solvers.dispatch.decomposition.pool import empty_pool
from solvers.dispatch.decomposition.pricing import price_units
from solvers.dispatch.decomposition.response import respond_in_turn
from solvers.dispatch.grid import sample
from solvers.dispatch.paths.workspace import MAX_WIDTH, workspace
from solvers.dispatch.schedule import schedule_of
from solvers.dispatch.unit import path_costs
from tests.solvers.dispatch.cases import instructions
from tests.solvers.dispatch.enumeration import lawful_paths
from tests.solvers.dispatch.strategies import requests, seeded

GO_ON = np.zeros(1, bool)
WIDE = [(10, 40), (25, 15), (16, 90)]
seeds = st.integers(0, 2**32 - 1)


def changed(request, **fields):
    return request.model_copy(update={"units": [request.units[0].model_copy(update=fields)]})


def without_volumes(request):
    return changed(request, max_offer_mwh=None, max_bid_mwh=None)


def random_prices(request, seed):
    """£ a MW at a point, in runs of a few minutes, around the units' own."""
    random = np.random.default_rng(seed)
    return random.uniform(-3, 5, request.minutes + 1).repeat(random.integers(1, 5))[: request.minutes + 1]


def priced(request, prices, width=MAX_WIDTH):
    """The unit's bound, the path found for it, and that path's value."""
    fleet, _, cheapest = market_of(sample(request))
    pool, mix = empty_pool(fleet)
    mix.prices[:] = prices
    bound, known = np.empty(1), np.empty(1)
    price_units(fleet, cheapest, pool, mix, width, GO_ON, bound, known, np.arange(1), workspace(fleet))
    change = pool.change[0, pool.count[0] - 1]
    return bound[0], fleet.base + change.astype(np.int32), pool.cost[0, pool.count[0] - 1] - change @ prices


def answered(request, stance):
    """The unit's best response to a stance."""
    market = market_of(sample(request))
    schedule = schedule_of(market.fleet, market.fleet.base)
    respond_in_turn(
        market, workspace(market.fleet), schedule, np.arange(1), stance, np.empty((0, 0)), False, GO_ON
    )
    return schedule


@seeded(120)
@given(requests(most_units=1).map(without_volumes), seeds)
def test_pricing_finds_the_best_of_all_lawful_paths(request, seed):
    prices, fleet = random_prices(request, seed), sample(request).fleet
    values = [
        path_costs(fleet, path[None])[0] - (path - fleet.base[0]) @ prices
        for path in lawful_paths(request, request.units[0])
    ]
    bound, _, value = priced(request, prices)
    assert value == pytest.approx(min(values), abs=1e-6)
    assert bound == pytest.approx(min(values), abs=1e-6)


@seeded(200)
@given(requests(WIDE, 1).map(without_volumes), st.sampled_from([3, 7, 20, 999]), st.booleans(), seeds)
def test_turning_levels_lose_nothing_against_every_level(request, rate, even, seed):
    request = changed(request, ramp_up=float(rate), ramp_down=float(rate if even else 2 * rate))
    prices = random_prices(request, seed)
    bound, path, value = priced(request, prices)
    assert check(request, instructions(request.units, path)).violations == []
    # A trace of curvature makes the search try every level. Bounds of zero make the price apply to all of them.
    at_zero = request.model_copy(
        update={
            "requirement": request.requirement.model_copy(update={"lower": 0.0, "upper": 0.0}),
            "options": request.options.model_copy(update={"actions": allowed(request)}),
        }
    )
    if allowed(request):
        other = answered(at_zero, np.stack([prices, 0 * prices, 0 * prices + 1e-30]))
        assert bound <= other.costs[0] - other.total @ prices + 1e-6
    assert bound == pytest.approx(value, abs=1e-6)


def allowed(request):
    return {(True, True): "both", (True, False): "offers", (False, True): "bids"}.get(sample(request).actions)


@seeded(100)
@given(requests(WIDE, 1).map(without_volumes), seeds)
def test_a_search_too_narrow_to_be_exact_still_gives_a_true_bound(request, seed):
    request = changed(request, min_zero_time=6, min_non_zero_time=7)
    prices = random_prices(request, seed)
    bound, path, _ = priced(request, prices, width=1)
    assert bound <= priced(request, prices)[2] + 1e-6
    assert check(request, instructions(request.units, path)).violations == []


@seeded(150)
@given(requests(WIDE, 1), st.floats(0, 20), st.floats(0, 20), seeds)
def test_a_response_is_lawful_under_volume_limits(request, offer_mwh, bid_mwh, seed):
    request = changed(request, max_offer_mwh=offer_mwh / 4, max_bid_mwh=bid_mwh / 4)
    prices = random_prices(request, seed)
    schedule = answered(request, np.stack([prices, abs(prices), abs(prices) / 10]))
    assert check(request, instructions(request.units, schedule.paths)).violations == []
