from itertools import pairwise

import pytest
from pytest import approx

from contracts.problems import ProblemError
from contracts.vpp import SWEEPS, StudyRequest
from contracts.vpp.example import community
from solvers.vpp import bid, study
from solvers.vpp.sweeps import curves_of
from tests.solvers.vpp.cases import plant


@pytest.fixture(scope="module")
def afternoon():
    """The example's four hours from 14:00, which hold both cheap and dear periods."""
    request = community()
    request.day, request.options.solver, request.options.deadline_s = None, "highs", 120
    request.uncertainty.draws, request.options.keep_scenarios = 300, 10
    for holder in (request.forecast, request.network.rivals[0]):
        for name, series in holder:
            setattr(holder, name, series[14:18] if isinstance(series, list) else series)
    return request


@pytest.fixture(scope="module")
def studied(afternoon):
    heard = []
    grids = {"der_index": [1], "res_index": [0, 0.5, 1], "wind_error": [0, 0.2], "load_error": [0, 0.05]}
    request = StudyRequest(plant=afternoon, carbon_tax_res_index=[0.5], congestion=[0, 0.5, 0.7], **grids)
    return study(request, on_progress=lambda *news: heard.append(news)), heard


def test_every_sweep_is_run_with_progress(studied):
    reply, heard = studied
    total = sum(len(curve.points) for curve in reply.curves)
    assert tuple(dict.fromkeys(curve.sweep for curve in reply.curves)) == SWEEPS
    assert [news[:2] for news in heard] == [(done + 1, total) for done in range(total)]
    assert reply.warnings == []


@pytest.mark.parametrize(("sweep", "sign"), [("carbon_tax", 1), ("lolp", -1), ("congestion", 1)])
def test_profit_does_not_rise_with_carbon_tax_tighter_lolp_or_congestion(studied, sweep, sign):
    for curve in (curve for curve in studied[0].curves if curve.sweep == sweep):
        profits = [point.expected_profit for point in curve.points[::sign]]
        assert all(looser >= tighter for looser, tighter in pairwise(profits))
        assert profits[0] > profits[-1]


def test_a_better_forecast_earns_more(studied):
    for curve in (curve for curve in studied[0].curves if curve.sweep == "forecast_error"):
        assert curve.points[0].mean_profit > curve.points[-1].mean_profit


def test_a_point_is_the_bid_for_that_value(studied, afternoon):
    curve = next(curve for curve in studied[0].curves if curve.sweep == "lolp")
    alone = bid(afternoon.model_copy(update={"lolp": curve.points[0].value}))
    assert curve.points[0].expected_profit == approx(alone.expected_profit, rel=0.001)


def test_the_indices_size_the_plant(afternoon):
    (curve,) = curves_of("der_res", StudyRequest(plant=afternoon, der_index=[0.5]))
    resized, peak_kw = curve.plant_at(0.25), max(afternoon.forecast.load_kw)
    assert resized.wind_capacity_kw == approx(0.125 * peak_kw)
    assert sum(generator.max_kw for generator in resized.generators) == approx(0.375 * peak_kw)


def test_a_sweep_that_does_not_suit_is_left_out_unless_asked_for():
    reply = study(StudyRequest(plant=plant(), lolp=[0.05], congestion=[0], carbon_tax=[0]))
    assert [curve.sweep for curve in reply.curves] == ["lolp", "congestion", "carbon_tax"]
    assert len(reply.warnings) == 2
    with pytest.raises(ProblemError, match="der_res cannot be run"):
        study(StudyRequest(plant=plant(), sweeps=["der_res"]))


def test_a_cross_bids_for_every_combination(afternoon):
    grids = {"load_error": [0, 0.05], "lolp": [0.01, 0.1], "res_index": [0.5]}
    reply = study(StudyRequest(plant=afternoon, cross=["load_error", "lolp", "res_index"], **grids))
    assert [(curve.sweep, curve.label) for curve in reply.curves] == [
        ("cross", "LOLP 0.01, RES index 0.5"),
        ("cross", "LOLP 0.1, RES index 0.5"),
    ]
    (halved,) = curves_of(
        "der_res", StudyRequest(plant=afternoon, der_index=[1980 / max(afternoon.forecast.load_kw)])
    )
    for curve in reply.curves:
        for point in curve.points:
            alone = halved.plant_at(0.5)
            alone.lolp, alone.uncertainty.load_error = curve.held["lolp"], point.value
            assert point.expected_profit == approx(bid(alone).expected_profit, rel=0.002)


def test_a_cross_that_cannot_be_run_is_refused(afternoon):
    with pytest.raises(ProblemError, match="cross: it cannot be run, as it scales"):
        study(StudyRequest(plant=plant(), cross=["lolp", "res_index"]))
    shares = [n / 20 for n in range(9)]
    with pytest.raises(ProblemError, match="cross: it makes 729 bids"):
        study(
            StudyRequest(
                plant=afternoon,
                cross=["congestion", "wind_error", "res_index"],
                congestion=shares,
                wind_error=shares,
            )
        )
