"""A store for callers who cannot wait for it."""

import asyncio
from collections.abc import Awaitable, Callable
from typing import TypeVar

from service import metrics
from service.store.base import Store, StoreError, StoreRefusedError

Result = TypeVar("Result")

PATIENCE_S = 0.04
_SLICES = 4
_PING_EVERY_S = 0.25


class Cache:
    """Gives up on a slow call, and makes no more until the store answers a ping, so a request waits once."""

    def __init__(self, store: Store) -> None:
        self.store = store
        self.up = self.writable = True

    async def ask(self, call: Callable[[Store], Awaitable[Result]], patience_s: float = PATIENCE_S) -> Result:
        """The result of `call(store)`, or StoreError within `patience_s`."""
        try:
            if not self.up:
                raise StoreError("it has not answered since an earlier failure")
            return await _within(patience_s, asyncio.ensure_future(call(self.store)))
        except StoreError as error:
            metrics.STORE_ERRORS.inc()
            if self.up and not isinstance(error, StoreRefusedError):  # After a refusal it can still be read.
                self.store.faults.report(str(error))
                self._mark(up=False, writable=False)
            raise

    async def watch(self) -> None:
        """Ping the store for as long as the service runs."""
        while True:
            try:
                await self.store.ping()
            except StoreError as error:
                self._mark(up=isinstance(error, StoreRefusedError), writable=False)
            else:
                if not self.writable:
                    self.store.faults.recovered()
                self._mark(up=True, writable=True)
            await asyncio.sleep(_PING_EVERY_S)

    def _mark(self, *, up: bool, writable: bool) -> None:
        self.up, self.writable = up, writable
        metrics.STORE_UP.set(up)
        metrics.STORE_WRITABLE.set(writable)


async def _within(seconds: float, call: asyncio.Future[Result]) -> Result:
    """It waits in slices, so that a stall of this process costs one slice and is not blamed on the store."""
    try:
        for _ in range(_SLICES):
            await asyncio.wait([call], timeout=seconds / _SLICES)
            if call.done():
                return call.result()
        raise StoreError(f"no answer in {seconds * 1000:.0f} ms")
    finally:
        call.cancel()
