"""The Gurobi adapter. gurobipy is an extra, so nothing here needs it until it is called."""

import math
import time
from dataclasses import replace
from typing import Any

import numpy as np

from solvers.backends.model import Matrix
from solvers.backends.solution import Search, Solution, Status
from solvers.licence import LICENCE

_STATUS: dict[int, Status] = {2: "optimal", 3: "infeasible", 9: "stopped", 11: "stopped"}
_INFINITE = 1e100
_LONGEST_WAIT_S = 10


def why_unusable() -> str | None:
    return LICENCE.why_unusable()


def solve(matrix: Matrix, search: Search) -> Solution:
    began = time.monotonic()
    with LICENCE.environment(min(search.seconds / 2, _LONGEST_WAIT_S)) as environment:
        import gurobipy

        search = replace(search, seconds=search.seconds - (time.monotonic() - began))
        with gurobipy.Model(env=environment) as model:
            return _optimise(model, _load(model, matrix), matrix, search)


def _load(model: Any, m: Matrix) -> tuple[list[Any], list[int]]:
    """The variables, and the matrix row behind each constraint: a ranged row makes two."""
    from gurobipy import LinExpr

    kinds = np.where(m.integer, "I", "C")
    variables = model.addMVar(len(m.cost), lb=m.lower, ub=m.upper, obj=m.cost, vtype=kinds).tolist()
    model.ObjCon = m.offset
    # A size-limited licence speaks only at solve time: ask it before the slow part of loading.
    model.Params.TimeLimit = 0
    model.optimize()
    model.reset()
    starts, coefficients = m.row_start.tolist(), m.coefficient.tolist()
    used = [variables[column] for column in m.column.tolist()]
    row_of = []
    for row, (lower, upper) in enumerate(zip(m.row_lower.tolist(), m.row_upper.tolist(), strict=True)):
        span = slice(starts[row], starts[row + 1])
        for sense, side in [("=", lower)] if lower == upper else [(">", lower), ("<", upper)]:
            if math.isfinite(side):
                model.addLConstr(LinExpr(coefficients[span], used[span]), sense, side)
                row_of.append(row)
    return variables, row_of


def _optimise(model: Any, loaded: tuple[list[Any], list[int]], matrix: Matrix, search: Search) -> Solution:
    variables, row_of = loaded
    is_milp = bool(matrix.integer.any())
    model.Params.TimeLimit = min(max(search.seconds, 0.0), _INFINITE)
    model.Params.MIPGap = search.gap
    if is_milp and search.start is not None:
        model.setAttr("Start", variables, search.start.tolist())
    hooks = _Hooks(variables, search)
    model.optimize(hooks if is_milp else None)
    if hooks.error:
        raise hooks.error

    status, reason = _STATUS.get(model.Status, "failed"), f"Gurobi status {model.Status}"
    bound = _bound(model.ObjBound) if is_milp and status in ("optimal", "stopped") else -math.inf
    if not model.SolCount:
        return Solution(status, reason, bound=bound)
    values = np.array(model.getAttr("X", variables))
    if status == "optimal" and not is_milp:
        duals = np.zeros(len(matrix.row_lower))
        np.add.at(duals, np.array(row_of, int), model.getAttr("Pi", model.getConstrs()))
        return Solution(status, reason, values, model.ObjVal, model.ObjVal, duals)
    return Solution(status, reason, values, model.ObjVal, bound)


def _bound(value: float) -> float:
    return value if abs(value) < _INFINITE else -math.inf


class _Hooks:
    """Calls the search's hooks, and keeps any exception, which gurobipy would swallow."""

    def __init__(self, variables: list[Any], search: Search) -> None:
        self.variables, self.search = variables, search
        self.best = math.inf
        self.error: Exception | None = None

    def __call__(self, model: Any, where: int) -> None:
        from gurobipy import GRB

        codes, search = GRB.Callback, self.search
        try:
            if where == codes.MIPSOL and search.on_incumbent:
                if (objective := model.cbGet(codes.MIPSOL_OBJ)) < self.best:
                    self.best, values = objective, np.array(model.cbGetSolution(self.variables))
                    search.on_incumbent(values, objective, _bound(model.cbGet(codes.MIPSOL_OBJBND)))
            elif where == codes.MIP and search.should_stop:  # noqa: SIM102
                if search.should_stop(_bound(model.cbGet(codes.MIP_OBJBND))):
                    model.terminate()
        except Exception as error:
            self.error = error
            model.terminate()
