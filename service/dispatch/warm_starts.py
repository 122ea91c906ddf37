"""Each caller's last solution for each zone. The solver writes and versions it; here it is only bytes."""

from contextlib import suppress

from service.runtime import Runtime
from service.store import StoreError, key_for

_VERSION = 1
_PATIENCE_TO_WRITE_S = 2  # No reply waits for a write.


class WarmStart:
    def __init__(self, runtime: Runtime, caller: str, zone: str) -> None:
        self._runtime, self._caller = runtime, caller
        self._key = key_for("warm-start", _VERSION, caller, zone)

    async def fetch(self) -> bytes | None:
        """Raises StoreError rather than keep a dispatch waiting."""
        return await self._runtime.cache.ask(lambda store: store.get(self._key))

    def keep(self, solution: bytes | None) -> None:
        if solution is not None:
            self._runtime.in_background(self._write(solution))

    async def _write(self, solution: bytes) -> None:
        ttl_s = self._runtime.settings.warm_start_ttl_s
        with suppress(StoreError):  # The cache counts and logs it.
            await self._runtime.cache.ask(
                lambda store: store.set(self._key, solution, ttl_s, self._caller), _PATIENCE_TO_WRITE_S
            )
