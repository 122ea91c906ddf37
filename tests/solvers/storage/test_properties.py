"""Seeded random fleets, with ties, empty devices and sizes from kW to GW."""

import numpy as np
import pytest

from contracts.storage import POLICIES, CapabilityRequest
from solvers.backends import Backend, Model
from solvers.storage import Fleet, capability, follow

SEEDS = range(150)


def random_case(seed, recharge=False):
    rng = np.random.default_rng(seed)
    count, steps = rng.integers(1, 14), rng.integers(1, 10)
    smallest, largest = [(-3, -2), (0, 2), (2, 3.5), (-3, 3.5)][seed % 4]
    power = 10 ** rng.uniform(smallest, largest, count)
    power[rng.random(count) < 0.3] = power[0]
    to_go = np.where(rng.random(count) < 0.6, rng.choice([0, 0.5, 1, 2], count), rng.uniform(0, 5, count))
    room = rng.choice([0, 0.3, 2], count)
    fleet = Fleet.from_arrays(
        power, power * to_go, power * (to_go + room), power * rng.choice([0, 0.4, 1, 3], count)
    )
    request = power.sum() * rng.uniform(-1 if recharge else 0, 1.2, steps) * rng.choice([0, 0.3, 1, 1], steps)
    return fleet, request, rng.choice([1 / 60, 0.5, 1, 1.7], steps)


def unserved_mwh(fleet, request, hours, policy="optimal"):
    return follow(fleet, request, hours, policy)[0].unserved_mw @ hours


def least_unserved_with_foresight(fleet, request, hours):
    """An LP over each device's share of its power in each step, scaled to the fleet."""
    weight, model = fleet.power_mw / fleet.power_mw.sum(), Model()
    used = model.add_variables(
        "used", (len(request), len(weight)), upper=1, cost=-1e3 * np.outer(hours, weight)
    )
    model.add_rows(
        "request", [(1e3 * weight, used)], shape=len(request), upper=1e3 * request / fleet.power_mw.sum()
    )
    model.add_rows("energy", [(hours, used.T)], shape=len(weight), upper=fleet.energy_mwh / fleet.power_mw)
    solution = Backend("highs").solve(model)
    assert solution.status == "optimal"
    return request @ hours + solution.objective * fleet.power_mw.sum() / 1e3


def test_optimal_equals_the_energy_gap_and_perfect_foresight():
    short = 0
    for seed in SEEDS:
        fleet, request, hours = case = random_case(seed)
        devices = fleet.to_devices([str(i) for i in range(len(fleet.power_mw))])
        curves = capability(
            CapabilityRequest(devices=devices, request_mw=request.tolist(), step_hours=hours.tolist())
        )
        unserved = pytest.approx(unserved_mwh(*case), abs=1e-9 * fleet.power_mw.sum())
        assert curves.max_energy_gap_mwh == unserved, seed
        assert least_unserved_with_foresight(*case) == unserved, seed
        assert unserved_mwh(*case, "peak_shaving") == unserved, seed
        shaved = follow(*case, "peak_shaving")[0].total_mw
        assert shaved == pytest.approx(np.minimum(request, curves.peak_shaving_level_mw), rel=1e-8), seed
        short += not curves.feasible
    assert 0.2 < short / len(SEEDS) < 0.8


@pytest.mark.parametrize("policy", POLICIES[1:])
def test_no_policy_is_ever_ahead_of_optimal(policy):
    behind = 0
    for seed in SEEDS:
        fleet, _, hours = case = random_case(seed)
        best, other = ((follow(*case, name)[0].unserved_mw * hours).cumsum() for name in ("optimal", policy))
        slack = 1e-10 * fleet.power_mw.sum()
        assert (other >= best - slack).all(), seed
        behind += (other > best + slack).any()
    assert behind > 5


@pytest.mark.parametrize("policy", POLICIES)
def test_no_device_leaves_its_limits(policy):
    for seed in SEEDS:
        fleet, request, hours = random_case(seed, recharge=True)
        efficiency = [1, 0.85, 0.3][seed % 3]
        steps, after = follow(fleet, request, hours, policy, efficiency)
        power, slack = steps.power_mw, 1e-12 * fleet.power_mw
        assert (power <= fleet.power_mw).all() and (power >= -fleet.charge_mw).all(), seed
        assert (power * request[:, None] >= 0).all(), seed  # No device charges from another.
        assert (abs(power.sum(axis=1)) <= abs(request) * (1 + 1e-12)).all(), seed
        assert (power.sum(axis=1) + steps.unserved_mw)[request >= 0] == pytest.approx(
            request[request >= 0]
        ), seed
        energy = fleet.energy_mwh - (np.where(power < 0, efficiency * power, power) * hours[:, None]).cumsum(
            axis=0
        )
        assert (energy >= -slack).all() and (energy <= fleet.capacity_mwh + slack).all(), seed
        assert (abs(after.energy_mwh - energy[-1]) <= slack).all(), seed
        assert (after.energy_mwh >= 0).all() and (after.energy_mwh <= fleet.capacity_mwh).all(), seed


def test_recharging_takes_all_it_can_and_lifts_the_emptiest():
    for seed in SEEDS:
        fleet, request, hours = random_case(seed)
        offer = request[0] + 0.01 * fleet.power_mw.sum()
        steps, after = follow(fleet, [-offer], hours[0], efficiency=0.8)
        drawn, to_go = -steps.power_mw[0], after.energy_mwh / after.power_mw
        most = np.minimum(fleet.charge_mw, (fleet.capacity_mwh - fleet.energy_mwh) / (0.8 * hours[0]))
        assert drawn.sum() == pytest.approx(min(offer, most.sum())), seed
        assert (
            to_go[drawn > 0].max(initial=0) <= to_go[drawn < most * (1 - 1e-9)].min(initial=np.inf) + 1e-9
        ), seed


def test_a_large_fleet_meets_its_request_to_rounding():
    rng = np.random.default_rng(0)
    power = 10 ** rng.uniform(-3, 3, 50_000)
    fleet = Fleet.from_arrays(power, power * rng.uniform(0, 4, len(power)))
    for policy in POLICIES:
        for mw in (0.001, power.sum() / 2):
            assert follow(fleet, [mw], 0.5, policy)[0].power_mw.sum() == pytest.approx(mw, rel=1e-11)
