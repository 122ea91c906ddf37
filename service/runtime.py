"""What a running replica holds."""

import asyncio
import logging
from collections.abc import AsyncIterator, Coroutine, Iterable
from contextlib import asynccontextmanager
from typing import Any

from service.auth import Keyring
from service.settings import MEGABYTE, Settings
from service.store import Cache, MemoryStore, RedisStore, Store
from service.workers.job import Task
from service.workers.pool import Pool

_CACHE_IN_MEMORY_BYTES = 64 * MEGABYTE

log = logging.getLogger(__name__)


class Runtime:
    """`store` keeps what must not be lost. `cache` is the same Redis for those who can do without it."""

    def __init__(self, settings: Settings, keyring: Keyring, tasks: Iterable[Task]) -> None:
        self.settings, self.keyring = settings, keyring
        self.pool = Pool(tasks, settings)
        url = settings.redis_url
        self.store: Store = RedisStore(url.get_secret_value()) if url else MemoryStore()
        self.cache = Cache(self.store if url else MemoryStore(_CACHE_IN_MEMORY_BYTES))
        self._background: set[asyncio.Task[None]] = set()

    def in_background(self, work: Coroutine[Any, Any, None]) -> None:
        """Run `work` until it ends or the service stops."""
        task = asyncio.create_task(work)
        self._background.add(task)
        task.add_done_callback(self._forget)

    @asynccontextmanager
    async def running(self) -> AsyncIterator[None]:
        self.in_background(self.pool.run())
        self.in_background(self.cache.watch())
        try:
            yield
        finally:
            for task in self._background:
                task.cancel()
            await asyncio.gather(*self._background, return_exceptions=True)
            await self.store.close()

    def _forget(self, task: asyncio.Task[None]) -> None:
        self._background.discard(task)
        if not task.cancelled() and (error := task.exception()):
            log.error("A background task failed", exc_info=error)
