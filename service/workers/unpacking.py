"""One worker's allowance of memory, shared by all the uploads that are being read.

Each waits for room, going by the size that its files state. That can be false, so the pool also weighs them.
"""

import asyncio
import io
import zipfile
from collections.abc import AsyncIterator, Iterable
from contextlib import asynccontextmanager
from typing import Any

from contracts.formats import Source
from service.workers import refusals

_MEMORY_A_BYTE = 10  # Rows, once read, take about this many times the room of their text.
_LARGEST_SHARE = 0.9  # The rest lets small uploads pass a large one.
_MOST_DEFLATED = 1032  # Deflate can shrink nothing further than this.
_LONGEST_WAIT_S = 10


def sources_among(arguments: Iterable[Any]) -> list[Source]:
    flat = [each for given in arguments for each in (given if isinstance(given, list | tuple) else [given])]
    return [each for each in flat if isinstance(each, Source)]


class Unpacking:
    def __init__(self, allowance_bytes: int) -> None:
        self._allowance_bytes, self._taken_bytes = allowance_bytes, 0
        self._freed = asyncio.Event()

    @asynccontextmanager
    async def room_for(self, sources: list[Source]) -> AsyncIterator[None]:
        """An upload that is alone always has room, and one that waits too long gets 429 still packed."""
        for source in sources:  # So that its reader can refuse at once what would only kill its worker.
            source.max_memory_bytes = self._allowance_bytes
        stated_bytes = await asyncio.to_thread(lambda: sum(_stated_bytes(each.data) for each in sources))
        share = min(stated_bytes * _MEMORY_A_BYTE, int(self._allowance_bytes * _LARGEST_SHARE))
        try:
            async with asyncio.timeout(_LONGEST_WAIT_S):
                while self._taken_bytes + share > self._allowance_bytes:
                    self._freed.clear()
                    await self._freed.wait()
        except TimeoutError:
            raise refusals.uploads_crowded() from None
        self._taken_bytes += share
        try:
            yield
        finally:
            self._taken_bytes -= share
            self._freed.set()


def _stated_bytes(data: bytes) -> int:
    if data.startswith(b"\x1f\x8b"):
        return min(int.from_bytes(data[-4:], "little"), _MOST_DEFLATED * len(data))
    if data.startswith(b"PK"):
        try:
            return sum(member.file_size for member in zipfile.ZipFile(io.BytesIO(data)).infolist())
        except (zipfile.BadZipFile, NotImplementedError, ValueError):
            pass  # The reader will say what is wrong with it.
    return len(data)
