"""Timing one method on one request, in a process of its own."""

import math
import multiprocessing
import resource
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any, NamedTuple

import psutil

from benchmarks.dispatch import baseline
from contracts.dispatch import DispatchRequest, DispatchResponse
from contracts.problems import ProblemError
from solvers import dispatch
from solvers.dispatch.check import check
from solvers.dispatch.model.grid import sample

BASELINE, MILP, COLD, WARM = METHODS = ("paper's big-M", "milp", "auto, cold", "auto, warm")
OVERRUN_S = 2  # A run is killed this long after its cap.
MAX_MB = 4000  # Or once it has used this much memory.
POLL_S = 0.25


class Progress(NamedTuple):
    seconds: float
    objective: float
    bound: float

    @property
    def gap(self) -> float:
        return relative(self.objective, self.bound, self.objective)


@dataclass
class Run:
    """Each better answer or bound, in order. Doing nothing counts as an answer only once it is proven."""

    method: str
    progress: list[Progress] = field(default_factory=list)
    peak_mb: float = math.nan
    seconds: float = 0.0  # How long it was watched.
    remark: str = ""

    def first(self, holds: Callable[[Progress], bool]) -> float:
        return next((step.seconds for step in self.progress if holds(step)), math.inf)


def relative(more: float, less: float, scale: float) -> float:
    return (more - less) / max(abs(scale), 1) if math.isfinite(more) else math.inf


def with_options(request: DispatchRequest, **options: Any) -> DispatchRequest:
    return request.model_copy(update={"options": request.options.model_copy(update=options)})


def measure(method: str, request: DispatchRequest, earlier: DispatchRequest, threads: int) -> Run:
    """Only `WARM` sees the `earlier` request. The clock starts with the request parsed and kernels loaded."""
    run = Run(method)
    if method == BASELINE and (reason := baseline.why_inexpressible(sample(request))):
        run.remark = reason
        return run
    context = multiprocessing.get_context("spawn")
    inbox, outbox = context.Pipe(duplex=False)
    bodies = request.model_dump_json(), earlier.model_dump_json() if method == WARM else None
    process = context.Process(target=_work, args=(outbox, method, *bodies, threads))
    process.start()
    outbox.close()
    try:
        inbox.recv()
        _watch(run, inbox, psutil.Process(process.pid), request.options.deadline_s)
    except EOFError:
        run.remark = "crashed"
    finally:
        process.kill()
        process.join()
    return run


def _watch(run: Run, inbox: Connection, process: psutil.Process, cap_s: float) -> None:
    began, run.peak_mb = time.monotonic(), 0
    while (seconds := time.monotonic() - began) < cap_s + OVERRUN_S:
        run.seconds = min(seconds, cap_s)
        if not inbox.poll(POLL_S):
            run.peak_mb = max(run.peak_mb, process.memory_info().rss / 1e6)
            if run.peak_mb > MAX_MB:
                run.remark = f"stopped at {MAX_MB:,} MB"
                return
        elif isinstance(message := inbox.recv(), Progress):
            run.progress.append(message)
        else:
            run.peak_mb, run.remark = message
            run.seconds = min(time.monotonic() - began, cap_s)
            return


def _work(outbox: Connection, method: str, body: str, earlier: str | None, threads: int) -> None:
    request, warm_start, remark = DispatchRequest.model_validate_json(body), None, ""
    dispatch.warm_up()
    if earlier:
        warm_start = dispatch.solve(DispatchRequest.model_validate_json(earlier), threads=threads).warm_start
    idle, last = check(request, []).objective, (math.inf, -math.inf)
    outbox.send("ready")
    began = time.monotonic()

    def report(objective: float, bound: float) -> None:
        nonlocal last
        if objective > idle - 0.01 and bound < idle - 0.01:
            objective = math.inf
        if (objective, bound) != last:
            last = objective, bound
            outbox.send(Progress(time.monotonic() - began, *last))

    def take(response: DispatchResponse) -> None:
        report(response.objective, -math.inf if response.bound is None else response.bound)

    try:
        if method == BASELINE:
            baseline.solve(request, report)
        else:
            request = with_options(request, method="milp" if method == MILP else "auto")
            take(dispatch.solve(request, warm_start=warm_start, threads=threads, on_incumbent=take).response)
    except ProblemError as refusal:
        remark = f"refused: {refusal.problem.title}"
    outbox.send((_peak_mb(), remark))


def _peak_mb() -> float:
    """On Linux, `getrusage` would count the parent's memory from before the new process began."""
    if sys.platform != "linux":
        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    status = Path("/proc/self/status").read_text()
    return int(status.partition("VmHWM:")[2].split()[0]) * 1024 / 1e6
