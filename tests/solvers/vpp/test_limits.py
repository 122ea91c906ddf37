from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from solvers.vpp import bid
from solvers.vpp.case import case_of
from solvers.vpp.plan import is_lawful, standing_plan
from tests.solvers.vpp.cases import plant
from tests.solvers.vpp.referee import audit


def missed(request):
    reply = bid(request)
    audit(request, reply)
    assert reply.status == "optimal"
    return {(each.limit, each.period): each.kw for each in reply.shortfalls}


def test_a_load_past_all_supply():
    request = plant(forecast={"load_kw": [100, 400, 100], "price": [0.1] * 3})
    assert missed(request) == approx({("day_ahead_supply", 2): 100, ("lolp", 2): 100, ("loss_cap", 2): 60})


def test_an_lolp_that_cannot_be_met():
    """With an even chance of 100 kW more or less, sigma is 100 kW, and 250 + 164.5 kW is wanted of 300."""
    scenarios = [{"load_kw": [100, 350, 100]}, {"load_kw": [100, 150, 100]}]
    request = plant(forecast={"load_kw": [100, 250, 100], "price": [0.1] * 3}, scenarios=scenarios)
    assert missed(request) == approx({("lolp", 2): 114.485, ("loss_cap", 2): 15}, abs=1e-3)


def test_a_surplus_with_nowhere_to_go():
    request = plant(
        generators=[], scenarios=[{"probability": 0.999}, {"probability": 0.001, "load_kw": [100, 100, 70]}]
    )
    assert missed(request)["surplus", 3] == approx(30)


def test_a_generator_that_must_run_past_the_load():
    initial = {"on": True, "hours": 1, "output_kw": 250}
    stuck = {"id": "g", "min_kw": 250, "max_kw": 250, "fuel_cost": 0.1, "min_on_hours": 2, "initial": initial}
    assert missed(plant(generators=[stuck])) == approx({("day_ahead_surplus", 1): 50, ("surplus", 1): 50})


def test_a_limit_that_can_be_met_is_met_at_any_cost():
    dear = {"id": "g", "max_kw": 200, "fuel_cost": 0.1, "start_cost": 5000}
    request = plant(generators=[dear], forecast={"load_kw": [100, 100, 100.01], "price": [0.1] * 3})
    assert missed(request) == {}


@pytest.mark.parametrize(("rival_kw", "over_kw"), [(-120, None), (-200, 50)])
def test_the_plant_relieves_a_line_as_far_as_it_can(rival_kw, over_kw):
    network = {
        "buses": ["town", "pool"],
        "lines": [{"from_bus": "pool", "to_bus": "town", "limit_kw": 50}],
        "plant_bus": "town",
        "pool_bus": "pool",
        "rivals": [{"bus": "town", "injection_kw": [0, 0, rival_kw]}],
    }
    assert missed(plant(network=network)) == approx({("line", 3): over_kw} if over_kw else {})


@pytest.mark.parametrize(
    "change",
    [
        {"energy_kw": [101, 80, 80]},
        {"wind_kw": [1, 0, 0]},
        {"up_offer_kw": [0, 51, 0]},
        {"down_offer_kw": [1, 0, 0]},
        {"output_kw": [[20], [19], [20]]},
        {"output_kw": [[20], [21], [21]]},
        {"on": [[True], [False], [True]], "output_kw": [[20], [0], [20]], "up_kw": [[0], [0], [0]]},
    ],
)
def test_the_checker_refuses_a_broken_plan(change):
    request = plant()
    request.generators[0].min_off_hours, request.generators[0].ramp_up = 2, 50
    case = case_of(request)
    plan = standing_plan(case)
    assert is_lawful(plan, case)
    assert not is_lawful(replace(plan, **{name: np.array(value) for name, value in change.items()}), case)
