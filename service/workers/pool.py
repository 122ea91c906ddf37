"""Every worker of a replica, in lanes, so that no kind of work waits behind a slower kind."""

import asyncio
import logging
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Literal

from service.settings import MEGABYTE, Settings
from service.workers import refusals
from service.workers.compiling import Compilation, uncompiled_in_a_worker
from service.workers.job import Job, LaneName, Task
from service.workers.lane import Lane, Policy
from service.workers.unpacking import Unpacking

_WEIGH_EVERY_S = 0.05

log = logging.getLogger(__name__)


def _policies(settings: Settings) -> list[Policy]:
    """Dispatch has workers of its own, and the system's scheduler gives it the cores first."""
    places = settings.workers or settings.cores
    few = max(1, places // 2)
    return [
        Policy("dispatch", places, spares=2, niceness=0, longest_wait_s=1, limit_s=600),
        Policy("quick", places, spares=0, niceness=10, longest_wait_s=10, limit_s=60),
        Policy("timed", few, spares=1, niceness=10, longest_wait_s=10, limit_s=600),
        Policy("study", few, spares=0, niceness=19, longest_wait_s=60, limit_s=settings.study_limit_s),
    ]


class Pool:
    """`shared` says that there is more than one caller. `unloaded` capabilities have no routes or tasks."""

    def __init__(
        self, tasks: Iterable[Task], settings: Settings, *, shared: bool, unloaded: Iterable[str]
    ) -> None:
        self._tasks, self._unloaded = list(tasks), set(unloaded)
        self.lanes: dict[LaneName, Lane] = {
            policy.name: Lane(policy, targets, settings, shared)
            for policy in _policies(settings)
            if (targets := [task.target for task in self._tasks if task.lane == policy.name])
        }
        self._cores = settings.cores
        self._upload_bytes = settings.worker_memory_mb * MEGABYTE
        self.unpacking = Unpacking(self._upload_bytes)
        self.started = False
        self.draining = False

    @property
    def modules(self) -> list[str]:
        """Those that hold its tasks, with dispatch's first."""
        return list(dict.fromkeys(module for lane in self.lanes.values() for module in lane.modules))

    @property
    def failed(self) -> set[str]:
        """The capabilities that could not be loaded, wholly or in part."""
        broken = {task.capability for task in self._tasks if task.target in self.lanes[task.lane].broken}
        return self._unloaded | broken

    @property
    def status(self) -> Literal["ready", "starting", "draining"]:
        """One that cannot dispatch, or can do nothing, is never ready: so it replaces no replica that can."""
        if self.draining:
            return "draining"
        failed, loaded = self.failed, {task.capability for task in self._tasks}
        of_no_use = "dispatch" in failed or (failed and loaded <= failed)
        can_dispatch = "dispatch" not in self.lanes or self.lanes["dispatch"].warm
        return "ready" if self.started and can_dispatch and not of_no_use else "starting"

    async def run(self) -> None:
        """Keep the lanes full of warm workers until cancelled."""
        compilation = Compilation(await uncompiled_in_a_worker(self.modules))
        async with asyncio.TaskGroup() as group:
            group.create_task(compilation.run(self._cores, _log_progress))
            group.create_task(self._watch_memory())
            for lane in self.lanes.values():
                group.create_task(_fill(lane, compilation))
            while any(lane.warm < lane.policy.places + lane.policy.spares for lane in self.lanes.values()):
                await asyncio.sleep(0.02)
            self.started = True

    @contextmanager
    def running(self, job: Job) -> Iterator[Job]:
        """Admit a job or refuse it. To leave the block before it has finished frees its worker."""
        if self.draining:
            raise refusals.shutting_down()
        lane = self.lanes[job.task.lane]
        if not lane.started.is_set():
            raise refusals.unavailable(
                "The solvers have not started yet. Compiling them, at the first start, can take a minute: "
                "/readyz says when they are ready, and the log says why if they cannot be.",
                kind="starting",
            )
        if job.task.target in lane.broken:
            raise refusals.not_loaded(job.task.capability)
        lane.admit(job)
        try:
            yield job
        finally:
            self.abandon(job)

    def abandon(self, job: Job) -> None:
        self.lanes[job.task.lane].end(job, refusals.hung_up())

    def drain(self, within_s: float) -> None:
        """Take no more jobs, and give those still unfinished after `within_s` their best answers so far."""
        self.draining = True
        for lane in self.lanes.values():
            asyncio.get_running_loop().call_later(within_s, lane.end_all)

    async def _watch_memory(self) -> None:
        while True:
            await asyncio.sleep(_WEIGH_EVERY_S)
            for lane in self.lanes.values():
                lane.weigh_workers()
            readers = [(lane, *reader) for lane in self.lanes.values() for reader in lane.reading_uploads()]
            grown = {worker: worker.grown_bytes() for _, worker, _ in readers}
            if len(readers) > 1 and sum(grown.values()) > self._upload_bytes:
                # The largest goes on, so that one of them is sure of an answer.
                lane, worker, job = sorted(readers, key=lambda reader: grown[reader[1]])[-2]
                lane.evict(worker, job, refusals.uploads_crowded())


def _log_progress(done: int, steps: int) -> None:
    log.info("Compiling kernels", extra={"done": done, "steps": steps})


async def _fill(lane: Lane, compilation: Compilation) -> None:
    """One worker starts first, so that any kernel still to compile is compiled once."""
    await compilation.wait_for(lane.modules)
    async with asyncio.TaskGroup() as group:
        for _ in range(lane.policy.places + lane.policy.spares):
            group.create_task(lane.keep_a_worker())
            await lane.started.wait()
