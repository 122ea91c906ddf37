"""One dispatch, from request to checked reply."""

import time
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from contracts.dispatch import DispatchRequest, DispatchResponse, Options
from solvers import backends
from solvers.backends import Backend
from solvers.dispatch import warm_start as stored
from solvers.dispatch.clock import Clock
from solvers.dispatch.decomposition.crew import Crew
from solvers.dispatch.decomposition.market import market_of, movable_units
from solvers.dispatch.decomposition.memory import recall, remember
from solvers.dispatch.decomposition.method import Decomposition
from solvers.dispatch.exact import milp_size, refuse_if_too_big, solve_milp
from solvers.dispatch.grid import sample
from solvers.dispatch.incumbent import Incumbent
from solvers.dispatch.milp import formulate
from solvers.dispatch.synthetic import synthetic_request

TINY_MILP = 4_000  # Coefficients. A MILP this small is proven sooner than it is searched.
SMALL_MILP = 60_000
MAX_COMPILING_S = 3600.0


@dataclass(frozen=True)
class Outcome:
    response: DispatchResponse
    warm_start: bytes | None  # For the zone's next request.


def solve(
    request: DispatchRequest,
    *,
    arrived: float | None = None,
    warm_start: bytes | None = None,
    threads: int = 1,
    on_incumbent: Callable[[DispatchResponse], None] | None = None,
    should_stop: Callable[[], bool] | None = None,
) -> Outcome:
    """Find the least-cost instructions, and return a little before the deadline or once the gap is proven.

    The deadline counts from `arrived`, a `time.monotonic()`. `on_incumbent` is given each better reply on the
    way, the first of which is to do nothing. Every reply has passed the checker.
    """
    options = request.options
    clock = Clock(time.monotonic() if arrived is None else arrived, options.deadline_s, should_stop)
    began = clock.elapsed
    backend, grid = Backend(options.solver), sample(request)
    if options.method == "milp":
        refuse_if_too_big(grid.fleet)
    incumbent = Incumbent(grid, backend, clock, on_incumbent)
    incumbent.report()
    market = market_of(grid)
    incumbent.expect_replies_to_take(2.5 * (clock.elapsed - began))
    if not len(movable_units(market)):
        incumbent.prove(incumbent.objective)
        return Outcome(incumbent.response(), None)

    with Crew(market.fleet, threads) as crew:
        decomposition = Decomposition(market, incumbent, backend, clock, crew)
        root = decomposition.root
        if options.warm_start and warm_start and (warm := stored.decode(grid, warm_start)):
            with clock.halting(0.3) as halt:
                incumbent.offer(
                    recall(root, decomposition.merit_prices, warm, crew.workspaces[0], halt), "decomposition"
                )
            incumbent.warm_started = True
        if options.method == "milp":
            solve_milp(market.fleet, grid.need, incumbent, backend, clock, 1.0)
        else:
            decomposition.first_answer()
            size = milp_size(market.fleet) if options.method == "auto" else SMALL_MILP + 1
            if size <= SMALL_MILP:
                _take_turns(decomposition, incumbent, clock, 0.0 if size <= TINY_MILP else 0.5)
                if not incumbent.proven and clock.left:
                    solve_milp(market.fleet, grid.need, incumbent, backend, clock, 1.0)
            _take_turns(decomposition, incumbent, clock, 1.0)
    memory = remember(root, decomposition.merit_prices, incumbent.schedule) if options.warm_start else None
    return Outcome(incumbent.response(), memory and stored.encode(grid, memory))


def _take_turns(decomposition: Decomposition, incumbent: Incumbent, clock: Clock, share: float) -> None:
    with clock.halting(share) as halt:
        while not incumbent.proven and not halt[0]:
            incumbent.report()
            decomposition.take_turn(halt)


def warm_up() -> None:
    """Compile or load every kernel, by taking each step once on a small request, and start the backends."""
    backends.warm_up()
    grid = sample(synthetic_request(12, minutes=20, options=Options(gap=0, solver="highs")))
    clock, backend, market = Clock(time.monotonic(), MAX_COMPILING_S, None), Backend("highs"), market_of(grid)
    incumbent = Incumbent(grid, backend, clock, None)
    with Crew(market.fleet, 1) as crew:
        decomposition = Decomposition(market, incumbent, backend, clock, crew)
        decomposition.first_answer()
        decomposition.take_turn(np.zeros(1, bool))
    incumbent.response()
    formulate(market.fleet, grid.need, movable_units(market)).start(
        incumbent.schedule.paths[movable_units(market)]
    )
