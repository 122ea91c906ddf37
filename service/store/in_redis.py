"""The store that replicas share."""

import asyncio
import math
from typing import Any

from redis.asyncio import BlockingConnectionPool, Redis
from redis.asyncio.retry import Retry
from redis.backoff import NoBackoff
from redis.exceptions import ConnectionError as ConnectionLostError
from redis.exceptions import RedisError, ResponseError

from service.store.base import Store, StoreError, StoreRefusedError

_TIMEOUT_S = 2

# A leading "=" marks a value, so that an empty one differs from none.
_SWAP = """
local held = redis.call('GET', KEYS[1])
if (held and '=' .. held or '') == ARGV[1] then
    if ARGV[2] == '' then redis.call('DEL', KEYS[1])
    else redis.call('SET', KEYS[1], string.sub(ARGV[2], 2), 'PX', ARGV[3]) end
end
return held
"""
_CLAIM_DUE = """
local items = redis.call('ZRANGEBYSCORE', KEYS[1], '-inf', ARGV[1], 'LIMIT', 0, ARGV[3])
for _, item in ipairs(items) do redis.call('ZADD', KEYS[1], ARGV[2], item) end
return items
"""


class RedisStore(Store):
    def __init__(self, url: str) -> None:
        # The one retry is for a pooled connection that died when Redis restarted.
        retry = Retry(NoBackoff(), 1, supported_errors=(ConnectionLostError,))
        pool = BlockingConnectionPool.from_url(url, max_connections=64, retry=retry)
        self.redis = Redis.from_pool(pool)

    async def command(self, *words: str | bytes | float) -> Any:
        """Run any Redis command, raising StoreError if it fails or hangs."""
        try:
            async with asyncio.timeout(_TIMEOUT_S):
                return await self.redis.execute_command(*words)  # type: ignore[no-untyped-call]
        except ResponseError as error:
            raise StoreRefusedError(str(error)) from error
        except (RedisError, OSError) as error:
            raise StoreError(str(error) or f"no answer in {_TIMEOUT_S} s") from error

    async def ping(self) -> None:
        await self.command("PING")

    async def get(self, key: str) -> bytes | None:
        value: bytes | None = await self.command("GET", key)
        return value

    async def set(self, key: str, value: bytes, ttl_s: float) -> None:
        await self.command("SET", key, value, "PX", _milliseconds(ttl_s))

    async def swap(self, key: str, expected: bytes | None, value: bytes | None, ttl_s: float) -> bytes | None:
        marked = [b"" if each is None else b"=" + each for each in (expected, value)]
        held: bytes | None = await self.command("EVAL", _SWAP, 1, key, *marked, _milliseconds(ttl_s))
        return held

    async def close(self) -> None:
        await self.redis.aclose()

    async def schedule(self, queue: str, item: str, due: float) -> None:
        await self.command("ZADD", queue, due, item)

    async def claim_due(self, queue: str, now: float, lease_s: float, limit: int = 100) -> list[str]:
        items = await self.command("EVAL", _CLAIM_DUE, 1, queue, now, now + lease_s, limit)
        return [item.decode() for item in items]

    async def unschedule(self, queue: str, item: str) -> None:
        await self.command("ZREM", queue, item)


def _milliseconds(seconds: float) -> int:
    return max(1, math.ceil(seconds * 1000))
