"""One piece of work, from its arrival to its answer."""

import asyncio
import math
import time
from collections.abc import AsyncIterator, Callable
from dataclasses import dataclass, field
from typing import Any, Literal

from contracts.problems import Problem, ProblemError
from service import logs

LaneName = Literal["dispatch", "timed", "quick", "study"]
CutShort = Literal["deadline", "died", "memory", "shutdown", "failure"]

_LEAST_RERUN_S = 0.1


@dataclass(frozen=True)
class Task:
    """A function for workers to run, written `module:function` so that the web process need not import it."""

    target: str
    lane: LaneName
    usual_s_a_value: float = 0  # To its first answer, for each value in its body, where that is known.
    capability: str = ""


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
    caller: str = ""
    reads_uploads: bool = False
    was_crowded: Callable[[], bool] = lambda: False  # By other requests, on its way to the lane.
    cost_of: Callable[[Any], float] | None = None  # To compare the answers of two runs.
    is_placeholder: Callable[[Any], bool] = lambda _: False  # Worth a short wait to replace.

    started: float | None = field(default=None, init=False)
    had_to_wait: bool = field(default=False, init=False)
    borrows: bool = field(default=False, init=False)  # It may start on a spare.
    rerun: bool = field(default=False, init=False)
    answer: Any = field(default=None, init=False)
    error: Problem | None = field(default=None, init=False)
    cut_short: CutShort | None = field(default=None, init=False)
    finished: asyncio.Event = field(default_factory=asyncio.Event, init=False)
    _changed: asyncio.Event = field(default_factory=asyncio.Event, init=False)

    def improve(self, answer: Any) -> bool:
        """False if a first run left a better answer."""
        if self.rerun and self.cost_of and self.answer and self.cost_of(answer) > self.cost_of(self.answer):
            return False
        if not self.finished.is_set():
            self.answer = answer
            self._changed.set()
        return True

    def is_worth_a_rerun(self, now: float) -> bool:
        """Where answers cannot be compared, only a run that has longer than the first may replace one."""
        assert self.started is not None
        left_s = self.arrived + self.deadline_s - now if self.deadline_s else math.inf
        can_only_gain = self.cost_of or self.answer is None
        return not self.rerun and left_s > (_LEAST_RERUN_S if can_only_gain else now - self.started)

    def finish(self, error: ProblemError | None = None, cut_short: CutShort | None = None) -> None:
        """End the job, once. Cut short, it ends with its best answer so far, or `error` if it has none."""
        if not self.finished.is_set():
            self.error = error.problem if error and not (cut_short and self.answer is not None) else None
            self.cut_short, self.arguments = cut_short, ()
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
