"""The verdict on a set of instructions, with their figures recomputed."""

from collections.abc import Iterator, Sequence

import numpy as np

from contracts.dispatch import CheckResponse, DispatchRequest, Violation
from solvers.arrays import Floats, Ints
from solvers.dispatch.check.lines import Lines
from solvers.dispatch.check.register import Register
from solvers.dispatch.check.rules import RULES
from solvers.dispatch.check.schedule import Schedule
from solvers.dispatch.check.shape import AnyInstruction, lay, outlines, shape_violation

BATCH = 500  # Units judged at once, which bounds the memory used.
MAX_LISTED = 10_000  # Past this many violations, a unit's repeats of one breach are left out.


def check(request: DispatchRequest, instructions: Sequence[AnyInstruction]) -> CheckResponse:
    """Judge instructions from any source against the request that they answer."""
    return Checker(request).check(instructions)


class Checker:
    """Judges many answers to one request, and reads each unit at most once. Use it from one thread."""

    def __init__(self, request: DispatchRequest) -> None:
        self._request = request
        self._register = Register(request)
        self._place = {unit.id: place for place, unit in enumerate(request.units)}
        self.lower_mw, self.upper_mw = _requirement(request)
        choice = request.options.actions
        self._allowed = (choice != "bids", choice != "offers")
        if choice == "auto":
            self._allowed = (bool((self.lower_mw > 0).any()), bool((self.upper_mw < 0).any()))

    def check(self, instructions: Sequence[AnyInstruction]) -> CheckResponse:
        options = self._request.options
        by_unit, violations = outlines(self._request, instructions)
        violations += [
            shape_violation(name, own[0].minute[0], "The request has no unit with this id.")
            for name, own in by_unit.items()
            if name not in self._place
        ]
        known = [name for name in by_unit if name in self._place]
        cost, ramps, response = 0.0, 0, np.zeros(self._request.minutes + 1, np.int64)
        for first in range(0, len(known), BATCH):
            ids = known[first : first + BATCH]
            units = self._register.records(np.array([self._place[name] for name in ids]))
            levels, misshapen = lay({name: by_unit[name] for name in ids}, units["base"])
            schedule = Schedule(self._register, units, levels, self._allowed, options.ramps == "whole_steps")
            violations += [*misshapen, *_violations(schedule, ids, MAX_LISTED - len(violations))]
            cost, ramps = cost + schedule.cost, ramps + schedule.ramps
            response += schedule.change.sum(axis=0)
        imbalance_mwh = self._imbalance_mwh(response)
        return CheckResponse(
            lawful=not violations,
            violations=sorted(violations, key=lambda v: (self._place.get(v.unit, -1), v.minute)),
            objective=cost + options.ramp_cost * ramps + options.imbalance_price * imbalance_mwh,
            cost=cost,
            imbalance_mwh=imbalance_mwh,
            ramps=ramps,
        )

    def _imbalance_mwh(self, response: Ints) -> float:
        missed = np.maximum(self.lower_mw - response, response - self.upper_mw).clip(min=0)
        return float(np.trapezoid(missed)) / 60


def _requirement(request: DispatchRequest) -> tuple[Floats, Floats]:
    """The bounds by point. On a step they take the tighter values, or the later if those cross."""
    bounds = Lines.of([request.requirement.lower, request.requirement.upper], request.start)
    later = bounds.through(request.minutes)
    lower = bounds.through(request.minutes, np.maximum)[0]
    upper = bounds.through(request.minutes, np.minimum)[1]
    return np.where(lower > upper, later[0], lower), np.where(lower > upper, later[1], upper)


def _violations(schedule: Schedule, ids: Sequence[str], room: int) -> Iterator[Violation]:
    for rule, find in RULES.items():
        for unit, minute, message, figures in find(schedule):
            listed = np.arange(len(unit)) if len(unit) <= room else np.flatnonzero(np.diff(unit, prepend=-1))
            room -= len(listed)
            columns = (np.asarray(column)[listed].tolist() for column in (unit, minute, *figures))
            for u, t, *own in zip(*columns, strict=True):
                yield Violation(unit=ids[u], rule=rule, minute=t, message=message.format(*own))
