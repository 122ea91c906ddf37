"""The deadline, and flags that stop compiled kernels before it."""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import numpy as np

from solvers.arrays import Flags

POLL_S = 0.05  # How often a running kernel's watcher asks whether the caller has gone.


class Clock:
    def __init__(self, arrived: float, deadline_s: float, should_stop: Callable[[], bool] | None) -> None:
        self._arrived, self._deadline_s, self._should_stop = arrived, deadline_s, should_stop
        self.reserve_s = 0.0  # Kept back for writing, checking and sending the reply.
        self.afterwards_s = 0.0  # Kept back for explaining it.

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self._arrived

    @property
    def left(self) -> float:
        """Seconds of search that remain."""
        if self._should_stop and self._should_stop():
            return 0.0
        return max(self._deadline_s - self.reserve_s - self.afterwards_s - self.elapsed, 0.0)

    def overrun_for(self, seconds: float, most_s: float) -> None:
        """Put the deadline back by up to `most_s`, so as to leave that many seconds of search."""
        lacking = seconds + self.reserve_s + self.elapsed - self._deadline_s
        self._deadline_s += min(max(lacking, 0.0), most_s)

    @contextmanager
    def halting(self, share: float = 1.0, least_s: float = 0.0) -> Iterator[Flags]:
        """A flag that is raised once that share of the time left has gone, and `least_s` too."""
        spare, until = self.left * (1 - share), self.elapsed + least_s
        halt, over = np.array([self.left <= spare and not least_s]), threading.Event()

        def watch() -> None:
            while (wait := max(self.left - spare, until - self.elapsed)) > 0:
                if over.wait(min(wait, POLL_S)):
                    return
            halt[0] = True

        threading.Thread(target=watch, daemon=True).start()
        try:
            yield halt
        finally:
            over.set()
