"""Timing one solver, in a process of its own.

That process imports this module, so it loads no solver: OR-Tools and highspy each bring their own HiGHS.
"""

import math
import multiprocessing
import resource
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from multiprocessing.connection import Connection
from pathlib import Path
from typing import NamedTuple

import psutil

OVERRUN_S = 2  # A run is killed this long after its cap.
MAX_MB = min(8000, psutil.virtual_memory().total // 2_000_000)  # Or once it has used this much memory.
POLL_S = 0.25
PENNY = 0.01
CRASHED = "crashed"

Report = Callable[[float, float], None]  # Takes the best objective and bound so far.
# It gets ready, calls what it is given to start the clock, and solves. It must pickle.
Solver = Callable[[Callable[[], Report]], None]


class Progress(NamedTuple):
    seconds: float
    objective: float
    bound: float

    @property
    def gap(self) -> float:
        return relative(self.objective, self.bound, self.objective)


class Usage(NamedTuple):
    seconds: float
    cpu_s: float
    peak_mb: float


@dataclass
class Run:
    """Each better answer or bound, in order. Doing nothing counts as an answer only once it is proven."""

    method: str
    progress: list[Progress] = field(default_factory=list)
    peak_mb: float = math.nan
    cores: float = math.nan  # Processor time over time on the clock.
    seconds: float = 0.0  # How long it was watched.
    remark: str = ""

    @property
    def objective(self) -> float:
        return min((step.objective for step in self.progress), default=math.inf)

    @property
    def bound(self) -> float:
        return max((step.bound for step in self.progress), default=-math.inf)

    def first(self, holds: Callable[[Progress], bool]) -> float:
        return next((step.seconds for step in self.progress if holds(step)), math.inf)

    def within_1_percent(self, runs: list["Run"]) -> float:
        """When it came that near the best answer of any of the runs."""
        best = min(run.objective for run in runs)
        return self.first(lambda step: relative(step.objective, best, best) <= 0.01)

    def gap_at(self, seconds: float) -> float:
        return min((step.gap for step in self.progress if step.seconds <= seconds), default=math.inf)


def relative(more: float, less: float, scale: float) -> float:
    return (more - less) / max(abs(scale), 1) if math.isfinite(more) else math.inf


def measure(method: str, solver: Solver, cap_s: float, idle: float) -> Run:
    """`idle` is the objective of doing nothing."""
    run, context = Run(method), multiprocessing.get_context("spawn")
    inbox, outbox = context.Pipe(duplex=False)
    process = context.Process(target=_work, args=(outbox, solver, idle))
    process.start()
    outbox.close()
    try:
        inbox.recv()
        _watch(run, inbox, psutil.Process(process.pid), cap_s)
    except (EOFError, psutil.NoSuchProcess):
        run.remark = CRASHED
    finally:
        process.kill()
        process.join()
    return run


def _watch(run: Run, inbox: Connection, process: psutil.Process, cap_s: float) -> None:
    began, cpu_s, run.peak_mb = time.monotonic(), sum(process.cpu_times()[:2]), 0
    while run.peak_mb <= MAX_MB:
        if inbox.poll(POLL_S):
            if isinstance(message := inbox.recv(), Usage):
                run.seconds, run.peak_mb = min(message.seconds, cap_s), message.peak_mb
                run.cores = message.cpu_s / message.seconds
                return
            run.progress.append(message)
        seconds = time.monotonic() - began
        run.seconds, run.peak_mb = min(seconds, cap_s), max(run.peak_mb, process.memory_info().rss / 1e6)
        run.cores = (sum(process.cpu_times()[:2]) - cpu_s) / seconds
        if seconds > cap_s + OVERRUN_S:
            return
    run.remark = f"stopped at {MAX_MB:,} MB"


def _work(outbox: Connection, solver: Solver, idle: float) -> None:
    began, cpu_s, last = 0.0, 0.0, (math.inf, -math.inf)

    def start() -> Report:
        nonlocal began, cpu_s
        outbox.send("ready")
        began, cpu_s = time.monotonic(), time.process_time()
        return report

    def report(objective: float, bound: float) -> None:
        nonlocal last
        if objective > idle - PENNY and bound < idle - PENNY:
            objective = math.inf
        if (objective, bound) != last:
            last = objective, bound
            outbox.send(Progress(time.monotonic() - began, *last))

    solver(start)
    outbox.send(Usage(time.monotonic() - began, time.process_time() - cpu_s, _peak_mb()))


def _peak_mb() -> float:
    """On Linux, `getrusage` would count the parent's memory from before the new process began."""
    if sys.platform != "linux":
        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    status = Path("/proc/self/status").read_text()
    return int(status.partition("VmHWM:")[2].split()[0]) * 1024 / 1e6
