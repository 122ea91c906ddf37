"""What a control room holds between runs: the next request, and all that it has sent."""

from collections.abc import Sequence
from datetime import timedelta
from typing import NamedTuple

import numpy as np

from contracts.dispatch import DispatchRequest, Instruction, Unit
from contracts.polyline import as_points, between
from solvers.arrays import Floats
from solvers.dispatch.check import Checker
from solvers.dispatch.check.profiles import Profiles
from solvers.settlement import acceptances_cashflow
from solvers.shift.advancing import moved_on
from solvers.shift.courses import Course, courses_of
from solvers.shift.trips import Trip, after_trip
from solvers.shift.volumes import never_falling, volumes_left


class Sent(NamedTuple):
    acceptances: int
    settlement_cost: float


class Desk:
    """Arrays are by [unit, point] of the whole shift."""

    def __init__(self, shift: DispatchRequest) -> None:
        self._shift, self.now, self._has_tripped = shift, 0, False
        self._place = {unit.id: place for place, unit in enumerate(shift.units)}
        fields = {name: getattr(shift, name) for name in DispatchRequest.model_fields}
        fields["units"] = [never_falling(unit, shift.start, shift.minutes) for unit in shift.units]
        self.request = DispatchRequest.model_construct(**fields)
        self.base = Profiles(shift.units, shift.start).window(shift.minutes)["base"]
        self.sent = self.base.copy()
        self._used_mw: dict[int, Floats] = {}  # Of units whose volume limits have a delivery period.

    def open_window(self, minutes: int) -> None:
        """Sets the window's length, and gives back the volume of delivery periods that are over."""
        units = list(self.request.units)
        for place, used_mw in self._used_mw.items():
            declared = self._shift.units[place]
            since = max(self.now - (declared.max_delivery_period or 0), 0)
            left = volumes_left(declared, used_mw[:, since:], self._shift.start, self.now - since)
            plain = {field: left.get(field, limit) for field, limit in _plain_limits(declared).items()}
            units[place] = units[place].model_copy(update=plain)
        if self._has_tripped and self.now + minutes == self._shift.minutes:  # The loss outlasts the shift.
            units = [unit.model_copy(update={"closed": False}) for unit in units]
        self.request = self.request.model_copy(update={"minutes": minutes, "units": units})

    def learn_of(self, trip: Trip) -> None:
        self._has_tripped = True
        self.request = after_trip(self.request, trip, self._shift.start, self._shift.minutes - self.now)

    def send_what_is_due(self, instructions: Sequence[Instruction], minutes: int) -> Sent | None:
        """Accepts what cannot wait for the next run, and moves on to it.

        If that would leave a unit open with no lawful way home, nothing is sent. The unit is closed for
        the rest of the shift, and the caller solves again.
        """
        request, goes_on = self.request, self.now + self.request.minutes < self._shift.minutes
        # The directions were chosen on the forecast, and judged with it.
        checker = Checker(
            request.model_copy(update={"options": request.options.model_copy(update={"actions": "both"})})
        )
        due = _due(checker, instructions, request, minutes)
        courses = courses_of(request, due, checker.changes(due), minutes)
        if goes_on and (stranded := {n for n, c in courses.items() if c.way_home and not c.way_home.lawful}):
            units = [u.model_copy(update={"closed": True}) if u.id in stranded else u for u in request.units]
            self.request = request.model_copy(update={"units": units})
            return None
        cost, left = 0.0, self._shift.minutes - self.now
        for name, course in courses.items():
            own = [acceptance for each in due if each.unit == name for acceptance in each.acceptances]
            if course.way_home and goes_on:
                line = [(request.start.timestamp() + 60 * t, mw) for t, mw in course.way_home.corners]
                own.append(
                    as_points(
                        between(line, line[0][0], min(line[-1][0], request.start.timestamp() + 60 * left))
                    )
                )
            cost += acceptances_cashflow(request.units[self._place[name]], own)
            self._record(self._place[name], course, left)
        self.now += minutes
        if minutes < left:
            shorter = request.model_copy(update={"minutes": min(request.minutes, left - minutes)})
            self.request = moved_on(shorter, courses, minutes)
        return Sent(sum(len(each.acceptances) for each in due), round(cost, 2))

    def _record(self, place: int, course: Course, left: int) -> None:
        t = np.flatnonzero((course.level != course.base)[: left + 1])
        self.sent[place, self.now + t] = course.level[t]
        unit = self._shift.units[place]
        if unit.max_delivery_period and _plain_limits(unit):
            used_mw = self._used_mw.setdefault(place, np.zeros((2, self._shift.minutes + 1)))
            used_mw[:, self.now + t] += course.used_mw[:, t]


def _due(
    checker: Checker, instructions: Sequence[Instruction], request: DispatchRequest, minutes: int
) -> list[Instruction]:
    """A unit's later instructions go early if the ones that are due are unlawful without them."""
    next_run = request.start + timedelta(minutes=minutes)
    pressing = [each for each in instructions if each.issue_by < next_run]
    inseparable = {violation.unit for violation in checker.check(pressing).violations}
    return [each for each in instructions if each.issue_by < next_run or each.unit in inseparable]


def _plain_limits(unit: Unit) -> dict[str, float]:
    limits = {"max_offer_mwh": unit.max_offer_mwh, "max_bid_mwh": unit.max_bid_mwh}
    return {field: mwh for field, mwh in limits.items() if mwh is not None and not isinstance(mwh, list)}
