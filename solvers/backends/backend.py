"""Choosing a solver, and remembering why."""

import time
from dataclasses import replace
from typing import Literal

from contracts.problems import ProblemError, refusal
from solvers.backends import gurobi, highs
from solvers.backends.model import Model
from solvers.backends.solution import Search, Solution
from solvers.licence import LICENCE, SILENT, GurobiUnusableError

Choice = Literal["auto", "gurobi", "highs"]


class Backend:
    """The solver for one request. Once Gurobi has refused a model, the rest go to HiGHS."""

    def __init__(self, choice: Choice = "auto") -> None:
        self.choice = choice
        self.name: Literal["gurobi", "highs"] = "highs" if choice == "highs" else "gurobi"
        self.fallback_reason: str | None = None
        self.milp_solves = self.lp_solves = 0
        reason = gurobi.why_unusable() if self.name == "gurobi" else None
        # A request that insists on Gurobi gives a slow licence server until it has a model to solve.
        if reason and (choice, reason) != ("gurobi", SILENT):
            self._fall_back(reason)

    def solve(self, model: Model, search: Search | None = None) -> Solution:
        began, search = time.monotonic(), search or Search()
        matrix = model.matrix()
        is_milp = bool(matrix.integer.any())
        self.milp_solves, self.lp_solves = self.milp_solves + is_milp, self.lp_solves + (not is_milp)
        if self.name == "gurobi":
            try:
                return gurobi.solve(matrix, _less_time_since(began, search))
            except GurobiUnusableError as error:
                self._fall_back(str(error))
        return highs.solve(matrix, _less_time_since(began, search))

    def _fall_back(self, reason: str) -> None:
        if self.choice == "gurobi":
            raise _no_gurobi(reason)
        self.name, self.fallback_reason = "highs", reason


def _less_time_since(began: float, search: Search) -> Search:
    return replace(search, seconds=search.seconds - (time.monotonic() - began))


def _no_gurobi(reason: str) -> ProblemError:
    return refusal(
        f'solver is "gurobi", but Gurobi cannot be used ({reason}). Install flattop[gurobi] with a licence '
        'that takes this model, or set solver to "auto" or "highs".',
        title="Gurobi is not usable",
    )


def warm_up() -> None:
    """Start both solvers off the request path."""
    model = Model()
    model.add_rows("some", [(1, model.add_variables("mw", 1, cost=1, integer=True))], lower=1)
    Backend("highs").solve(model)
    if LICENCE.taken_ahead:
        Backend("auto").solve(model)
