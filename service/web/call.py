"""One request, as a route sees it."""

import asyncio
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from typing import Any

from fastapi import Request

from service.auth import Caller
from service.intake import Ticket
from service.runtime import Runtime
from service.web.deadlines import refuse_if_unreadable_in_time
from service.workers.job import Job, Task
from service.workers.unpacking import sources_among

_KEYLESS = Caller("(keyless)", frozenset())


class Call(Request):
    """A request whose body has been read. Give a route a parameter of this type to be handed it."""

    def hold(self, body: bytes, ticket: Ticket | None = None) -> None:
        self._body, self._was_crowded = body, ticket.was_crowded if ticket else lambda: False

    async def json(self) -> bytes:
        """Keeps FastAPI from parsing on the event loop: a route's JSON body is always an `Unparsed`."""
        return self._body

    @property
    def runtime(self) -> Runtime:
        runtime: Runtime = self.app.state.runtime
        return runtime

    @property
    def caller(self) -> Caller:
        """Routes that take no key have one caller between them."""
        caller: Caller = getattr(self.state, "caller", _KEYLESS)
        return caller

    @property
    def arrived(self) -> float:
        arrived: float = self.state.arrived
        return arrived

    @property
    def bearer_token(self) -> str | None:
        scheme, _, token = self.headers.get("authorization", "").partition(" ")
        return token.strip() if scheme.lower() == "bearer" else None

    async def run(self, task: Task, *arguments: Any, deadline_s: float | None = None) -> Any:
        """The result of a task, as JSON bytes if it is a contract. At a deadline, its best answer so far."""
        sources = sources_among(arguments)
        async with self.runtime.pool.unpacking.room_for(sources) if sources else nullcontext():
            with self.running(task, *arguments, deadline_s=deadline_s) as job:
                return await job.result()

    @contextmanager
    def running(self, task: Task, *arguments: Any, deadline_s: float | None = None) -> Iterator[Job]:
        """Start a task, and abandon it if the caller hangs up."""
        job = Job(task, arguments, self.arrived, deadline_s, len(self._body), caller=self.caller.name)
        job.reads_uploads, job.was_crowded = bool(sources_among(arguments)), self._was_crowded
        refuse_if_unreadable_in_time(job, self._body)
        with self.runtime.pool.running(job):
            watcher = asyncio.create_task(self._abandon_on_hang_up(job))
            try:
                yield job
            finally:
                watcher.cancel()

    async def _abandon_on_hang_up(self, job: Job) -> None:
        while (await self.receive())["type"] != "http.disconnect":
            pass
        self.runtime.pool.abandon(job)
