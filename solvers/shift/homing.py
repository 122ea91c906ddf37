"""Closing an instruction that was left open: a hold at its last level, then a straight ramp to the base."""

from bisect import bisect_left
from collections.abc import Sequence
from datetime import timedelta
from typing import NamedTuple

import numpy as np

from contracts.dispatch import DispatchRequest, Point, ProposedInstruction, Rule
from solvers.dispatch.check import Checker
from solvers.dispatch.check.outlines import AnyInstruction
from solvers.dispatch.check.profiles import Profiles
from solvers.dispatch.check.rates import Rates

_RAMP_MINUTES = 480  # The longest ramp home that is looked for.
_LONGEST_WAIT = 1440  # For a minimum time to pass.
_TOO_SOON: set[Rule] = {"flat_top", "min_zero_time", "min_non_zero_time"}
_TOO_LATE: set[Rule] = {"limits", "rest_level", "max_offer_mwh", "max_bid_mwh", "priced", "actions"}

Corners = list[tuple[int, float]]


class WayHome(NamedTuple):
    """From the window's last point to the base."""

    corners: Corners  # Minutes from the window's start, and whole MW.
    lawful: bool  # An open instruction may leave none that is, as when it has used all of a volume limit.


class Homing:
    """Tries holds of different lengths, and has the checker judge them in a longer window."""

    def __init__(
        self, request: DispatchRequest, instructions: Sequence[AnyInstruction], last_changes: dict[str, float]
    ) -> None:
        self._request, self._end = request, request.minutes
        self._units = [unit for unit in request.units if unit.id in last_changes]
        self._last_changes = last_changes
        self._place = {unit.id: place for place, unit in enumerate(self._units)}
        self._instructions: dict[str, list[AnyInstruction]] = {name: [] for name in self._place}
        for each in instructions:
            self._instructions.get(each.unit, []).append(each)
        self._rates = Rates(straight=True)
        self._rows = self._rates.add(self._units).astype(np.int32)

    def ways(self, until: int) -> dict[str, WayHome]:
        """Each unit's way home, after a hold to the point `until` or as near to it as its data allow."""
        waits = (max(u.min_zero_time, u.min_non_zero_time, u.min_flat_top) for u in self._units)
        latest = until + min(max(waits), _LONGEST_WAIT)
        options = self._request.options.model_copy(update={"ramps": "straight", "actions": "both"})
        longer = {
            "minutes": latest + _RAMP_MINUTES,
            "units": self._units,
            "options": options,
            "boundaries": [],
        }
        self._checker = Checker(self._request.model_copy(update=longer))
        self._base = Profiles(self._units, self._request.start).window(latest + _RAMP_MINUTES)["base"]

        holds = {name: self._until_caught_up(name, until) for name in self._place}
        broken = self._broken(holds)
        for name in [name for name in holds if broken[name]]:
            holds[name] = self._best_hold(name, holds[name], latest)
            broken |= self._broken({name: holds[name]})
        return {name: WayHome(self._corners(name, hold)[0], not broken[name]) for name, hold in holds.items()}

    def _until_caught_up(self, name: str, until: int) -> int:
        """A hold ends where the base comes to it: an offer is not held on into a bid."""
        base, change = self._base[self._place[name], self._end : until + 1], self._last_changes[name]
        caught = np.flatnonzero((base[0] + change - base) * change <= 0)
        return self._end + int(caught[0]) - 1 if len(caught) else until

    def _best_hold(self, name: str, wanted: int, latest: int) -> int:
        def broken(hold: int) -> set[Rule]:
            return self._broken({name: hold})[name]

        shorter = range(self._end + 1, wanted + 1)
        hold = self._end + bisect_left(shorter, True, key=lambda each: bool(broken(each) & _TOO_LATE))
        if not broken(hold) & _TOO_SOON:
            return hold
        longer = hold + bisect_left(range(hold, latest), True, key=lambda each: not broken(each) & _TOO_SOON)
        # Prices for later periods will come, but a minimum time cannot be made up for.
        return longer if broken(longer) <= {"priced"} else hold

    def _broken(self, holds: dict[str, int]) -> dict[str, set[Rule]]:
        broken, proposed = dict[str, set[Rule]](), list[AnyInstruction]()
        for name, hold in holds.items():
            corners, in_time = self._corners(name, hold)
            broken[name] = set() if in_time else {"ramp_rate"}
            points = [Point(time=self._request.start + timedelta(minutes=t), mw=mw) for t, mw in corners]
            proposed += [*self._instructions[name], ProposedInstruction(unit=name, points=points)]
        for violation in self._checker.check(proposed).violations:
            # The others were judged in the request's own window, with its own kind of ramp.
            broken[violation.unit] |= {violation.rule} & (_TOO_SOON | _TOO_LATE)
        return broken

    def _corners(self, name: str, hold: int) -> tuple[Corners, bool]:
        """The hold and the quickest ramp after it, and whether the unit's rates allow that ramp."""
        place = self._place[name]
        held = float(round(self._base[place, self._end] + self._last_changes[name]))
        homes = self._base[place, hold + 1 : hold + _RAMP_MINUTES + 1]
        rows = np.broadcast_to(self._rows[place], (len(homes), 2, 2))
        pieces = self._rates.pieces(rows, np.full(len(homes), held), homes)
        by_piece, minutes = pieces.straight_minutes()
        in_time = minutes <= np.arange(1, len(homes) + 1)
        way = int(in_time.argmax())
        corners = {self._end: held, hold: held}
        if in_time[way]:
            own = (pieces.way == way) & (by_piece > 0)
            corners |= zip(
                (hold + np.cumsum(by_piece[own]).astype(int)).tolist(), pieces.end[own].tolist(), strict=True
            )
        corners[hold + way + 1] = float(homes[way])
        return list(corners.items()), bool(in_time[way])
