"""Compiling kernels into numba's cache on every core. numba does one at a time, so each core has a process.

A module's `STEPS` are top-level functions that each compile a share of its kernels. This only saves time:
whatever is not cached afterwards, the module's `warm_up` compiles or reports.
"""

import asyncio
from collections import deque
from collections.abc import AsyncIterator, Awaitable, Callable, Iterable, Sequence
from contextlib import asynccontextmanager, suppress
from importlib import import_module
from typing import Any

from service.workers.messages import Brief, Order
from service.workers.worker import Worker

Uncompiled = dict[str, list[str]]


def uncompiled(modules: Sequence[str]) -> Uncompiled:
    """Each module's steps that the cache lacks, written `module:function`. It runs the rest, to find out."""
    found = {}
    for module in modules:
        with suppress(Exception):
            if steps := getattr(import_module(module), "STEPS", None):
                from service.workers.kernels import would_add_to_cache

                lacking = filter(would_add_to_cache, steps)
                found[module] = [f"{step.__module__}:{step.__name__}" for step in lacking]
    return found


async def uncompiled_in_a_worker(modules: Sequence[str]) -> Uncompiled:
    """For the web process, which loads no solver."""
    async with _worker() as call:
        return await call(f"{__name__}:uncompiled", modules) or {}


class Compilation:
    """Steps are taken in the order given, and each once, however many modules have it."""

    def __init__(self, steps_of: Uncompiled) -> None:
        self._steps_of = steps_of
        self._done = {step: asyncio.Event() for steps in steps_of.values() for step in steps}

    async def run(self, cores: int, on_progress: Callable[[int, int], None]) -> None:
        """`on_progress` is told how many steps are done, and of how many, unless there are none."""
        waiting = deque(self._done)

        def report() -> None:
            on_progress(sum(done.is_set() for done in self._done.values()), len(self._done))

        async def take_steps() -> None:
            async with _worker() as call:
                while waiting:
                    await call(step := waiting.popleft())
                    self._done[step].set()
                    report()

        if waiting:
            report()
            await asyncio.gather(*(take_steps() for _ in range(min(cores, len(waiting)))))

    async def wait_for(self, modules: Iterable[str]) -> None:
        for module in modules:
            for step in self._steps_of.get(module, ()):
                await self._done[step].wait()


@asynccontextmanager
async def _worker() -> AsyncIterator[Callable[..., Awaitable[Any]]]:
    """Gives `call(target, *arguments)`, whose result is None if the call or its worker fails."""
    worker: Worker | None = None

    async def call(target: str, *arguments: Any) -> Any:
        nonlocal worker
        if worker is None:
            try:
                worker = await Worker.start(Brief([], niceness=0, log_level="ERROR"))
            except (OSError, EOFError):
                return None
            await worker.receive()
        worker.send(Order(target, arguments, arrived=0, threads=1, request_id=None))
        if (report := await worker.receive()) is None:
            worker = None
        return report.value if report and report.kind == "result" else None

    try:
        yield call
    finally:
        if worker:
            worker.kill()
