"""The life of a solve, from request to checked reply."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from contracts.dispatch import DispatchRequest, DispatchResponse
from solvers.backends import Backend
from solvers.dispatch.explain.explanation import boundary_cost, explain, seconds_needed
from solvers.dispatch.model.grid import sample
from solvers.dispatch.model.instance import instance_of
from solvers.dispatch.paths.workspace import workspace
from solvers.dispatch.readiness import STEPS, warm_up
from solvers.dispatch.runtime.clock import Clock
from solvers.dispatch.runtime.thread_pool import ThreadPool
from solvers.dispatch.search.decomposition import Decomposition
from solvers.dispatch.search.incumbent import Incumbent
from solvers.dispatch.search.remembered import from_store, to_store
from solvers.dispatch.search.strategy import search

EXPLAINING_SHARE = 1 / 3  # Of the time, at most.
UNCONSTRAINED_SHARE = 0.25  # Of the time, for the solve that shows what the boundaries cost.

__all__ = ["STEPS", "Outcome", "solve", "warm_up"]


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
    instance, sampling_s = instance_of(grid), clock.elapsed - began
    incumbent = Incumbent(grid, backend, clock, on_incumbent)
    incumbent.report()
    incumbent.expect_first_reply(sampling_s)
    unconstrained_s = UNCONSTRAINED_SHARE * clock.left * bool(request.boundaries)
    if options.explain:
        clock.afterwards_s = min(seconds_needed(grid), EXPLAINING_SHARE * clock.left) + unconstrained_s

    prices = memory = None
    if not len(instance.merit):
        incumbent.prove(incumbent.objective)
    elif clock.left:
        with ThreadPool(partial(workspace, instance.fleet, instance.rows), threads) as pool:
            decomposition = Decomposition(instance, incumbent, backend, clock, pool)
            entry = warm_start if options.warm_start else None
            warm = from_store(grid, entry, decomposition.merit_prices) if entry else None
            search(options, decomposition, warm)
        prices = decomposition.root.prices
        memory = to_store(grid, decomposition.remember()) if options.warm_start else None

    response = incumbent.final_response()
    if options.explain:
        if on_incumbent:
            on_incumbent(response.model_copy())
        incumbent.expect_only_sending()
        cost = None
        if (seconds := min(unconstrained_s, clock.left)) > 0:
            own = options.model_copy(update={"deadline_s": seconds, "explain": False, "method": "auto"})
            unconstrained = request.model_copy(update={"boundaries": [], "options": own})
            cost = boundary_cost(
                response, solve(unconstrained, threads=threads, should_stop=should_stop).response
            )
        response.explanation = explain(grid, incumbent.paths_replied, prices, clock.left)
        response.explanation.boundary_cost = cost
        response.solver = response.solver.model_copy(update={"seconds": clock.elapsed})
    return Outcome(response, memory)
