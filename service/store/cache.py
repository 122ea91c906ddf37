"""A store for callers who cannot wait for it."""

import asyncio
import logging
from collections.abc import Awaitable, Callable
from typing import TypeVar

from service import metrics
from service.store.base import Store, StoreError, StoreRefusedError

Result = TypeVar("Result")

PATIENCE_S = 0.04
_SLICES = 4
_PING_EVERY_S = 0.25

log = logging.getLogger(__name__)


class Cache:
    """Gives up on a slow call, and makes no more until the store answers a ping, so a request waits once."""

    def __init__(self, store: Store) -> None:
        self.store = store
        self.up = True

    async def ask(self, call: Callable[[Store], Awaitable[Result]], patience_s: float = PATIENCE_S) -> Result:
        """The result of `call(store)`, or StoreError within `patience_s`."""
        try:
            if not self.up:
                raise StoreError("it has not answered since an earlier failure")
            return await _within(patience_s, asyncio.ensure_future(call(self.store)))
        except StoreError as error:
            metrics.STORE_ERRORS.inc()
            if isinstance(error, StoreRefusedError):  # What it holds can still be read.
                log.warning("The store refused a call", extra={"cause": str(error)})
            else:
                self._mark(up=False, cause=str(error))
            raise

    async def watch(self) -> None:
        """Ping the store for as long as the service runs."""
        while True:
            try:
                await self.store.ping()
                self._mark(up=True)
            except StoreError as error:
                self._mark(up=False, cause=str(error))
            await asyncio.sleep(_PING_EVERY_S)

    def _mark(self, *, up: bool, cause: str | None = None) -> None:
        if up != self.up:
            log.warning("The store is back" if up else "The store is down", extra={"cause": cause})
        self.up = up
        metrics.STORE_UP.set(up)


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
