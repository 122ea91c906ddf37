"""Every worker of a replica, in lanes, so that no kind of work waits behind a slower kind."""

import asyncio
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Literal

from service.settings import Settings
from service.workers import refusals
from service.workers.job import Job, LaneName, Task
from service.workers.lane import Lane, Policy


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
    def __init__(self, tasks: Iterable[Task], settings: Settings) -> None:
        tasks = list(tasks)
        self.lanes: dict[LaneName, Lane] = {
            policy.name: Lane(policy, targets, settings)
            for policy in _policies(settings)
            if (targets := [task.target for task in tasks if task.lane == policy.name])
        }
        self.started = False
        self.draining = False

    @property
    def status(self) -> Literal["ready", "starting", "draining"]:
        if self.draining:
            return "draining"
        can_dispatch = "dispatch" not in self.lanes or self.lanes["dispatch"].warm
        return "ready" if self.started and can_dispatch else "starting"

    async def run(self) -> None:
        """Keep the lanes full of warm workers until cancelled."""
        async with asyncio.TaskGroup() as group:
            for lane in self.lanes.values():
                group.create_task(_fill(lane))
                group.create_task(lane.watch_memory())
            while any(lane.warm < lane.policy.places + lane.policy.spares for lane in self.lanes.values()):
                await asyncio.sleep(0.02)
            self.started = True

    @contextmanager
    def running(self, job: Job) -> Iterator[Job]:
        """Admit a job or refuse it. To leave the block before it has finished frees its worker."""
        if self.draining:
            raise refusals.shutting_down()
        if not self.started:
            raise refusals.unavailable(
                "The solvers have not started yet. Compiling them, at the first start, takes a minute: "
                "/readyz says when they are ready, and the log says why if they cannot be."
            )
        self.lanes[job.task.lane].admit(job)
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


async def _fill(lane: Lane) -> None:
    """One worker starts first, so that kernels are compiled once and the rest find them cached."""
    first_is_warm = asyncio.Event()
    async with asyncio.TaskGroup() as group:
        for _ in range(lane.policy.places + lane.policy.spares):
            group.create_task(lane.keep_a_worker(first_is_warm))
            await first_is_warm.wait()
