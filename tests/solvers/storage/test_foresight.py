"""Foresight, against a MILP that is written out in full and against the policies."""

import numpy as np
import pytest
from pytest import approx

from contracts.problems import ProblemError
from contracts.storage import POLICIES, AdequacyRequest, StorageDispatchRequest
from contracts.validation import validate
from solvers.backends import Backend, Model
from solvers.storage import Fleet, dispatch, follow, foresight
from tests.solvers.storage.test_properties import random_case


def foreseen(fleet, request, hours, **options):
    devices = fleet.to_devices([str(i) for i in range(len(fleet.power_mw))])
    steps = {"request_mw": list(map(float, request)), "step_hours": list(map(float, hours))}
    return dispatch(StorageDispatchRequest(devices=devices, policy="foresight", **steps | options))


def tight_case(seed):
    """Few devices of unlike durations and charging rates, over steps that often ask too much."""
    rng = np.random.default_rng(seed)
    power = rng.uniform(1, 10, 3) * 10.0 ** rng.integers(-3, 4)
    capacity = power * rng.permutation([0.5, 1.5, 8])
    fleet = Fleet.from_arrays(power, capacity * rng.random(3), capacity, power * rng.choice([0.2, 1, 3], 3))
    return fleet, power.sum() * rng.choice([-0.6, -0.2, 0, 0.1, 0.6, 1], 8), rng.choice([0.5, 1, 2], 8)


def least_unserved(fleet, request, hours, efficiency, cross_charging):
    """A binary for each device and step says which way it goes."""
    unit, model, shape = fleet.power_mw.sum() / 100, Model(), (len(request), len(fleet.power_mw))
    power, energy, capacity, charge = (column / unit for column in fleet)
    request, wanted = request / unit, (request >= 0)[:, None]
    ways = {"lower": 0, "upper": 1} if cross_charging else {"lower": wanted, "upper": wanted}
    gives = model.add_variables("gives", shape, integer=True, **ways)
    out, into = model.add_variables("out", shape), model.add_variables("in", shape)
    short = model.add_variables("short", len(request), upper=abs(request), cost=hours * (request > 0))
    model.add_rows("out", [(1, out), (-power, gives)], upper=0)
    model.add_rows("in", [(1, into), (charge, gives)], upper=charge)
    model.add_rows("sum", [(np.sign(request), short), (1, out), (-1, into)], lower=request, upper=request)
    for t in range(1, len(request) + 1):
        moved = [(efficiency * hours[:t], into[:t].T), (-hours[:t], out[:t].T)]
        model.add_rows("energy", moved, shape=shape[1], lower=-energy, upper=capacity - energy)
    return Backend("highs").solve(model).objective * unit


def test_it_equals_a_milp_and_often_beats_the_greedy_rule():
    beats_greedy = gains_by_crossing = 0
    for seed in range(40):
        case, efficiency = tight_case(seed), [1, 0.8, 0.4][seed % 3]
        slack = 1e-6 * case[0].power_mw.sum()
        apart, crossed = (foreseen(*case, efficiency=efficiency, cross_charging=on) for on in (False, True))
        assert apart.unserved_mwh == approx(least_unserved(*case, efficiency, False), abs=slack), seed
        assert crossed.unserved_mwh == approx(least_unserved(*case, efficiency, True), abs=slack), seed
        beats_greedy += apart.unserved_mwh < apart.greedy_unserved_mwh - slack
        gains_by_crossing += crossed.unserved_mwh < apart.unserved_mwh - slack
    assert min(beats_greedy, gains_by_crossing) >= 5


@pytest.mark.parametrize("cross_charging", [False, True])
def test_it_keeps_every_limit_and_no_policy_is_ahead(cross_charging):
    for seed in range(160):
        fleet, request, hours = case = tight_case(seed) if seed % 2 else random_case(seed // 2, recharge=True)
        efficiency, slack = [1, 0.85, 0.3][seed % 3], 1e-9 * fleet.power_mw.sum()
        reply = foreseen(*case, efficiency=efficiency, cross_charging=cross_charging)
        for policy in POLICIES:
            assert reply.unserved_mwh <= follow(*case, policy, efficiency)[0].unserved_mw @ hours + slack, (
                seed
            )
        power = np.array(reply.power_mw)
        total = power.sum(axis=1)
        assert (power <= fleet.power_mw).all() and (power >= -fleet.charge_mw).all(), seed
        assert cross_charging or (power * request[:, None] >= 0).all(), seed
        assert (total >= request.clip(max=0) - slack).all() and (total <= request.clip(0) + slack).all(), seed
        assert reply.unserved_mw == approx((request - total) * (request > 0), abs=slack), seed
        energy = fleet.energy_mwh - (np.maximum(power, efficiency * power) * hours[:, None]).cumsum(axis=0)
        assert (energy >= -slack).all() and (energy <= fleet.capacity_mwh + slack).all(), seed
        assert [device.energy_mwh for device in reply.devices] == approx(energy[-1], abs=slack), seed


def test_the_programme_equals_optimal_when_nothing_recharges():
    for seed in range(60):
        fleet, request, hours = case = random_case(seed)
        greedy = follow(*case)[0].unserved_mw @ hours
        steps, _ = foresight.foresee(fleet, foresight.Series(request, hours, 0.9), cross_charging=False)
        assert steps.unserved_mw @ hours == approx(greedy, abs=1e-8 * fleet.power_mw.sum()), seed
        assert foreseen(*case).unserved_mwh == approx(greedy), seed


def test_a_slow_store_fills_a_fast_one_before_the_peak_and_offers_are_then_taken():
    fleet = Fleet.from_arrays([1, 4], [10, 0], [10, 4])
    reply = foreseen(fleet, [0, 0, 5, -2], [1] * 4, efficiency=0.5, cross_charging=True)
    assert reply.power_mw[:3] == [approx([1, -1]), approx([1, -1]), approx([1, 1])]
    assert (reply.unserved_mwh, reply.greedy_unserved_mwh, reply.total_mw[3]) == approx((3, 4, -2))


def test_what_it_cannot_do_is_refused_by_name(monkeypatch):
    fleet = Fleet.from_arrays([1] * 101, 1)
    with pytest.raises(
        ProblemError, match='101,000 device-steps, past the limit of 100,000 for policy "fore'
    ):
        foreseen(fleet, [1] * 1000, [1] * 1000)
    with pytest.raises(ProblemError, match="cross_charging: only foresight"):
        validate(
            StorageDispatchRequest,
            {"devices": [], "request_mw": [1], "step_hours": 1, "cross_charging": True},
        )
    with pytest.raises(ProblemError, match=r"policies\[0\]"):
        validate(
            AdequacyRequest, {"devices": [], "generators": [], "demand_mw": [[1]], "policies": ["foresight"]}
        )
    monkeypatch.setattr(foresight, "LIMIT_S", 0)
    with pytest.raises(ProblemError, match="no optimum within"):
        foreseen(fleet, [90, -30, 100] * 50, [1] * 150)
