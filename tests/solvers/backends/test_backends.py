import doctest
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import solvers.backends.model
from contracts.problems import ProblemError
from solvers.backends import ABSENT, Backend, Model, Search

both = pytest.mark.parametrize("name", ["highs", "gurobi"])


def knapsack(items=30):
    random = np.random.default_rng(1)
    model = Model()
    weight = random.integers(20, 90, items)
    taken = model.add_variables("taken", items, upper=1, cost=-(weight + 5.0), integer=True)
    model.add_rows("room", [(weight, taken)], shape=(), upper=333)
    return model


def test_the_documented_example_runs():
    assert doctest.testmod(solvers.backends.model) == (0, 4)


@both
def test_an_lp_gives_values_and_duals(name):
    model = Model()
    model.offset = 7
    mw = model.add_variables("mw", 2, upper=10, cost=[30, 50])
    model.add_rows("demand", [(0.5, mw), (0.5, mw), (9, ABSENT)], shape=(), lower=12, upper=15)
    backend = Backend(name)
    solution = backend.solve(model)
    assert (backend.name, solution.status, solution.objective) == (name, "optimal", 407)
    assert solution.values.tolist() == [10, 2]
    assert solution.duals.tolist() == [50]


def test_both_backends_agree_on_a_milp_and_report_incumbents():
    found = {}
    for name in ("highs", "gurobi"):
        seen = []
        search = Search(
            start=np.zeros(30), on_incumbent=lambda _, objective, __, seen=seen: seen.append(objective)
        )
        solution = Backend(name).solve(knapsack(), search)
        assert seen[-1] == pytest.approx(solution.objective) == solution.bound
        assert knapsack().breaches(solution.values) == []
        found[name] = solution.objective
    assert found["highs"] == pytest.approx(found["gurobi"])


@both
def test_an_infeasible_model_has_no_values(name):
    model = knapsack()
    model.add_rows("too many", [(1, np.arange(30))], shape=(), lower=29)
    solution = Backend(name).solve(model)
    assert (solution.status, solution.values) == ("infeasible", None)
    assert model.breaches(np.zeros(30)) == ["too many"]


@both
def test_no_time_is_not_called_optimal(name):
    assert Backend(name).solve(knapsack(300), Search(seconds=0)).status == "stopped"


def test_a_model_past_the_licence_falls_back_or_is_refused():
    model = Model()
    model.add_rows("each", [(1, model.add_variables("mw", 2500, cost=1))], lower=1)
    backend = Backend("auto")
    assert backend.solve(model).objective == 2500
    if backend.name == "gurobi":
        pytest.skip("this Gurobi licence has no size limit")
    assert "10010" in backend.fallback_reason
    with pytest.raises(ProblemError, match="10010"):
        Backend("gurobi").solve(model)
    with ThreadPoolExecutor(1) as another_thread:
        another_thread.submit((backend := Backend("auto")).solve, model).result()
    assert "size" in backend.fallback_reason


def test_a_missing_gurobipy_is_the_fallback_reason():
    code = "import sys; sys.modules['gurobipy'] = None\n"
    code += "from solvers.backends import Backend; print(Backend().fallback_reason)"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "gurobipy is not installed\n"
