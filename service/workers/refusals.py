"""What a caller is told when a job has no answer."""

import math

from contracts.problems import ProblemError, refusal
from service import metrics
from service.workers.job import Job


class TryLaterError(ProblemError):
    """A refusal that goes out with a Retry-After header."""

    def __init__(
        self, detail: str, *, title: str, status: int, kind: str | None = None, retry_after_s: float = 1
    ) -> None:
        super().__init__(refusal(detail, title=title, status=status, kind=kind).problem)
        self.retry_after_s = max(1, math.ceil(retry_after_s))


def overloaded(job: Job, wait_s: float = 1) -> ProblemError:
    metrics.OVERLOADS.labels(job.task.lane).inc()
    detail = "Other requests leave no time to answer this one. Try again, or add replicas."
    return TryLaterError(detail, title="Overloaded", status=429, retry_after_s=wait_s)


def uploads_crowded() -> ProblemError:
    detail = "Other large uploads are using the memory that this one needs. Try again, one at a time."
    return TryLaterError(detail, title="Overloaded", status=429, retry_after_s=2)


def unavailable(cause: str, *, kind: str) -> ProblemError:
    return TryLaterError(f"{cause} Try again.", title="Unavailable", status=503, kind=kind)


def shutting_down() -> ProblemError:
    return unavailable("This replica is shutting down.", kind="shutting-down")


def worker_died() -> ProblemError:
    return unavailable("The worker died before it had an answer.", kind="worker-died")


def not_loaded(capability: str) -> ProblemError:
    return unavailable(f"This replica could not load {capability}: its log says why.", kind="not-loaded")


def hung_up() -> ProblemError:
    return refusal("The caller hung up.", title="Client closed request", status=499)


def out_of_memory(limit_mb: int) -> ProblemError:
    detail = f"The request needs more than the {limit_mb} MB that a worker may use: send a smaller one."
    return refusal(detail, title="Too large", status=413)


def out_of_time(job: Job, limit_s: float) -> ProblemError:
    """For a job that reached its deadline, or its lane's time limit, with no answer at all."""
    if job.deadline_s is None:
        detail = f"The work was stopped at the limit of {limit_s:g} s: send a smaller request."
        return refusal(detail, title="Too much work")
    if job.rerun:
        return worker_died()
    if job.had_to_wait or job.was_crowded():
        return overloaded(job)
    return deadline_too_short(job, max(2 * job.deadline_s, 0.25, job.size_bytes * 5e-7))


def deadline_too_short(job: Job, enough_s: float) -> ProblemError:
    return refusal(
        f"A request of {job.size_bytes / 1e6:.3g} MB could not be read and answered within its deadline of "
        f"{job.deadline_s:g} s. Set deadline_s to {math.ceil(enough_s * 4) / 4:g} or more, or send less.",
        title="Deadline too short",
    )
