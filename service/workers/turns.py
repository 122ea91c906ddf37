"""Whose turn it is in a lane, so that one caller's flood cannot shut out another."""

import time
from collections import Counter
from collections.abc import Collection

from service.settings import MEGABYTE
from service.workers.job import Job

_MOST_WAITING, _MOST_BYTES_WAITING = 256, 128 * MEGABYTE


class Turns:
    """`running` is a live view of the jobs that hold a place."""

    def __init__(self, running: Collection[Job]) -> None:
        self.waiting: list[Job] = []
        self._running = running
        self._served_at: dict[str, float] = {}

    def in_order(self, *joining: Job) -> list[Job]:
        """Callers take turns: whoever holds fewest places, and then whoever was served longest ago."""
        held = Counter(job.caller for job in self._running)

        def turn(job: Job) -> tuple[bool, int, float]:
            held[job.caller] += 1
            return not job.borrows, held[job.caller], self._served_at.get(job.caller, 0)

        return sorted([*self.waiting, *joining], key=turn)

    def serve(self, job: Job) -> None:
        self.waiting.remove(job)
        self._served_at[job.caller] = time.monotonic()

    def is_owed_a_place(self, job: Job) -> bool:
        """True if others hold every place, or if one of them holds two more than this job's caller would."""
        held = Counter(each.caller for each in self._running)
        own = held.pop(job.caller, 0)
        own += sum(each.caller == job.caller for each in self.waiting if each is not job)
        most = max(held.values(), default=0)
        return own == 0 < most or own + 1 < most

    def has_room_for(self, job: Job) -> bool:
        """A full queue still takes one job of each caller."""
        full = (
            len(self.waiting) >= _MOST_WAITING
            or sum(each.size_bytes for each in self.waiting) > _MOST_BYTES_WAITING
        )
        return not full or all(each.caller != job.caller for each in self.waiting)
