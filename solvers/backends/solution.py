"""What is asked of a solver, and what it gives back."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

from solvers.arrays import Floats

Status = Literal["optimal", "stopped", "infeasible", "failed"]


@dataclass(frozen=True)
class Search:
    """Limits and hooks for one solve. Solvers overrun `seconds`: a hard deadline needs a process to kill."""

    seconds: float = math.inf
    gap: float = 0.0
    start: Floats | None = None  # Complete: a partial one can double the time.
    on_incumbent: Callable[[Floats, float, float], None] | None = None  # Values, objective and bound.
    should_stop: Callable[[float], bool] | None = None  # Asked often in a MILP, with the bound so far.
    small_tree: bool = False  # Branch at once: HiGHS's sub-MIPs and restarts would cost more than the tree.
    highs_presolve: bool = True  # It can cut off the optimum of a model with very narrow ranges.


@dataclass(frozen=True)
class Solution:
    """Why the solver stopped, apart from what it found and what it proved."""

    status: Status
    reason: str
    values: Floats | None = None  # None unless a feasible point was found.
    objective: float = math.inf
    bound: float = -math.inf
    duals: Floats | None = None  # An optimal LP's change in objective for each row's bound.
