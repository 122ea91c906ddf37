"""The MILP as a search: its start, its neighbourhoods, and what the reply says of it."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from contracts.dispatch import DispatchRequest, Options
from solvers.backends import Backend
from solvers.dispatch import solve
from solvers.dispatch.check import check
from solvers.dispatch.search import first_answer
from solvers.dispatch.search.milp_search import MilpParams, MilpSearch
from solvers.dispatch.synthetic import synthetic_request
from tests.solvers.dispatch.cases import by_point, request, unit


def fleet_of(units, minutes=20, **options):
    options = {"deadline_s": 60, "solver": "highs"} | options
    return synthetic_request(units, minutes=minutes, options=Options(**options))


@pytest.mark.parametrize("ramps", ["declared", "straight"])
@pytest.mark.parametrize("solver", ["highs", "gurobi"])
def test_the_backend_is_given_the_best_answer_as_a_start_and_accepts_it(solver, ramps, monkeypatch):
    if solver == "gurobi":
        pytest.importorskip("gurobipy")
    firsts, backend_solve = [], Backend.solve

    def noting_the_first_answer(backend, model, search):
        if not model.matrix().integer.any():
            return backend_solve(backend, model, search)
        found = []
        watching = replace(
            search, on_incumbent=lambda values, *_: found.append(values), should_stop=lambda _: bool(found)
        )
        solution = backend_solve(backend, model, watching)
        firsts.append((model.breaches(search.start), search.start, [*found, solution.values][0]))
        return solution

    monkeypatch.setattr(Backend, "solve", noting_the_first_answer)
    # Many answers tie here, so a backend that found its own would not find this one.
    fleet = [unit(id=name, ramp_up=3, ramp_down=4, min_flat_top=2) for name in "ABC"]
    need = by_point([0, 5, 11, 16, 16, 17, 12, 12, 6, 0])
    solve(request(fleet, 9, need, method="milp", solver=solver, ramps=ramps, ramp_cost=0, gap=0.5))
    ((breaches, start, first),) = firsts
    assert breaches == []
    assert np.allclose(first, start, atol=1e-5)


def test_the_reply_counts_the_models_that_the_backend_was_given():
    plain, milp = (solve(fleet_of(4, gap=0.5, method=method)).response.solver for method in ("auto", "milp"))
    assert (plain.method, plain.milp_solves, plain.lp_solves) == ("decomposition", 0, 0)
    assert (milp.method, milp.milp_solves) == ("milp", 1)


@pytest.mark.parametrize("ramps", ["declared", "straight"])
def test_neighbourhoods_give_lawful_answers_and_no_bound(ramps, monkeypatch):
    monkeypatch.setattr(MilpSearch, "params", MilpParams(first_size=1500))
    monkeypatch.setattr(MilpSearch, "has_time_for", lambda *_: False)
    bounds, neighbourhood = [], MilpSearch.solve_neighbourhood

    def a_few(search):
        bounds.append(search._incumbent.bound)
        return len(bounds) < 5 and neighbourhood(search)

    monkeypatch.setattr(MilpSearch, "solve_neighbourhood", a_few)
    monkeypatch.setattr("solvers.dispatch.search.decomposition.Decomposition.improve", lambda *_: None)
    asked = fleet_of(30, gap=0, method="milp", ramps=ramps)
    response = solve(asked).response
    assert (response.solver.milp_solves, response.solver.rejected_answers) == (4, 0)
    assert len(set(bounds)) == 1
    assert check(asked, response.instructions).lawful


def test_an_absolute_gap_ends_the_search():
    response = solve(fleet_of(30, gap=0, absolute_gap=500)).response
    assert response.status == "optimal"
    assert 0 < response.objective - response.bound <= 500


def test_a_rough_answer_is_reported_before_the_long_repair(monkeypatch):
    reported, before_repair, repair = [], [], first_answer.repair_softly

    def watched(*arguments):
        before_repair.append(bool(reported[-1].instructions))
        return repair(*arguments)

    monkeypatch.setattr(first_answer, "repair_softly", watched)
    asked = synthetic_request(70, minutes=30, boundaries=2, options=Options(deadline_s=60, gap=0.01))
    solve(asked, on_incumbent=reported.append)
    assert before_repair == [True]


def test_a_wide_gap_comes_with_a_deadline_to_try():
    response = solve(fleet_of(30, deadline_s=0.5), should_stop=lambda: True).response
    assert "options.deadline_s of 2 s would probably" in response.warnings[-1]


def test_highs_proves_no_false_bound_on_a_model_that_misleads_its_presolve(monkeypatch):
    asked = DispatchRequest.model_validate_json(
        Path(__file__).with_name("misleads_presolve.json").read_text()
    )
    asked.options.method = "milp"
    best = solve(asked).response.objective
    # The MILP alone, from doing nothing.
    monkeypatch.setattr("solvers.dispatch.search.first_answer.FirstAnswer.find", lambda _: None)
    monkeypatch.setattr("solvers.dispatch.search.decomposition.Decomposition.improve", lambda *_: None)
    monkeypatch.setattr(MilpSearch, "fix", lambda _: 0)
    response = solve(asked).response
    assert (response.status, response.objective) == ("optimal", pytest.approx(best, abs=0.01))
