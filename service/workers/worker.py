"""The web process's handle on one worker."""

import asyncio
import mmap
import os
import pickle
import signal
import socket
from contextlib import suppress
from pathlib import Path
from typing import Self

from service.workers import child, template
from service.workers.messages import LENGTH, Brief, Order, Report, Stop, encode


class Worker:
    def __init__(self, pid: int, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        self.pid = pid
        self.fresh_bytes = 0
        self.has_read_uploads = False
        self.killed_for: str | None = None
        self._reader, self._writer = reader, writer

    @classmethod
    async def start(cls, brief: Brief) -> Self:
        """A new process, whose first report will say that it is warm."""
        ours, theirs = socket.socketpair()
        reader, writer = await asyncio.open_unix_connection(sock=ours, limit=1 << 22)
        process = template.PROCESSES.Process(target=child.main, args=(theirs, brief))
        with theirs:
            try:
                await asyncio.to_thread(process.start)
            except BaseException:
                writer.close()
                raise
        assert process.pid is not None
        return cls(process.pid, reader, writer)

    def send(self, message: Order | Stop) -> None:
        if not self._writer.is_closing():
            self._writer.write(encode(message))

    async def receive(self) -> Report | None:
        """The next report, or None once the process has gone."""
        try:
            header = await self._reader.readexactly(LENGTH.size)
            report: Report = pickle.loads(await self._reader.readexactly(*LENGTH.unpack(header)))
        except (asyncio.IncompleteReadError, OSError):
            self._writer.close()
            return None
        return report

    def resident_bytes(self) -> int:
        """The memory in use, or 0 on a system that does not say."""
        try:
            return int(Path(f"/proc/{self.pid}/statm").read_text().split()[1]) * mmap.PAGESIZE
        except OSError:
            return 0

    def grown_bytes(self) -> int:
        return self.resident_bytes() - self.fresh_bytes

    def kill(self, reason: str | None = None) -> None:
        if not self._writer.is_closing():
            self.killed_for = reason
            with suppress(ProcessLookupError):
                os.kill(self.pid, signal.SIGKILL)
            self._writer.close()
