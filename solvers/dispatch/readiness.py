"""Getting a process ready, so that no request waits for the compiler."""

import time

import numpy as np

from contracts.dispatch import Options
from solvers import backends
from solvers.backends import Backend
from solvers.dispatch.clock import Clock
from solvers.dispatch.decomposition.crew import Crew
from solvers.dispatch.decomposition.market import market_of, movable_units
from solvers.dispatch.decomposition.method import Decomposition
from solvers.dispatch.grid import sample
from solvers.dispatch.incumbent import Incumbent
from solvers.dispatch.milp import formulate
from solvers.dispatch.synthetic import synthetic_request

MAX_COMPILING_S = 3600.0


def warm_up() -> None:
    """Compile or load every kernel, by taking each step once on a small request, and start the backends."""
    backends.warm_up()
    grid = sample(synthetic_request(12, minutes=20, options=Options(gap=0, solver="highs")))
    clock, backend, market = Clock(time.monotonic(), MAX_COMPILING_S, None), Backend("highs"), market_of(grid)
    incumbent = Incumbent(grid, backend, clock, None)
    with Crew(market.fleet, 1) as crew:
        decomposition = Decomposition(market, incumbent, backend, clock, crew)
        incumbent.offer(decomposition.first_answer(), "decomposition")
        decomposition.take_turn(np.zeros(1, bool))
        decomposition.recall(decomposition.remember())
    incumbent.response()
    units = movable_units(market)[:2]
    formulate(market.fleet, grid.need, units).start(incumbent.schedule.paths[units])
