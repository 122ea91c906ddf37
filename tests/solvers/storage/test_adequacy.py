from itertools import product
from pathlib import Path

import numpy as np
import pytest

from contracts.formats import Source, sources_in
from contracts.formats.storage import read_tables
from contracts.problems import ProblemError
from contracts.storage import POLICIES, AdequacyRequest
from solvers.storage import adequacy, example_study
from solvers.storage.system import System

GB_DATA = Path(__file__).parents[4] / "shared/data/adequacy"
SMALL = {
    "devices": [{"id": "a", "power_mw": 20, "energy_mwh": 20}, {"id": "b", "power_mw": 10, "energy_mwh": 60}],
    "generators": [
        {"capacity_mw": 50, "count": 3, "mtbf_hours": 100},
        {"capacity_mw": 20, "availability": 0.8},
    ],
    "demand_mw": [[60, 90, 120, 130, 110, 70] * 4, [50, 100, 100, 140, 90, 60] * 4],
    "wind_mw": [[0] * 24, [5, 25] * 12, [30] * 24],
    "years": 2000,
}


def study(**changes):
    return adequacy(AdequacyRequest(**SMALL | changes))


def within(estimate, value):
    return estimate.low <= value <= estimate.high


@pytest.mark.parametrize(("small_mw", "exact"), [(20, True), (20.37, True), (20.123456789, False)])
def test_convolution_matches_every_state_counted_out(small_mw, exact):
    units = [(50, 0.9)] * 3 + [(small_mw, 0.8)]
    net_mw = np.array(SMALL["demand_mw"])[:, None] - np.array(SMALL["wind_mw"]) + (0 if exact else 0.5)
    lole = eens = 0
    for states in product([0, 1], repeat=len(units)):
        chance = np.prod([up if on else 1 - up for on, (_, up) in zip(states, units, strict=True)])
        short_mw = (net_mw - sum(on * mw for on, (mw, _) in zip(states, units, strict=True))).clip(min=0)
        lole += chance * (short_mw > 0).sum() * 0.5 / 6
        eens += chance * short_mw.sum() * 0.5 / 6
    generators = [{"capacity_mw": mw, "availability": up} for mw, up in units]
    reply = study(generators=generators, step_hours=0.5, years=2, demand_shift_mw=0 if exact else 0.5)
    assert (reply.convolution.lole_hours, reply.convolution.eens_mwh) == pytest.approx((lole, eens))
    assert reply.convolution.exact == exact != any("grid" in warning for warning in reply.warnings)


def test_units_fail_as_often_and_for_as_long_as_they_should():
    generators = [{"capacity_mw": 1, "availability": 0.8, "mtbf_hours": 200}]
    request = AdequacyRequest(devices=[], generators=generators, demand_mw=[[1] * 100_000], step_hours=2)
    out = np.empty(100_000)
    System.from_request(request).draw_year(np.random.default_rng(1), out)
    assert out.mean() == pytest.approx(0.2, rel=0.1)
    assert (np.diff(out) > 0).sum() == pytest.approx(1000, rel=0.1)


def test_intervals_cover_the_exact_figures_about_as_often_as_they_claim():
    replies = [study(devices=[], policies=[], years=150, seed=seed, confidence=0.8) for seed in range(60)]
    for figure in ("lole_hours", "eens_mwh"):
        hits = [within(getattr(r.no_storage, figure), getattr(r.convolution, figure)) for r in replies]
        assert 0.65 < np.mean(hits) < 0.93


def test_policies_see_the_same_seeded_draws():
    every, one = study(policies=list(reversed(POLICIES))), study(policies=["peak_shaving"])
    assert (every.no_storage, every.policies[0]) == (one.no_storage, one.policies[0])
    assert study(seed=1).no_storage != one.no_storage
    optimal, *others = every.policies
    assert optimal.policy == "optimal" and len(others) == 4
    for other in others:
        assert optimal.eens_mwh.mean <= other.eens_mwh.mean < every.no_storage.eens_mwh.mean
        assert other.eens_above_optimal_mwh.mean == pytest.approx(other.eens_mwh.mean - optimal.eens_mwh.mean)


