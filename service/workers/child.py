"""The life of a worker process: warm up, then run one order after another."""

import gc
import inspect
import logging
import os
import pickle
import pkgutil
import signal
import socket
import threading
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from importlib import import_module
from pathlib import Path
from queue import SimpleQueue
from typing import Any

from pydantic import BaseModel

from contracts.problems import Problem, ProblemError
from service import logs
from service.workers.messages import LENGTH, Brief, Order, Report, Unparsed, encode
from solvers.licence import LICENCE

# Parsing makes millions of objects that all stay alive, and at the default of 700 it takes twice as long.
_ALLOCATIONS_BETWEEN_COLLECTIONS = 1_000_000

log = logging.getLogger(__name__)


def main(connection: socket.socket, brief: Brief) -> None:
    # A signal to the whole process group must not cut short the web process's drain.
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, signal.SIG_IGN)
    logs.configure(brief.log_level)
    line = _Line(connection)
    LICENCE.take_only_on_demand()
    if brief.replacement:  # The first workers hold up readiness, but a later one must not slow a dispatch.
        _lower_priority(brief.niceness)
    broken = [target for target in brief.targets if not _warms_up(target.partition(":")[0])]
    _lower_priority(brief.niceness)
    gc.collect()
    gc.freeze()
    gc.set_threshold(_ALLOCATIONS_BETWEEN_COLLECTIONS)
    line.send(Report("ready", broken))
    while True:
        _run(line.orders.get(), line)
        gc.collect()


class _Line:
    """The connection to the web process. A thread listens, so that a busy worker still hears."""

    def __init__(self, connection: socket.socket) -> None:
        self.orders: SimpleQueue[Order] = SimpleQueue()
        self.stop = threading.Event()
        self._connection, self._sending = connection, threading.Lock()
        threading.Thread(target=self._listen, daemon=True).start()

    def send(self, report: Report) -> None:
        with self._sending, suppress(ConnectionError):
            self._connection.sendall(encode(report))

    def _listen(self) -> None:
        try:
            stream = self._connection.makefile("rb")
            while header := stream.read(LENGTH.size):
                self._receive(pickle.loads(stream.read(*LENGTH.unpack(header))))
        finally:
            os._exit(0)  # The web process has gone, however it went: leave no orphan.

    def _receive(self, message: object) -> None:
        if isinstance(message, Order):
            self.stop.clear()
            self.orders.put(message)
        else:
            self.stop.set()


def warm_up(module: str) -> None:
    """Call the module's `warm_up`, if it has one."""
    if its_warm_up := getattr(import_module(module), "warm_up", None):
        its_warm_up()


@cache
def _warms_up(module: str) -> bool:
    try:
        warm_up(module)
    except Exception:
        log.exception("A worker could not load %s", module)
        return False
    return True


def _lower_priority(niceness: int) -> None:
    """Linux keeps a priority for each thread; other systems keep one for the process, numbered 0."""
    for thread in [int(path.name) for path in Path("/proc/self/task").glob("*")] or [0]:
        with suppress(OSError):  # It is lower already, or the thread has ended.
            if os.getpriority(os.PRIO_PROCESS, thread) < niceness:
                os.setpriority(os.PRIO_PROCESS, thread, niceness)


@cache
def _resolve(target: str) -> tuple[Callable[..., Any], set[str]]:
    function = pkgutil.resolve_name(target)
    parameters = inspect.signature(function).parameters.values()
    return function, {each.name for each in parameters if each.kind is each.KEYWORD_ONLY}


def _run(order: Order, line: _Line) -> None:
    logs.request_id.set(order.request_id)
    hooks = {
        "arrived": order.arrived,
        "threads": order.threads,
        "should_stop": line.stop.is_set,
        "on_incumbent": lambda answer: line.send(Report("incumbent", _portable(answer))),
    }
    try:
        function, keywords = _resolve(order.target)
        arguments = [each.parse() if isinstance(each, Unparsed) else each for each in order.arguments]
        result = function(*arguments, **{name: hooks[name] for name in keywords & hooks.keys()})
        line.send(Report("result", _portable(result)))
    except ProblemError as error:
        line.send(Report("problem", error.problem))
    except Exception:
        log.exception("%s failed", order.target)
        detail = f"The solver failed, through no fault of the request. Its id is {order.request_id}."
        line.send(Report("problem", Problem(title="Internal error", status=500, detail=detail)))


def _portable(answer: Any) -> Any:
    """A contract crosses as JSON, which the web process can send on unread."""
    return answer.model_dump_json(by_alias=True).encode() if isinstance(answer, BaseModel) else answer
