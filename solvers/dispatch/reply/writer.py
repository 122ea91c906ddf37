"""Putting a reply together. Its figures are the checker's, not the solver's."""

import logging
import math
from dataclasses import dataclass

import numpy as np

from contracts.dispatch import CheckResponse, DispatchResponse, Instruction, Shortfall, SolverReport, Totals
from solvers.arrays import Levels
from solvers.dispatch.check import Checker
from solvers.dispatch.grid import Grid
from solvers.dispatch.reply.instructions import InstructionWriter
from solvers.dispatch.reply.oddities import oddities
from solvers.dispatch.reply.shortfalls import shortfalls
from solvers.dispatch.reply.ties import Ties

ROUNDING = 1e-4  # £. Floating point cannot tell an objective from a bound any closer.

log = logging.getLogger(__name__)


def is_proven(objective: float, bound: float, gap: float) -> bool:
    scale = max(abs(objective), 1)
    return objective - bound <= (gap + 1e-10) * scale + ROUNDING


@dataclass(frozen=True)
class Draft:
    """The part of a reply that depends on the levels alone."""

    paths: Levels
    instructions: list[Instruction]
    verdict: CheckResponse
    totals: Totals
    shortfalls: list[Shortfall]


class ReplyWriter:
    def __init__(self, grid: Grid) -> None:
        self._grid = grid
        self._checker = Checker(grid.request)
        self._instructions = InstructionWriter(grid)
        self._ties = Ties(grid)
        self.warnings = oddities(grid)

    def draft(self, paths: Levels, examine: bool = True) -> Draft:
        """Write and check instructions. `examine` allows trials, to find the cause of a shortfall."""
        need, paths = self._grid.need, self._ties.broken(paths)
        instructions = self._instructions.write(paths)
        total = (paths - self._grid.fleet.base).sum(axis=0, dtype=np.int64)
        totals = Totals(
            lower_mw=need.lower.tolist(), upper_mw=need.upper.tolist(), response_mw=total.tolist()
        )
        return Draft(
            paths,
            instructions,
            self._checker.check(instructions),
            totals,
            shortfalls(self._grid, paths, examine),
        )

    def response(self, draft: Draft, bound: float, solver: SolverReport) -> DispatchResponse:
        verdict, warnings = draft.verdict, list(self.warnings)
        objective = round(verdict.objective, 6)
        if solver.rejected_answers:
            warnings.append("The checker refused a cheaper answer, so this is the last lawful one.")
        if bound > objective + 0.01 + 1e-9 * abs(objective):
            log.error("A bound is above a lawful answer", extra={"bound": bound, "objective": objective})
            warnings.append("The solver's bound failed a check, so none is given.")
            bound = -math.inf
        bound = min(bound, objective)
        return DispatchResponse(
            status="optimal" if is_proven(objective, bound, self._grid.request.options.gap) else "feasible",
            objective=objective,
            cost=round(verdict.cost, 6),
            settlement_cost=round(sum(instruction.settlement_cost for instruction in draft.instructions), 6),
            imbalance_mwh=round(verdict.imbalance_mwh, 9),
            ramps=verdict.ramps,
            bound=round(bound, 6) if bound > -math.inf else None,
            gap=round((objective - bound) / max(abs(objective), 1), 9) if bound > -math.inf else None,
            instructions=draft.instructions,
            totals=draft.totals,
            shortfalls=draft.shortfalls,
            warnings=warnings,
            solver=solver,
        )
