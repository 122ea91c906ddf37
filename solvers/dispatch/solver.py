"""One dispatch, from request to checked reply."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass

from contracts.dispatch import DispatchRequest, DispatchResponse, Options
from solvers.backends import Backend
from solvers.dispatch import warm_start as stored
from solvers.dispatch.clock import Clock
from solvers.dispatch.decomposition.crew import Crew
from solvers.dispatch.decomposition.market import market_of, movable_units
from solvers.dispatch.decomposition.method import Decomposition
from solvers.dispatch.exact import milp_size, refuse_if_too_big, solve_milp
from solvers.dispatch.explain import explain, seconds_needed
from solvers.dispatch.grid import sample
from solvers.dispatch.incumbent import SENDING_S, Incumbent
from solvers.dispatch.readiness import warm_up

# Under `auto`, a small MILP takes over once the decomposition stalls. A bigger one waits more turns.
SMALL_MILP = 100_000  # Coefficients.
MILP_SIZE_A_TURN = 500
# Seconds a coefficient. With less time than this, a MILP would only overrun.
MILP_BUILD_S, MILP_USEFUL_S = 3e-6, 2e-5
LARGE_SAMPLING_S = 0.05  # About a thousand units.

__all__ = ["Outcome", "solve", "warm_up"]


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
    began, backend, grid = clock.elapsed, Backend(options.solver), sample(request)
    market = market_of(grid)
    if options.method == "milp":
        refuse_if_too_big(market.fleet)
    incumbent = Incumbent(grid, backend, clock, on_incumbent)
    incumbent.report()
    incumbent.expect_replies_to_take(_first_reply_s(clock.elapsed - began, clock.left))
    if options.explain:
        clock.afterwards_s = min(seconds_needed(grid), clock.left / 3)

    prices = memory = None
    if not len(movable_units(market)):
        incumbent.prove(incumbent.objective)
    elif clock.left:
        with Crew(market.fleet, threads) as crew:
            decomposition = Decomposition(market, incumbent, backend, clock, crew)
            entry = warm_start if options.warm_start else None
            warm = stored.decode(grid, entry, decomposition.merit_prices) if entry else None
            _search(options, decomposition, warm, incumbent, backend, clock)
        prices = None if options.method == "milp" else decomposition.root.prices
        memory = stored.encode(grid, decomposition.remember()) if options.warm_start else None

    response = incumbent.final_response()
    if options.explain:
        if on_incumbent:
            on_incumbent(response.model_copy())
        clock.afterwards_s, clock.reserve_s = 0.0, (SENDING_S + clock.reserve_s) / 2  # Only sending is left.
        response.explanation = explain(grid, incumbent.paths_replied, prices, clock.left)
        response.solver = response.solver.model_copy(update={"seconds": clock.elapsed})
    return Outcome(response, memory)


def _first_reply_s(sampling_s: float, left_s: float) -> float:
    """The time to keep back for the first reply, judged from how long the request took to sample.

    If that reply is late, the caller gets no instructions at all. A large one is given room to spare, since
    it takes longer to send, and the search longer to stop.
    """
    if sampling_s > LARGE_SAMPLING_S:
        return min(4 * sampling_s, left_s / 2)
    return min(2.5 * sampling_s, left_s / 3)


def _search(
    options: Options,
    decomposition: Decomposition,
    warm: stored.WarmStart | None,
    incumbent: Incumbent,
    backend: Backend,
    clock: Clock,
) -> None:
    market = decomposition.root.market
    incumbent.warm_started = warm is not None
    if warm:
        incumbent.offer(decomposition.recall(warm), "decomposition")
    incumbent.offer(decomposition.first_answer(), "decomposition")
    if options.method == "milp":
        if clock.left > (seconds := milp_size(market.fleet) * MILP_BUILD_S):
            incumbent.credit_milp()  # It takes that answer as its start, but proves its own bound.
            incumbent.report()
            solve_milp(market, incumbent, backend, clock, 1.0)
            if incumbent.bound == -math.inf:  # It got nowhere, and any true bound is better than none.
                incumbent.prove(decomposition.root.bound)
            return
        incumbent.warn(
            f"The MILP needs about {seconds:.1f} s to build, so the decomposition answered instead: "
            "raise options.deadline_s to use it."
        )
    decomposition.prove_if_near()
    if options.method == "auto" and not incumbent.proven and (size := milp_size(market.fleet)) <= SMALL_MILP:
        decomposition.improve(patience=size // MILP_SIZE_A_TURN)
        worth_starting = not incumbent.proven and clock.left > size * MILP_USEFUL_S
        if worth_starting and solve_milp(market, incumbent, backend, clock, 0.75):
            return
    decomposition.improve()
