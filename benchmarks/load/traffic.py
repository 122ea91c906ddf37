"""Locust users: control rooms that dispatch, and aggregators that call the other routes."""

import json
import time
from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce
from itertools import count, cycle
from typing import Any

from locust import FastHttpUser
from locust.env import Environment

from contracts.dispatch import Options
from solvers.dispatch.synthetic import rolling_series

DISPATCH = "/v1/dispatch"
_FLEETS = (500, 50, 500)
_QUICK = ["/v1/dispatch/check", "/v1/reserve/allocate", "/v1/storage/dispatch", "/v1/storage/capability"]
_SIBLINGS = [*_QUICK, "/v1/vpp/bid", *_QUICK, "/v1/storage/adequacy"]
_DISPATCHES_A_SIBLING = 2
_LONGEST_CALL_S = 120


@dataclass(frozen=True)
class Call:
    path: str
    body: bytes
    deadline_s: float | None


@dataclass(frozen=True)
class Sample:
    """A status of 0 is a connection that failed."""

    call: Call
    status: int
    seconds: float


def dispatch_calls(deadline_s: float) -> list[Call]:
    """Three zones take turns, each with a window that rolls on."""
    options = Options(deadline_s=deadline_s)
    zones = [rolling_series(units, 10, seed=seed, options=options) for seed, units in enumerate(_FLEETS)]
    requests = [
        request.model_copy(update={"zone": f"zone-{zone}"})
        for turn in zip(*zones, strict=True)
        for zone, request in enumerate(turn)
    ]
    return [
        Call(DISPATCH, each.model_dump_json(exclude_defaults=True).encode(), deadline_s) for each in requests
    ]


def sibling_calls(openapi: dict[str, Any]) -> list[Call]:
    """The routes' own examples."""
    steps = ["post", "requestBody", "content", "application/json", "examples", "example", "value"]
    return [
        Call(path, json.dumps(reduce(dict.__getitem__, steps, openapi["paths"][path])).encode(), None)
        for path in _SIBLINGS
        if path in openapi["paths"]
    ]


def saturate(url: str, calls: Sequence[Call], callers: int, seconds: float) -> list[Sample]:
    """Each caller sends its next dispatch as soon as it has a reply."""
    samples: list[Sample] = []
    _run(url, [_users("Rooms", calls, callers, 0, samples)], seconds)
    return samples


def offer(
    url: str, dispatches: Sequence[Call], siblings: Sequence[Call], rate: float, seconds: float
) -> list[Sample]:
    """Dispatches come evenly at `rate` a second, with callers enough that none waits for a reply."""
    samples: list[Sample] = []
    rooms = max(1, round(rate * (2 * (dispatches[0].deadline_s or 1) + 1)))
    aggregators = max(1, round(10 * rate / _DISPATCHES_A_SIBLING))
    users = [
        _users("Rooms", dispatches, rooms, rooms / rate, samples),
        _users("Aggregators", siblings, aggregators, aggregators * _DISPATCHES_A_SIBLING / rate, samples),
    ]
    _run(url, users, seconds)
    return samples


def _users(name: str, calls: Sequence[Call], callers: int, period_s: float, samples: list[Sample]) -> Any:
    """A class of `callers` Locust users, who each call once a period and start evenly through it."""
    upcoming, numbers = cycle(calls), count()

    def send(user: Any) -> None:
        call, began = next(upcoming), time.perf_counter()
        reply = user.client.post(call.path, data=call.body, headers={"Content-Type": "application/json"})
        samples.append(Sample(call, reply.status_code or 0, time.perf_counter() - began))

    def pace(user: Any) -> float:
        user.due += period_s
        return float(max(0.0, user.due - time.monotonic()))

    def on_start(user: Any) -> None:
        user.due = time.monotonic() + period_s * next(numbers) / callers - period_s
        user.wait()

    behaviour = {"tasks": [send], "wait_time": pace, "on_start": on_start}
    return type(
        name, (FastHttpUser,), behaviour | {"fixed_count": callers, "network_timeout": _LONGEST_CALL_S}
    )


def _run(url: str, users: list[Any], seconds: float) -> None:
    callers = sum(each.fixed_count for each in users)
    runner = Environment(user_classes=users, host=url, stop_timeout=_LONGEST_CALL_S).create_local_runner()
    runner.start(callers, spawn_rate=callers)
    time.sleep(seconds)
    runner.quit()
