"""The store for one machine. It forgets everything on restart."""

import math
import time
from collections import Counter, defaultdict

from service import metrics
from service.store.base import Store

_SWEEP_EVERY_S = 10
_BYTES_AN_ENTRY = 300


class MemoryStore(Store):
    """All that it holds counts towards `max_bytes`. No call yields, so each is atomic."""

    def __init__(self, max_bytes: float = math.inf) -> None:
        self._max_bytes = max_bytes
        self._entries: dict[str, tuple[bytes, float, str | None]] = {}
        self._bytes_of: Counter[str | None] = Counter()
        self._queues: defaultdict[str, dict[str, float]] = defaultdict(dict)
        self._next_sweep = 0.0

    async def ping(self) -> None:
        """This process is always within reach."""

    async def get(self, key: str) -> bytes | None:
        value, expires, _ = self._entries.get(key, (None, 0.0, None))
        return value if expires > time.monotonic() else None

    async def set(self, key: str, value: bytes, ttl_s: float, owner: str | None = None) -> None:
        self._drop(key)
        self._entries[key] = value, time.monotonic() + ttl_s, owner
        self._bytes_of[owner] += len(value) + _BYTES_AN_ENTRY
        self._make_room()

    async def swap(
        self, key: str, expected: bytes | None, value: bytes | None, ttl_s: float, owner: str | None = None
    ) -> bytes | None:
        if (held := await self.get(key)) == expected:
            if value is None:
                self._drop(key)
            else:
                await self.set(key, value, ttl_s, owner)
        return held

    async def close(self) -> None:
        """There is no connection to close."""

    async def schedule(self, queue: str, item: str, due: float) -> None:
        self._queues[queue][item] = due

    async def claim_due(self, queue: str, now: float, lease_s: float, limit: int = 100) -> list[str]:
        due = sorted((at, item) for item, at in self._queues[queue].items() if at <= now)
        items = [item for _, item in due[:limit]]
        self._queues[queue] |= dict.fromkeys(items, now + lease_s)
        return items

    async def unschedule(self, queue: str, item: str) -> None:
        self._queues[queue].pop(item, None)

    def _drop(self, key: str) -> None:
        if entry := self._entries.pop(key, None):
            self._bytes_of[entry[2]] -= len(entry[0]) + _BYTES_AN_ENTRY

    def _make_room(self) -> None:
        if (now := time.monotonic()) > self._next_sweep:
            self._next_sweep = now + _SWEEP_EVERY_S
            for key in [key for key, (_, expires, _) in self._entries.items() if expires <= now]:
                self._drop(key)
        while self._bytes_of.total() > self._max_bytes:
            ((greediest, _),) = self._bytes_of.most_common(1)
            self._drop(next(key for key, (_, _, owner) in self._entries.items() if owner == greediest))
            metrics.CACHE_EVICTIONS.inc()
