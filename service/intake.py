"""The large bodies that a replica holds: their total, and whether they have held one another up."""

import asyncio
from collections import Counter, defaultdict
from typing import Self

from service.settings import MEGABYTE
from service.workers import refusals

LARGE_BYTES = MEGABYTE


class Intake:
    def __init__(self, budget_bytes: int) -> None:
        self.budget_bytes = budget_bytes
        self.bytes_of: Counter[str] = Counter()
        self.inflating: defaultdict[str, asyncio.Lock] = defaultdict(asyncio.Lock)
        self.begun = self.read = 0  # Large bodies, since the start.


class Ticket:
    """One request's share of the intake."""

    def __init__(self, intake: Intake, caller: str) -> None:
        self._intake, self._caller = intake, caller
        self._read_before = intake.read
        self._bytes, self._reading = 0, False

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.has_been_read()
        self._intake.bytes_of[self._caller] -= self._bytes

    @property
    def turn_to_inflate(self) -> asyncio.Lock:
        """Each caller inflates one large body at a time, which leaves the cores to the solvers."""
        return self._intake.inflating[self._caller]

    def hold(self, size_bytes: int) -> None:
        """Account for this much from now on. Past the budget, a caller may still hold one large body."""
        intake, more = self._intake, size_bytes - self._bytes
        if not self._bytes and size_bytes <= LARGE_BYTES:
            return
        holds_another = intake.bytes_of[self._caller] > self._bytes
        if more > 0 and holds_another and intake.bytes_of.total() + more > intake.budget_bytes:
            raise refusals.uploads_crowded()
        if not self._bytes:
            intake.begun, self._reading = intake.begun + 1, True
        intake.bytes_of[self._caller] += more
        self._bytes = size_bytes

    def has_been_read(self) -> None:
        self._intake.read += self._reading
        self._reading = False

    def was_crowded(self) -> bool:
        """True if another large body has been read at any time since this request arrived."""
        return self._intake.begun - self._read_before > bool(self._bytes)
