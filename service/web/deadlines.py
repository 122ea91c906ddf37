"""Learning a request's deadline without parsing it."""

import time
from functools import cache, reduce
from typing import Any

import msgspec
from pydantic import BaseModel

from service.workers import refusals
from service.workers.job import Job
from service.workers.lane import FIRST_ANSWER_S
from service.workers.messages import Unparsed

LONGEST_DEADLINE_S = 3600
# For a body whose deadline cannot be read: it is invalid, and a worker needs time to say why.
TIME_TO_EXPLAIN_S = 10.0
# Parsing alone takes about a microsecond a value. A first answer takes a few times that.
_LEAST_S_A_VALUE, _AMPLE_S_A_VALUE = 1e-6, 12e-6
# A body that would usually miss its deadline by less than this is tried all the same.
_BENEFIT_OF_DOUBT_S = 1.0


def peek_deadline(body: Unparsed[Any], path: str) -> float:
    """The seconds at a dotted path in a body, or the contract's default for that field."""
    steps = tuple(path.split("."))
    try:
        found = _decoder(steps).decode(body.document)
    except (ValueError, RecursionError):
        return TIME_TO_EXPLAIN_S
    seconds = reduce(lambda holder, step: getattr(holder, step, None), steps, found)
    if seconds is None:
        return _default(body.model, steps)
    return float(seconds) if 0 < seconds <= LONGEST_DEADLINE_S else TIME_TO_EXPLAIN_S


def refuse_if_unreadable_in_time(job: Job, body: bytes) -> None:
    """Refuse now what would otherwise hold a worker until its deadline, only to be refused then."""
    if job.deadline_s is None:
        return
    spent_s, values = time.monotonic() - job.arrived, body.count(b",")
    least_s = values * _LEAST_S_A_VALUE - FIRST_ANSWER_S
    usual_s = values * job.task.usual_s_a_value - _BENEFIT_OF_DOUBT_S
    needed_s = max(least_s, usual_s)
    if spent_s + needed_s > job.deadline_s:
        if needed_s < job.deadline_s and job.was_crowded():
            raise refusals.overloaded(job)
        raise refusals.deadline_too_short(job, max(spent_s + values * _AMPLE_S_A_VALUE, 2 * job.deadline_s))


@cache
def _decoder(steps: tuple[str, ...]) -> msgspec.json.Decoder[Any]:
    shape: Any = float
    for step in reversed(steps):
        shape = msgspec.defstruct("Holder", [(step, shape | None, None)])
    return msgspec.json.Decoder(shape)


def _default(model: Any, steps: tuple[str, ...]) -> float:
    for step in steps[:-1]:
        model = model.model_fields[step].annotation
    assert issubclass(model, BaseModel)
    return float(model.model_fields[steps[-1]].default)
