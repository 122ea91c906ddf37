"""How long jobs will take, judged by others like them, and so when a new one could start."""

import heapq
from collections import defaultdict, deque
from collections.abc import Iterable

from service.workers.job import Job

_REMEMBERED = 8
# Until a kind of job has been seen, only a tiny body is taken to be quick.
_FIRST_GUESS_S, _FIRST_GUESS_S_A_BYTE = 0.03, 2e-5


class Forecast:
    """It errs long: to refuse at once costs a caller less than to be refused after a wait."""

    def __init__(self, limit_s: float) -> None:
        self._limit_s = limit_s
        self._seconds: defaultdict[object, deque[float]] = defaultdict(lambda: deque(maxlen=_REMEMBERED))

    def record(self, job: Job, now: float) -> None:
        if job.started is not None:
            # A job that ran up to its deadline would have used any time it was given.
            used_it_all = job.deadline_s and now - job.arrived > 0.8 * job.deadline_s
            self._seconds[_kind(job)].append(self._limit_s if used_it_all else now - job.started)

    def next_start(self, running: Iterable[Job], waiting: Iterable[Job], places: int, now: float) -> float:
        """When a place will be free for a job that joins the back of the queue."""
        free_at = [self._end_of_running(job, now) for job in running]
        free_at += [now] * (places - len(free_at))
        heapq.heapify(free_at)
        for job in waiting:
            heapq.heapreplace(free_at, self._end(job, free_at[0]))
        return free_at[0]

    def _end(self, job: Job, start: float) -> float:
        guess = _FIRST_GUESS_S + _FIRST_GUESS_S_A_BYTE * job.size_bytes
        seconds = max(self._seconds.get(_kind(job)) or [guess if job.deadline_s else min(guess, 1)])
        return max(start, min(start + seconds, job.arrived + (job.deadline_s or self._limit_s)))

    def _end_of_running(self, job: Job, now: float) -> float:
        assert job.started is not None
        if (end := self._end(job, job.started)) > now:
            return end
        # It has outlived its forecast: suppose that it is a quarter done.
        return max(now, min(now + 3 * (now - job.started), job.arrived + (job.deadline_s or self._limit_s)))


def _kind(job: Job) -> object:
    """Jobs are alike if their sizes and deadlines are within a factor of two."""
    return job.task, job.size_bytes.bit_length(), int((job.deadline_s or 0) * 100).bit_length()
