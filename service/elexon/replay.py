"""Joins the replay to the dispatch solver, which neither may import for itself."""

from collections.abc import Callable, Sequence
from functools import cache

from contracts.elexon import ReplayOptions, ReplayResponse
from contracts.formats import Source
from contracts.formats.elexon import read_market, replay_request
from solvers import dispatch
from solvers.dispatch.readiness import STEPS as STEPS
from solvers.elexon import replay


@cache
def warm_up() -> None:
    dispatch.warm_up()


def replay_files(
    sources: Sequence[Source],
    options: ReplayOptions,
    *,
    threads: int = 1,
    should_stop: Callable[[], bool] | None = None,
) -> ReplayResponse:
    request = replay_request(read_market(sources), options)
    warm_up()  # Compiling kernels must not use up the deadline.
    return replay(
        request, lambda asked: dispatch.solve(asked, threads=threads, should_stop=should_stop).response
    )
