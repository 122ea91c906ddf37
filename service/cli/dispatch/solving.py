"""Solving a request for a command, in this process."""

from collections.abc import Callable

from contracts.dispatch import DispatchRequest, DispatchResponse
from service.cli import compiling
from service.cli.deadline import by_deadline
from service.cli.dispatch.report import gap_text
from service.cli.terminal import pounds, progress


def solve_here(request: DispatchRequest) -> DispatchResponse:
    """The deadline counts from when the kernels are ready, as it does in the service."""
    compiling.warm_up()
    with progress("Solving") as update:
        from service.settings import available_cores
        from solvers import dispatch

        def solve(keep: Callable[[DispatchResponse], None]) -> DispatchResponse:
            def show(best: DispatchResponse) -> None:
                keep(best)
                update(doing=f"Best so far {pounds(best.objective)}, gap {gap_text(best)}")

            return dispatch.solve(request, threads=available_cores(), on_incumbent=show).response

        return by_deadline(solve, request.options.deadline_s)
