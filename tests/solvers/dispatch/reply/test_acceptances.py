"""Straight ramps, as the control room sends them."""

import pytest

from contracts.dispatch import Options
from solvers.dispatch import solve
from solvers.dispatch.check import check
from solvers.dispatch.synthetic import synthetic_request
from solvers.settlement import acceptances_cashflow
from tests.solvers.dispatch.cases import at, by_point, line, pairs, request, unit

BIG = {"export_limit": 200, "prices": [pairs((200, 60, 40))]}


def sent(need, minutes, **fields):
    response = solve(request([unit(**fields)], minutes, need, need, ramps="straight")).response
    assert response.imbalance_mwh == pytest.approx(0, abs=1e-6)
    (only,) = response.instructions
    return [[((each.time - at(0)).seconds // 60, each.mw) for each in one] for one in only.acceptances]


def test_a_ramp_is_one_line_that_takes_the_minutes_rounded_up():
    shape = [(1, 0), (5, 57), (7, 57), (11, 0)]
    assert sent(line(*shape), 12, ramp_up=15, ramp_down=15, **BIG) == [shape]


def test_a_ramp_has_a_corner_at_each_elbow_and_no_band_is_a_wall():
    shape = [(0, 0), (5, 1), (7, 18), (8, 18), (9, 0)]
    assert sent(line(*shape), 10, ramp_up=[{"rate": 0.2}, {"from_mw": 1, "rate": 10}], **BIG) == [shape]


def test_a_staircase_is_a_long_low_acceptance_with_a_short_one_on_top():
    assert sent(by_point([0, 3, 3, 8, 8, 3, 3, 0]), 7) == [
        [(0, 0), (1, 3), (6, 3), (7, 0)],
        [(2, 3), (3, 8), (4, 8), (5, 3)],
    ]


def test_a_step_that_is_never_sent_leaves_a_way_home():
    assert sent(by_point([0, 3, 3, 8, 8, 0]), 5) == [
        [(0, 0), (1, 3), (4, 3), (5, 0)],
        [(2, 3), (3, 8), (4, 8), (5, 0)],
    ]


@pytest.mark.parametrize("seed", range(3))
def test_a_fleets_acceptances_can_be_sent_and_are_settled_as_laid(seed):
    options = Options(ramps="straight", ramp_cost=seed, gap=0.05, deadline_s=60, solver="highs")
    asked = synthetic_request(40, minutes=30, seed=seed, options=options)
    response, units = solve(asked).response, {each.id: each for each in asked.units}
    assert response.solver.rejected_answers == 0
    assert check(asked, response.instructions).violations == []
    assert any(len(each.acceptances) > 1 for each in response.instructions)
    laid = sum(acceptances_cashflow(units[each.unit], each.acceptances) for each in response.instructions)
    assert response.settlement_cost == pytest.approx(laid, abs=0.01)


@pytest.mark.parametrize("method", ["auto", "milp"])
def test_an_extra_ramp_cost_buys_one_acceptance_a_unit_and_leaves_the_bound_true(method):
    need = by_point([0, 8, 8, 0, 0, 8, 8, 0])
    fleet = [unit(id="A"), unit(id="B", prices=[pairs((20, 66, 60))])]
    cheapest, plain = (
        solve(request(fleet, 7, need, need, ramps="straight", extra_ramp_cost=extra, method=method)).response
        for extra in (0, 5)
    )
    assert [each.unit for each in cheapest.instructions] == ["A", "A"]
    assert [each.unit for each in plain.instructions] == ["A", "B"]
    assert plain.objective == pytest.approx(cheapest.objective + 16 * 6 / 60)
    assert plain.bound <= cheapest.objective
    assert plain.status == "feasible"
