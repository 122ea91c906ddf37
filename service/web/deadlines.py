"""Learning a request's deadline without parsing it."""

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
_LEAST_S_A_VALUE, _AMPLE_S_A_VALUE = 1e-6, 8e-6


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
    if job.deadline_s is None or len(body) * _LEAST_S_A_VALUE < job.deadline_s:
        return
    values = body.count(b",")
    if values * _LEAST_S_A_VALUE > job.deadline_s + FIRST_ANSWER_S:
        raise refusals.deadline_too_short(job, values * _AMPLE_S_A_VALUE)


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
