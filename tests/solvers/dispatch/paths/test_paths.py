"""The path search alone, under any prices. Each unit of a fleet is a case of its own."""

from random import Random

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from solvers.dispatch.bounding.columns import base_columns
from solvers.dispatch.bounding.pricing import Pricing, price_units
from solvers.dispatch.check import check
from solvers.dispatch.model.grid import sample
from solvers.dispatch.model.instance import instance_of
from solvers.dispatch.model.unit import path_costs
from solvers.dispatch.paths.best_response import Turns, at_margin
from solvers.dispatch.paths.nearest import nearest_paths
from solvers.dispatch.paths.workspace import MAX_WIDTH, Thoroughness, workspace
from tests.solvers.dispatch.cases import at, instructions, line, pairs, request, unit
from tests.solvers.dispatch.enumeration import lawful_paths
from tests.solvers.dispatch.strategies import requests, seeded

GO_ON = np.zeros(1, bool)
seeds = pytest.mark.parametrize("seed", range(6))


def wide_unit(random, n, minutes, volumes):
    """Many levels, few of them turning levels, and rates that seldom divide one another."""
    mw, draw = random.choice([20, 60, 150]), random.randint

    def profile(least, most):
        corners = sorted((draw(-3, minutes + 3), draw(least, most)) for _ in range(draw(1, 2)))
        step = line((corners[0][0], draw(least, most)), corners[0])
        return random.choice([corners[0][1], corners[0][1], step, line(*corners)])

    def rate():
        return random.choice([999, draw(1, mw), draw(mw // 3, mw), draw(2, mw) + 0.5])

    def ladder():
        return pairs(*((sign * draw(2, 3 * mw) / 2, draw(0, 200), draw(0, 200)) for sign in (1, 1, -1, -1)))

    sometimes = {
        "physical_notification": profile(-mw, mw),
        "committed_level": profile(-mw, mw),
        "export_limit": profile(mw // 2, mw),
        "import_limit": profile(-mw, 0),
        "stable_export_limit": draw(2, mw) / 2,
        "stable_import_limit": -draw(2, mw) / 2,
        "ramp_up": [{"rate": rate()}, {"from_mw": random.choice([0, mw, draw(-mw, mw)]), "rate": rate()}],
        "notice_to_offer": draw(0, 4),
        "notice_to_deviate_from_zero": draw(0, 6),
        "min_flat_top": draw(2, 6),
        "min_zero_time": draw(2, 9),
        "min_non_zero_time": draw(2, 9),
        "closed": False,
        "prices": [ladder() | {"end": at(7)}, ladder() | {"start": at(7)}],
    }
    fields = {"export_limit": mw, "ramp_up": rate(), "ramp_down": rate(), "prices": [ladder()]}
    fields |= {name: value for name, value in sometimes.items() if random.random() < 0.3}
    if volumes:
        fields |= {"max_offer_mwh": draw(1, mw) / 8, "max_bid_mwh": draw(1, mw) / 8}
        fields["max_delivery_period"] = draw(2, minutes + 5)
    return unit(id=f"{n:04}", all_or_nothing=random.random() < 0.05, **fields)


def wide_request(seed, volumes=False):
    random = Random(seed)
    minutes = random.randint(10, 25)
    fleet = [wide_unit(random, n, minutes, volumes) for n in range(250)]
    actions, ramps = ("both", "offers", "bids")[seed % 3], ("declared", "straight")[seed // 3 % 2]
    return request(fleet, minutes, actions=actions, ramps=ramps, ramp_cost=seed % 2)


def random_prices(asked, seed):
    """£ a MW at a point, in runs of a few minutes, around the units' own."""
    random, points = np.random.default_rng(seed), asked.minutes + 1
    return random.uniform(-2, 6, points).repeat(random.integers(1, 6, points))[:points]


def priced(asked, prices, width=MAX_WIDTH):
    """By unit: its bound, the path found for it, and that path's value."""
    instance = instance_of(sample(asked))
    (columns, mix), units = base_columns(instance), np.arange(len(asked.units))
    mix.prices[0] = prices
    pricing = Pricing(columns, mix, Thoroughness(width, width), *np.empty((2, len(units))))
    price_units(instance, pricing, GO_ON, units, workspace(instance.fleet, instance.rows))
    change, cost = columns.change[units, columns.filled - 1], columns.cost[units, columns.filled - 1]
    return pricing.bounds, instance.fleet.base + change, cost - change @ prices


def answered(asked, prices):
    """By unit: its lawful response, and its value. A trace of curvature makes the search try every level."""
    instance, units = instance_of(sample(asked)), np.arange(len(asked.units))
    none, work = np.zeros(instance.fleet.base.shape), workspace(instance.fleet, instance.rows)
    turns = Turns(units, at_margin(prices[None], 0 * prices[None] + 1e-30), shares=none)
    schedule = nearest_paths(instance, turns, none[:, :2], work, GO_ON)
    return schedule.paths, schedule.costs - (schedule.paths - instance.fleet.base) @ prices


def violations(asked, paths):
    return check(asked, instructions(asked.units, paths)).violations


@seeded(35)
@given(requests(most_units=1), st.integers(0, 2**32 - 1))
def test_pricing_finds_the_best_of_all_lawful_paths(asked, seed):
    free = asked.units[0].model_copy(update={"max_offer_mwh": None, "max_bid_mwh": None})
    asked = asked.model_copy(update={"units": [free], "boundaries": []})
    prices, fleet = random_prices(asked, seed), sample(asked).fleet
    best = min(
        path_costs(fleet, path[None])[0] - (path - fleet.base[0]) @ prices
        for path in lawful_paths(asked, free)
    )
    bound, _, value = priced(asked, prices)
    assert (bound[0], value[0]) == pytest.approx((best, best), abs=1e-6)


@seeds
def test_turning_levels_lose_nothing_against_every_level(seed):
    asked = wide_request(seed)
    prices = random_prices(asked, seed)
    bounds, paths, values = priced(asked, prices)
    assert violations(asked, paths) == []
    assert bounds == pytest.approx(values, abs=1e-6)
    assert np.flatnonzero(bounds > answered(asked, prices)[1] + 1e-6).tolist() == []


@seeds
def test_a_search_too_narrow_to_be_exact_still_gives_a_true_bound(seed):
    asked = wide_request(seed)
    prices = random_prices(asked, seed)
    bounds, paths, values = priced(asked, prices, width=1)
    assert violations(asked, paths) == []
    assert (bounds < values - 1e-6).any()
    assert (bounds <= priced(asked, prices)[2] + 1e-6).all()


@seeds
def test_a_response_is_lawful_under_volume_limits(seed):
    asked = wide_request(seed, volumes=True)
    paths, values = answered(asked, random_prices(asked, seed))
    assert violations(asked, paths) == []
    assert (values < 0).any()
