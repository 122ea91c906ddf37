"""One piece of work, from its arrival to its answer."""

import asyncio
import time
from collections.abc import AsyncIterator, Callable
from dataclasses import dataclass, field
from typing import Any, Literal

from contracts.problems import Problem, ProblemError
from service import logs

LaneName = Literal["dispatch", "timed", "quick", "study"]
CutShort = Literal["deadline", "died", "memory", "shutdown", "failure"]


@dataclass(frozen=True)
class Task:
    """A function for workers to run, written `module:function` so that the web process need not import it."""

    target: str
    lane: LaneName
    usual_s_a_value: float = 0  # To its first answer, for each value in its body, where that is known.


@dataclass(eq=False)
class Job:
    """A call of a task. Times are on the monotonic clock, which workers share."""

    task: Task
    arguments: tuple[Any, ...]
    arrived: float = field(default_factory=time.monotonic)
    deadline_s: float | None = None
    size_bytes: int = 0
    request_id: str | None = field(default_factory=logs.request_id.get)
    on_result: Callable[[Any], None] | None = None  # Called even if the job has been answered without it.

    started: float | None = field(default=None, init=False)
    had_to_wait: bool = field(default=False, init=False)
    answer: Any = field(default=None, init=False)
    error: Problem | None = field(default=None, init=False)
    cut_short: CutShort | None = field(default=None, init=False)
    finished: asyncio.Event = field(default_factory=asyncio.Event, init=False)
    _changed: asyncio.Event = field(default_factory=asyncio.Event, init=False)

    def improve(self, answer: Any) -> None:
        if not self.finished.is_set():
            self.answer = answer
            self._changed.set()

    def finish(self, error: ProblemError | None = None, cut_short: CutShort | None = None) -> None:
        """End the job, once. Cut short, it ends with its best answer so far, or `error` if it has none."""
        if not self.finished.is_set():
            self.error = error.problem if error and not (cut_short and self.answer is not None) else None
            self.cut_short = cut_short
            self.finished.set()
            self._changed.set()

    async def incumbents(self) -> AsyncIterator[Any]:
        """Each better answer until the job ends. A slow reader skips to the latest."""
        while not self.finished.is_set():
            await self._changed.wait()
            self._changed.clear()
            if not self.finished.is_set():
                yield self.answer

    async def result(self) -> Any:
        await self.finished.wait()
        if self.error:
            raise ProblemError(self.error)
        return self.answer
