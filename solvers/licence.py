"""A process's Gurobi licence: asked for in the background, asked for again if refused, and given back.

To start an Env takes a token, and blocks for as long as a licence server stays silent.
"""

import math
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

SILENT = "Gurobi's licence server has not answered"
_LOST = (10009, 10022)  # NO_LICENSE and NETWORK.


class GurobiUnusableError(Exception):
    """Gurobi is missing, unlicensed, or refused this model."""


class Licence:
    def __init__(self, patience_s: float = 5, retry_s: float = 10, idle_s: float = 300) -> None:
        self.patience_s, self._retry_s, self._idle_s = patience_s, retry_s, idle_s
        self.taken_ahead = True
        self._changed = threading.Condition()
        self._in_use = threading.Lock()  # An Env serves one thread at a time.
        self._environment: Any = None
        self._refusal: str | None = None
        self._asked_at = self._used_at = -math.inf
        self._unanswered = 0

    def take_only_on_demand(self) -> None:
        """For a worker, which may stand idle for days and then cannot keep a request waiting."""
        self.taken_ahead, self.patience_s = False, 0.1

    def why_unusable(self, patience_s: float | None = None) -> str | None:
        """Patience counts from the asking, so a silent server holds up one call and not each."""
        try:
            import gurobipy  # noqa: F401
        except ImportError:
            return "gurobipy is not installed"
        with self._changed:
            self._used_at = now = time.monotonic()
            # A question that hangs cannot be withdrawn, so each doubles the pause before the next.
            if self._environment is None and now > self._asked_at + self._retry_s * 2**self._unanswered:
                self._asked_at, self._unanswered = now, self._unanswered + 1
                threading.Thread(target=self._ask_and_hold, name="licence", daemon=True).start()
            wait_s = self._asked_at + (self.patience_s if patience_s is None else patience_s) - now
            self._changed.wait_for(lambda: self._environment is not None or not self._unanswered, wait_s)
            return None if self._environment is not None else self._refusal or SILENT

    @contextmanager
    def environment(self, patience_s: float) -> Iterator[Any]:
        """The process's one Env. Any of Gurobi's errors leaves the block as GurobiUnusableError."""
        with self._in_use:
            with self._changed:
                if reason := self.why_unusable(patience_s):
                    raise GurobiUnusableError(reason)
                environment = self._environment
            from gurobipy import GurobiError

            try:
                yield environment
            except GurobiError as error:
                if error.errno in _LOST:
                    with self._changed:
                        self._environment, self._refusal = None, _describe(error)
                        self._changed.notify_all()
                raise GurobiUnusableError(_describe(error)) from error
            finally:
                self._used_at = time.monotonic()

    def _ask_and_hold(self) -> None:
        import gurobipy

        environment, refusal = None, None
        try:
            environment = gurobipy.Env(params={"OutputFlag": 0, "Threads": 1})
        except gurobipy.GurobiError as error:
            refusal = _describe(error)
        with self._changed:
            self._unanswered -= 1
            if self._environment is None:
                self._environment, self._refusal, self._used_at = environment, refusal, time.monotonic()
            self._changed.notify_all()
            if environment is None:
                return
            while self._environment is environment:
                self._changed.wait(self._idle_s / 10)
                idle = not self._in_use.locked() and time.monotonic() > self._used_at + self._idle_s
                if idle and self._environment is environment:
                    self._environment, self._asked_at = None, -math.inf
        with suppress(gurobipy.GurobiError):
            environment.dispose()


def _describe(error: Any) -> str:
    """Gurobi gives its message only to the thread that made the Env. Others make do with the error's name."""
    from gurobipy import GRB

    names = (name for name in dir(GRB.Error) if getattr(GRB.Error, name) == error.errno)
    return f"Gurobi error {error.errno}: {error.message or next(names, 'unknown').replace('_', ' ').lower()}"


LICENCE = Licence()
