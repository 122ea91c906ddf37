from statistics import NormalDist

import numpy as np
import pytest
from pytest import approx

from contracts.vpp.example import community
from solvers.vpp import bid
from solvers.vpp.case import case_of, reduced
from solvers.vpp.milp.pieces import pieces
from solvers.vpp.reduction import distances, select
from solvers.vpp.scenarios import DOWN, UP, fresh_sample, full_sample
from tests.solvers.vpp.cases import plant, random_plant


def windy(wind_kw, **changes):
    forecast = {"load_kw": [100] * 3, "wind_kw": [wind_kw] * 3, "price": [0.3] * 3}
    return plant(forecast=forecast, wind_capacity_kw=80, scenarios=None, exchange_limit_kw=500, **changes)


def test_draws_are_truncated_normals():
    request = windy(80, uncertainty={"truncation": 2, "up_call_probability": 0.3, "draws": 5000})
    sample, normal = full_sample(request), NormalDist()
    assert 90 <= sample.load_kw.min() < sample.load_kw.max() <= 110
    assert sample.load_kw.std() == approx(
        5 * (1 - 4 * normal.pdf(2) / (2 * normal.cdf(2) - 1)) ** 0.5, rel=0.02
    )
    assert 48 <= sample.wind_kw.min() < sample.wind_kw.max() < 80  # Cut off at capacity, not heaped on it.
    assert [(sample.call == call).mean() for call in (UP, DOWN)] == approx([0.3, 0.1], abs=0.015)
    assert not np.isin(fresh_sample(request, sample).load_kw, sample.load_kw).any()


def test_fresh_scenarios_follow_the_callers_own():
    scenarios = [
        {"probability": 0.8, "load_kw": [100, 100, 100]},
        {"probability": 0.2, "load_kw": [150, 75, 100], "call": ["up", "none", "none"]},
    ]
    fresh = case_of(plant(scenarios=scenarios)).fresh
    assert fresh.load_kw.mean(axis=0) == approx([110, 95, 100], abs=0.6)
    assert np.cov(fresh.load_kw.T)[0] == approx([400, -200, 0], abs=15)
    assert (fresh.call == UP).mean(axis=0) == approx([0.2, 0, 0], abs=0.015)


def test_selection_is_fast_forward_selection():
    distance = distances(full_sample(random_plant(3)))
    chances, kept = np.random.default_rng(0).dirichlet(np.ones(100)), []
    for _ in range(12):
        kept.append(min(range(100), key=lambda new: chances @ distance[:, [*kept, new]].min(axis=1)))
    chosen, nearest = select(distance, chances, 12)
    assert chosen.tolist() == sorted(kept)
    assert (nearest == chosen[distance[:, chosen].argmin(axis=1)]).all()


def test_scenarios_that_differ_only_in_their_calls_are_told_apart():
    scenarios = [{}] * 6 + [{"call": ["up"] * 3}] * 2
    kept = reduced(case_of(plant(scenarios=scenarios, options={"keep_scenarios": 4}))).kept
    assert dict(zip(kept.call[:, 0], kept.probability, strict=True)) == approx({0: 0.75, UP: 0.25})


def test_sigma_comes_from_the_full_sample_and_reduction_keeps_the_calls():
    request = community()
    case = reduced(case_of(request))
    errors = case.kept.load_kw - case.kept.wind_kw - case.load_kw + case.wind_kw
    assert case.sigma_kw == approx(np.hypot(0.05 * case.load_kw, 0.2 * case.wind_kw), rel=0.1)
    assert np.sqrt(case.kept.probability @ errors**2).mean() < 0.95 * case.sigma_kw.mean()
    assert (case.kept.probability @ (case.kept.call == UP)).mean() == approx(0.1, abs=0.03)


@pytest.mark.parametrize("wind_kw", [40, 80])
def test_the_lolp_holds_whether_or_not_the_wind_is_skewed_by_its_capacity(wind_kw):
    request = windy(wind_kw, market={"loss_price": 0.31}, max_loss_share=1, uncertainty={"draws": 3000})
    assert bid(request).out_of_sample.lolp == approx([0.05] * 3, abs=0.013)


@pytest.mark.parametrize("error", [0, 0.01, 0.2])
def test_pieces_never_overstate_the_shortage(error):
    random = np.random.default_rng(1)
    need, weight = (
        random.normal(100, 30, (400, 3)).round(),
        random.choice([0, 0.002, 0.005], (400, 3)) * [1, 0, 1],
    )
    cost = pieces(need, weight, error)
    for period in range(3):
        width, slope = (each[cost.period == period] for each in (cost.width, cost.slope))
        tops = cost.top[period] - np.append(0, width[:-1]).cumsum()
        for supply in range(0, 220, 3):
            value = ((tops - supply).clip(0, width) * slope).sum()
            exact = weight[:, period] @ (need[:, period] - supply).clip(min=0)
            assert -1e-9 <= exact - value <= 10 * error + 1e-9
    assert not error or len(cost.period) < 100