def test_a_certain_year_is_worked_exactly():
    """Two events of 2 × 10 MW. The battery covers 12 MWh of the first, and recharges 2.5 for the second."""
    reply = study(
        devices=[{"id": "a", "power_mw": 10, "energy_mwh": 12}],
        generators=[{"capacity_mw": 100, "availability": 1}, {"capacity_mw": 7, "availability": 0}],
        demand_mw=[[110, 110, 95, 110, 110]],
        wind_mw=[],
        efficiency=0.5,
        years=2,
    )
    assert (reply.policies[0].lole_hours.mean, reply.policies[0].eens_mwh.mean) == pytest.approx((3, 25.5))
    assert (reply.convolution.lole_hours, reply.convolution.eens_mwh) == (4, 40)
    assert reply.equivalent_firm_capacity_mw.mean == pytest.approx(14.5 / 4)
    assert reply.derating_factor.mean == pytest.approx(14.5 / 40)
    assert (reply.shortfall_events, reply.full_at_event_share) == (4, 0.5)


def test_the_firm_capacity_does_as_well_as_the_fleet():
    reply = study()
    firm = reply.equivalent_firm_capacity_mw
    assert 0 < firm.low < firm.mean < firm.high < 30
    firm_instead = study(demand_shift_mw=-firm.mean).no_storage
    assert firm_instead.eens_mwh.mean == pytest.approx(reply.policies[0].eens_mwh.mean, rel=1e-3)


@pytest.mark.parametrize(("energy_mwh", "factor"), [(1e6, 1), (0, 0)])
def test_an_endless_store_is_firm_and_an_empty_one_worthless(energy_mwh, factor):
    reply = study(devices=[{"id": "a", "power_mw": 10, "energy_mwh": energy_mwh}], years=200)
    assert reply.derating_factor.mean == pytest.approx(factor, abs=1e-9)


@pytest.mark.parametrize("target", [0.05, 3, 20])
def test_the_shift_is_the_most_that_keeps_to_the_target(target):
    reply = study(target_lole_hours=target, years=2)
    further = study(demand_shift_mw=reply.demand_shift_mw + 0.001, years=2)
    assert reply.convolution.lole_hours <= target < further.convolution.lole_hours


@pytest.mark.parametrize(
    ("changes", "warning"),
    [
        ({"demand_shift_mw": -1000}, "No simulated year fell short"),
        ({"fleet_scale": 1000}, "met every simulated shortfall"),
        ({}, "too few for the intervals"),
    ],
)
def test_thin_evidence_is_flagged(changes, warning):
    assert warning in study(years=25, **changes).warnings[0]


@pytest.mark.parametrize(
    ("changes", "limit"),
    [
        ({"demand_mw": [[1] * 8760], "wind_mw": []}, "steps to simulate, past the limit of 2,000,000,000"),
        (
            {"generators": [{"capacity_mw": 1, "count": 9000, "mtbf_hours": 1}]},
            "service to draw, past the limit",
        ),
        ({"devices": [{"id": str(i), "power_mw": 1, "energy_mwh": 1} for i in range(2000)]}, "device-steps"),
    ],
)
def test_an_oversized_study_is_told_the_limit(changes, limit):
    with pytest.raises(ProblemError, match=limit):
        study(years=1_000_000, **changes)


def test_the_example_reports_its_progress():
    heard = []
    reply = adequacy(example_study().model_copy(update={"years": 501}), lambda *years: heard.append(years))
    assert heard == sorted(heard) and len(heard) > 50 and heard[-1] == (501, 501)
    assert reply.convolution.lole_hours == pytest.approx(3, rel=0.01)
    assert 0 < reply.derating_factor.mean < 1


@pytest.mark.skipif(not GB_DATA.is_dir(), reason="needs NESO's demand files and the paper's batteries")
def test_great_britain_lands_near_the_paper():
    history = sources_in(sorted(GB_DATA.glob("historic_demand_year_*.csv")))
    tables = read_tables(devices=Source.from_path(GB_DATA / "battery_data.csv"), history=history)
    system = tables.model_dump(exclude={"warnings"}, exclude_none=True)
    as_it_was = adequacy(AdequacyRequest(**system, years=2)).convolution
    assert (as_it_was.lole_hours, as_it_was.eens_mwh) == pytest.approx((1.72, 2129), rel=0.005)

    reply = adequacy(AdequacyRequest(**system, target_lole_hours=3, fleet_scale=3))
    exact, bare, (optimal, *others) = reply.convolution, reply.no_storage, reply.policies
    assert reply.demand_shift_mw == pytest.approx(783, abs=1)
    assert (exact.lole_hours, exact.eens_mwh) == pytest.approx((3, 3937), rel=0.005)
    assert within(bare.lole_hours, exact.lole_hours) and within(bare.eens_mwh, exact.eens_mwh)
    assert within(optimal.lole_hours, 1.74)
    assert 1 - optimal.eens_mwh.mean / bare.eens_mwh.mean == pytest.approx(0.36, abs=0.03)
    assert all(other.eens_above_optimal_mwh.low > 0 for other in others)
