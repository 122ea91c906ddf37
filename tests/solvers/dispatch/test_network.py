"""Boundaries, from the request to the reply and its explanation."""

import pytest

from solvers.dispatch import solve
from solvers.dispatch.check import check
from solvers.dispatch.model.grid import sample
from solvers.dispatch.model.instance import instance_of
from tests.solvers.dispatch.cases import by_point, pairs, request, unit

NEED = by_point([0, 8, 8, 0])
WIND, GAS = unit(id="WIND"), unit(id="GAS", prices=[pairs((20, 180, 150))])
B6 = {"id": "B6", "units": ["WIND"], "export_limit": 3}
methods = pytest.mark.parametrize("method", ["decomposition", "milp"])


def reply(*boundaries, fleet=(WIND, GAS), need=NEED, **options):
    return solve(request(list(fleet), 3, need, need, boundaries, **{"gap": 1e-4} | options)).response


def peaks(response):
    return {each.unit: each.points[1].mw for each in response.instructions}


@methods
def test_a_limit_holds_back_the_cheaper_unit(method):
    assert peaks(reply(method=method)) == {"WIND": 8}
    held = reply(B6, method=method)
    assert peaks(held) == {"WIND": 3, "GAS": 5}
    assert (held.boundaries[0].flow_mw, held.overload_mwh) == ([0, 3, 3, 0], 0)


@methods
def test_a_factor_weighs_a_units_change_and_may_relieve(method):
    meshed = B6 | {"units": {"WIND": 1, "GAS": -0.25}}
    assert peaks(reply(meshed, method=method)) == {"WIND": 4, "GAS": 4}


@methods
def test_an_outage_is_relieved_by_bids_inside_and_offers_outside(method):
    outage = B6 | {"flow": by_point([3, 7, 7, 3])}
    fleet = unit(id="WIND", physical_notification=10), GAS
    assert peaks(reply(outage, fleet=fleet, need=0, method=method)) == {"WIND": 6, "GAS": 4}


def test_a_requirement_restated_as_a_boundary_costs_the_same():
    restated = {"id": "ALL", "units": ["WIND", "GAS"], "import_limit": NEED, "export_limit": NEED}
    asked = request([WIND, GAS], 3, boundaries=[restated], actions="offers")
    assert solve(asked).response.objective == pytest.approx(reply().objective)


def test_a_boundary_that_cannot_bind_is_left_out_of_the_search_and_not_the_reply():
    idle = B6 | {"id": "IDLE", "export_limit": 1000}
    instance = instance_of(sample(request([WIND, GAS], 3, NEED, NEED, [idle, B6])))
    assert instance.rows.factors.any(axis=0).tolist() == [True, False, True]
    assert [each.flow_mw for each in reply(idle, B6).boundaries] == [[0, 3, 3, 0]] * 2


def test_a_limit_that_cannot_be_held_is_reported_with_its_cause():
    outage = B6 | {"flow": by_point([3, 7, 7, 3]), "overload_price": 20_000}
    fleet = unit(id="WIND", physical_notification=10, notice_to_bid=1), GAS
    response = reply(outage, fleet=fleet, need=0)
    (overload,) = response.boundaries[0].overloads
    assert (overload.side, overload.peak_mw, overload.cause) == ("export_limit", 4, "notice")
    assert "4 MW past the export limit" in overload.reason
    assert overload.mwh == pytest.approx(response.overload_mwh) == pytest.approx(2 * 4 / 60)


def test_a_shortfall_that_a_boundary_causes_names_it():
    (shortfall,) = reply(B6 | {"overload_price": 20_000}, fleet=[WIND]).shortfalls
    assert shortfall.cause == "boundary"
    assert "behind B6" in shortfall.reason


def test_an_explanation_prices_the_limit_and_names_it_for_a_skip():
    idle = {"id": "B4", "units": ["WIND"], "export_limit": 50}
    explanation = reply(idle, B6, explain=True, ramp_cost=0).explanation
    skip = explanation.merit_order[0].skip
    assert (skip.cause, skip.boundaries, skip.saving) == ("boundary", ["B6"], pytest.approx(20))
    assert "behind B6" in skip.reason
    assert explanation.boundaries[0].shadow_prices == [0, 0, 0, 0]
    assert explanation.boundaries[1].shadow_prices == pytest.approx([0, 120, 120, 0], abs=1)
    cost = explanation.boundary_cost
    assert cost.at_least <= cost.estimate == 20 <= cost.at_most


def test_a_boundary_is_not_blamed_for_a_units_own_rule():
    late = unit(id="WIND", notice_to_offer=9)
    skip = reply(B6 | {"export_limit": 9}, fleet=(late, GAS), explain=True).explanation.merit_order[0].skip
    assert (skip.cause, skip.together_with, skip.boundaries) == ("notice", [], [])


def test_a_warm_start_outlives_a_change_of_boundaries():
    stored = solve(request([WIND, GAS], 3, NEED, NEED, [B6, B6 | {"id": "B4"}])).warm_start
    asked = request([WIND, GAS], 3, NEED, NEED, [B6 | {"id": "B2", "export_limit": 1}, B6])
    warm = solve(asked, warm_start=stored).response
    assert warm.solver.warm_start
    assert check(asked, warm.instructions).lawful
    assert peaks(warm) == {"WIND": 1, "GAS": 7}


@pytest.mark.parametrize(
    ("members", "cause", "words"),
    [([], "capacity", "no unit is behind it"), ({"WIND": 0.5}, "notice", "notice")],
)
def test_a_fraction_of_a_mw_over_a_limit_is_not_put_down_to_whole_mw(members, cause, words):
    narrow = {
        "id": "B6",
        "units": members,
        "flow": by_point([0, 0.5, 0.5, 0]),
        "export_limit": 0,
        "import_limit": 0,
    }
    fleet = unit(id="WIND", physical_notification=10, notice_to_bid=3), GAS
    (overload,) = reply(narrow, fleet=fleet, need=0).boundaries[0].overloads
    assert overload.cause == cause
    assert words in overload.reason
