"""A queue of jobs and the workers that serve it."""

import asyncio
import logging
import time
from collections.abc import Sequence
from dataclasses import dataclass, replace

from contracts.problems import ProblemError
from service import metrics
from service.settings import MEGABYTE, Settings
from service.workers import refusals
from service.workers.forecast import Forecast
from service.workers.job import CutShort, Job, LaneName
from service.workers.messages import Brief, Order, Report, Stop
from service.workers.turns import Turns
from service.workers.worker import Worker

LATE_S = 0.1
FIRST_ANSWER_S = 0.08  # How long past a deadline to wait for any answer, or for one that does something.
_GRACE_S = 0.2  # How long a worker has to stop by itself: about what it costs to replace it.

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Policy:
    """`places` jobs run at once. Spares stand warm beside them, to take over from one that is killed."""

    name: LaneName
    places: int
    spares: int
    niceness: int
    longest_wait_s: float
    limit_s: float


class Lane:
    """Where it is `shared` by several callers, its last spare is kept for one who is owed a place."""

    def __init__(self, policy: Policy, targets: Sequence[str], settings: Settings, shared: bool) -> None:
        self.policy, self.targets, self._settings, self._shared = policy, targets, settings, shared
        self.modules = [target.partition(":")[0] for target in targets]
        self.warm = 0
        self.started = asyncio.Event()
        self.broken: set[str] = set()  # The targets that no worker has been able to load.
        self._idle: list[Worker] = []
        self._running: dict[Worker, Job] = {}
        self._turns = Turns(self._running.values())
        self._waiting = self._turns.waiting
        self._stopping: dict[Worker, Job] = {}
        self._timers: dict[Job, asyncio.TimerHandle] = {}
        self._forecast = Forecast(policy.limit_s)
        metrics.QUEUED.labels(policy.name).set_function(lambda: len(self._waiting))
        metrics.WORKERS.labels(policy.name, "idle").set_function(lambda: len(self._idle))
        metrics.WORKERS.labels(policy.name, "busy").set_function(lambda: self.warm - len(self._idle))
        # Each series starts at 0, so that rate() sees its first event.
        metrics.OVERLOADS.labels(policy.name)
        metrics.DEADLINE_MISSES.labels(policy.name)
        for reason in ("died", "overran", "memory"):
            metrics.WORKER_RESTARTS.labels(policy.name, reason)

    def admit(self, job: Job) -> None:
        """Start or queue a job, or refuse it at once if it could not start in time."""
        now, policy = time.monotonic(), self.policy
        # A solver that had to wait is still left half of its deadline.
        latest = job.arrived + job.deadline_s / 2 if job.deadline_s else now + policy.longest_wait_s
        order = self._turns.in_order(job)
        start = self._forecast.next_start(
            self._running.values(), order[: order.index(job)], policy.places, now
        )
        if start > max(latest, now):
            taken = len(self._running) + sum(each.borrows for each in self._waiting)
            job.borrows = taken < policy.places + policy.spares and self._turns.is_owed_a_place(job)
        if (start > max(latest, now) and not job.borrows) or not self._turns.has_room_for(job):
            raise refusals.overloaded(job, start - now)
        self._queue(job, latest - now)
        job.had_to_wait = job.started is None or job.borrows

    def end(self, job: Job, error: ProblemError | None = None, cut_short: CutShort | None = None) -> None:
        """Answer a job now, and free its place. A worker still on it is told to stop, then killed."""
        if job.finished.is_set():
            return
        job.finish(error, cut_short)
        self._timers.pop(job).cancel()
        if job in self._waiting:
            self._waiting.remove(job)
        for worker in [worker for worker, its_job in self._running.items() if its_job is job]:
            del self._running[worker]
            self._measure(job)
            if worker not in self._idle:
                self._stop(worker, job)
        self._start_jobs()

    def end_all(self) -> None:
        for job in [*self._waiting, *self._running.values()]:
            self.end(job, refusals.shutting_down(), "shutdown")

    async def keep_a_worker(self) -> None:
        """Keep one worker alive until cancelled."""
        brief = Brief(list(self.targets), self.policy.niceness, self._settings.log_level)
        while True:
            try:
                worker = await Worker.start(brief)
            except (OSError, EOFError):
                log.exception("A worker could not be started", extra={"lane": self.policy.name})
                await asyncio.sleep(1)
                continue
            try:
                if (ready := await worker.receive()) and self._is_fit(set(ready.value)):
                    await self._serve(worker)
                else:
                    await asyncio.sleep(1)
            finally:
                worker.kill()
            brief, reason = replace(brief, replacement=True), worker.killed_for or "died"
            metrics.WORKER_RESTARTS.labels(self.policy.name, reason).inc()
            log.warning("Replacing a worker", extra={"lane": self.policy.name, "reason": reason})

    def weigh_workers(self) -> None:
        """Kill a worker that outgrows its limit, before the system kills the whole service for it."""
        limit_mb = self._settings.worker_memory_mb
        for worker, job in list(self._running.items()):
            if worker.resident_bytes() > limit_mb * MEGABYTE:
                self.evict(worker, job, refusals.out_of_memory(limit_mb))
        # A large request leaves its memory behind, and a fresh worker is cheap.
        for worker in list(self._idle):
            if worker.grown_bytes() > limit_mb * MEGABYTE / (10 if worker.has_read_uploads else 2):
                self._idle.remove(worker)
                worker.kill("memory")

    def reading_uploads(self) -> list[tuple[Worker, Job]]:
        return [(worker, job) for worker, job in self._running.items() if job.reads_uploads]

    def evict(self, worker: Worker, job: Job, error: ProblemError) -> None:
        worker.kill("memory")
        self.end(job, error, "memory")

    def _is_fit(self, broken: set[str]) -> bool:
        """A worker that failed to load what another could is not."""
        self.broken = self.broken & broken if self.started.is_set() else broken
        self.started.set()
        return broken == self.broken

    async def _serve(self, worker: Worker) -> None:
        self.warm += 1
        worker.fresh_bytes = worker.resident_bytes()
        self._idle.insert(0, worker)
        self._start_jobs()
        while report := await worker.receive():
            self._hear(worker, report)
        self.warm -= 1
        if worker in self._idle:
            self._idle.remove(worker)
        self._stopping.pop(worker, None)
        if job := self._running.get(worker):
            self._rerun_or_end(worker, job)

    def _rerun_or_end(self, worker: Worker, job: Job) -> None:
        """Only once, since it may be the job that kills its workers."""
        if not job.is_worth_a_rerun(now := time.monotonic()):
            return self.end(job, refusals.worker_died(), "died")
        del self._running[worker]
        job.started, job.rerun, job.borrows = None, True, True
        self._queue(job, job.arrived + job.deadline_s - now if job.deadline_s else self.policy.longest_wait_s)
        return None

    def _hear(self, worker: Worker, report: Report) -> None:
        job = self._running.get(worker) or self._stopping[worker]
        is_best = report.kind != "problem" and job.improve(report.value)
        if report.kind == "incumbent":
            if job.deadline_s and time.monotonic() > job.arrived + job.deadline_s:
                self.end(job, cut_short="deadline")
            return
        self._stopping.pop(worker, None)
        if not worker.killed_for:
            self._idle.append(worker)
        if report.kind == "problem":
            self.end(job, ProblemError(report.value), "failure" if report.value.status >= 500 else None)
        else:
            if job.on_result:
                job.on_result(report.value)
            self.end(job, cut_short=None if is_best else "died")
        self._start_jobs()

    def _queue(self, job: Job, longest_wait_s: float) -> None:
        self._waiting.append(job)
        self._set_timer(job, longest_wait_s)
        self._start_jobs()

    def _start_jobs(self) -> None:
        while self._waiting and self._idle:
            job = self._turns.in_order()[0]
            if len(self._running) >= self.policy.places and not job.borrows:
                return
            self._start(job)

    def _start(self, job: Job) -> None:
        self._turns.serve(job)
        alone = not self._running and not self._waiting
        worker = self._idle.pop()
        self._running[worker] = job
        job.started = now = time.monotonic()
        metrics.QUEUE_SECONDS.labels(self.policy.name).observe(now - job.arrived)
        threads = self._settings.cores if alone else 1
        worker.send(Order(job.task.target, job.arguments, job.arrived, threads, job.request_id))
        worker.has_read_uploads |= job.reads_uploads
        self._set_timer(job, job.arrived + job.deadline_s - now if job.deadline_s else self.policy.limit_s)

    def _set_timer(self, job: Job, seconds: float) -> None:
        if timer := self._timers.get(job):
            timer.cancel()
        self._timers[job] = asyncio.get_running_loop().call_later(seconds, self._time_is_up, job)

    def _time_is_up(self, job: Job) -> None:
        if job.started is None:
            # The forecast was wrong. Better to share a core than to break the promise of admission.
            kept_back = self._shared and not self._turns.is_owed_a_place(job)
            if job.rerun:
                self.end(job, refusals.worker_died(), "died")
            elif len(self._idle) > kept_back:
                self._start(job)
            else:
                self.end(job, refusals.overloaded(job))
            return
        left = job.arrived + job.deadline_s + FIRST_ANSWER_S - time.monotonic() if job.deadline_s else 0
        if (job.answer is None or job.is_placeholder(job.answer)) and left > 0.002:
            self._set_timer(job, left)
        else:
            error = refusals.out_of_time(job, self.policy.limit_s) if job.answer is None else None
            self.end(job, error, "deadline")

    def _stop(self, worker: Worker, job: Job) -> None:
        def kill_unless_stopped() -> None:
            if self._stopping.get(worker) is job:
                worker.kill("overran")

        self._stopping[worker] = job
        worker.send(Stop())
        asyncio.get_running_loop().call_later(_GRACE_S, kill_unless_stopped)

    def _measure(self, job: Job) -> None:
        assert job.started is not None
        now = time.monotonic()
        self._forecast.record(job, now)
        metrics.SOLVE_SECONDS.labels(self.policy.name).observe(now - job.started)
        if job.deadline_s and now > job.arrived + job.deadline_s + LATE_S:
            metrics.DEADLINE_MISSES.labels(self.policy.name).inc()
