"""Solving the whole request as one MILP."""

import numpy as np

from contracts.problems import refusal
from solvers.arrays import Floats
from solvers.backends import Backend, Search
from solvers.dispatch.clock import Clock
from solvers.dispatch.decomposition.market import Market
from solvers.dispatch.grid import Fleet
from solvers.dispatch.incumbent import Incumbent
from solvers.dispatch.milp import MAX_NONZEROS, estimate_nonzeros, formulate
from solvers.dispatch.schedule import schedule_of


def milp_size(fleet: Fleet) -> int:
    return estimate_nonzeros(fleet, np.arange(len(fleet.base)))


def refuse_if_too_big(fleet: Fleet) -> None:
    if (size := milp_size(fleet)) > MAX_NONZEROS:
        raise refusal(
            f'method "milp" would need about {size:,} coefficients, and the limit is {MAX_NONZEROS:,}. '
            f'Set method to "auto", or send about {len(fleet.base) * MAX_NONZEROS // size:,} of these units.',
            title="The MILP is too big",
        )


def solve_milp(market: Market, incumbent: Incumbent, backend: Backend, clock: Clock, share: float) -> bool:
    """Start from the incumbent, and run until it is proven or that share of the time left has gone.

    Returns whether the solver finished, so that no search can find better.
    """
    fleet, need, _ = market
    spare = clock.left * (1 - share)
    formulation = formulate(fleet, need, np.arange(len(fleet.base)))

    def take(values: Floats, _objective: float, bound: float) -> None:
        incumbent.offer(schedule_of(fleet, formulation.paths(values)), "milp")
        incumbent.prove(bound)
        incumbent.report()

    def should_stop(bound: float) -> bool:
        incumbent.prove(bound)
        incumbent.report()
        return incumbent.proven or clock.left <= spare

    start = formulation.start(incumbent.schedule.paths)
    search = Search(clock.left - spare, 0.0, start, take, should_stop)
    solution = backend.solve(formulation.model, search)
    if solution.values is not None:
        incumbent.offer(schedule_of(fleet, formulation.paths(solution.values)), "milp")
    incumbent.prove(solution.bound)
    return solution.status == "optimal"
