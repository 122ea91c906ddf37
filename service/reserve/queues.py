"""Working through a queue that every replica shares."""

import asyncio
import logging
import time
from collections.abc import Awaitable, Callable

from service.store import Store, StoreError

_POLL_S = 0.1
_BATCH = 50

log = logging.getLogger(__name__)


async def work_through(
    store: Store, queue: str, handle: Callable[[str], Awaitable[None]], *, lease_s: float, at_once: int
) -> None:
    """Handle each item as it falls due, until cancelled.

    `handle` takes its item off the queue when it is done. If it fails, or its replica dies, the item falls
    due again after the lease, for whichever replica looks first.
    """
    busy: set[str] = set()

    async def attempt(item: str) -> None:
        try:
            await handle(item)
        except StoreError:
            pass  # The store logs each cause once.
        except Exception:
            log.exception("Work on a consultation failed", extra={"item": item})
        finally:
            busy.discard(item)

    async with asyncio.TaskGroup() as group:
        while True:
            room = min(_BATCH, at_once - len(busy))
            try:
                items = await store.claim_due(queue, time.time(), lease_s, room) if room else []
            except StoreError:
                items = []
            for item in items:
                if item not in busy:
                    busy.add(item)
                    group.create_task(attempt(item))
            await asyncio.sleep(_POLL_S / 20 if len(items) == room else _POLL_S)
