"""Our methods and the paper's model. The clock starts with the request parsed and kernels loaded."""

import math
import time
from collections.abc import Callable
from functools import partial
from typing import Any

from benchmarks.dispatch import baseline
from benchmarks.dispatch.runs import Report, Run, measure
from contracts.dispatch import DispatchRequest, DispatchResponse
from solvers import dispatch
from solvers.dispatch.check import check
from solvers.dispatch.model.grid import sample

BASELINE, MILP, COLD, WARM = METHODS = ("paper's big-M", "milp", "auto, cold", "auto, warm")
PROVEN = 0.01  # The gap that `seconds_to_prove` waits for.


def with_options(request: DispatchRequest, **options: Any) -> DispatchRequest:
    return request.model_copy(update={"options": request.options.model_copy(update=options)})


def run_method(
    method: str, request: DispatchRequest, earlier: DispatchRequest, threads: int, cap_s: float, gap: float
) -> Run:
    """Only `WARM` sees the `earlier` request."""
    if method == BASELINE and (reason := baseline.why_inexpressible(sample(request))):
        return Run(method, remark=reason)
    options = {"deadline_s": cap_s, "gap": gap, "absolute_gap": 0.0, "solver": "highs", "warm_start": True}
    options["method"] = "milp" if method == MILP else "auto"
    body, earlier_body = (with_options(each, **options).model_dump_json() for each in (request, earlier))
    solver = partial(_solve, method, body, earlier_body, threads)
    return measure(method, solver, cap_s, check(request, []).objective)


def _solve(method: str, body: str, earlier: str, threads: int, start: Callable[[], Report]) -> None:
    request, warm_start = DispatchRequest.model_validate_json(body), None
    dispatch.warm_up()
    if method == WARM:
        warm_start = dispatch.solve(DispatchRequest.model_validate_json(earlier), threads=threads).warm_start
    report = start()

    def take(response: DispatchResponse) -> None:
        report(response.objective, -math.inf if response.bound is None else response.bound)

    if method == BASELINE:
        baseline.solve(request, report)
    else:
        take(dispatch.solve(request, warm_start=warm_start, threads=threads, on_incumbent=take).response)


def seconds_to_prove(
    request: DispatchRequest, threads: int, cap_s: float, warm_start: bytes | None = None
) -> tuple[float, bytes | None]:
    """How long `auto` takes to a proven 1% in this process, or infinity; and the next warm start."""
    request, began = with_options(request, deadline_s=cap_s, gap=PROVEN, solver="highs"), time.monotonic()
    outcome = dispatch.solve(request, warm_start=warm_start, threads=threads)
    return time.monotonic() - began if outcome.response.status == "optimal" else math.inf, outcome.warm_start
