"""Holding a solver in this process to its deadline, as the service does by killing a worker."""

import threading
import time
from collections.abc import Callable
from concurrent.futures import Future, wait
from typing import TypeVar

from service.cli.terminal import warn

Reply = TypeVar("Reply")

_GRACE_S = 0.08
_POLL_S = 0.02
_THREAD = "solver"


def by_deadline(solve: Callable[[Callable[[Reply], None]], Reply], deadline_s: float) -> Reply:
    """What `solve(on_incumbent)` returns or, if it overruns, its latest incumbent."""
    limit = time.monotonic() + deadline_s + _GRACE_S
    outcome: Future[Reply] = Future()
    latest: list[Reply] = []

    def keep(incumbent: Reply) -> None:
        latest[:] = [incumbent]

    def work() -> None:
        try:
            outcome.set_result(solve(keep))
        except BaseException as error:
            outcome.set_exception(error)

    thread = threading.Thread(target=work, name=_THREAD, daemon=True)
    thread.start()
    while not wait([outcome], max(limit - time.monotonic(), _POLL_S)).done:
        if latest:
            warn(["The solver overran the deadline: this is the best answer found until then."])
            return latest[0]
    thread.join()
    return outcome.result()


def solver_is_running() -> bool:
    return any(thread.name == _THREAD for thread in threading.enumerate())
