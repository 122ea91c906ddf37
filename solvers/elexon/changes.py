"""Acceptances and instructions as MW of change at each point of a window."""

from collections.abc import Callable, Iterable

import numpy as np

from contracts.dispatch import DispatchRequest, Instruction, Profile, Unit
from contracts.polyline import Polyline, level_after, level_before, polyline
from solvers.arrays import Floats
from solvers.elexon.ledger import Settled

_DUST_MW = 1e-6


def seconds_of(window: DispatchRequest) -> Floats:
    return np.asarray(window.start.timestamp() + 60.0 * np.arange(window.minutes + 1))


def by_point(
    window: DispatchRequest, profile: Profile, on_a_step: Callable[..., Floats] | None = None
) -> Floats:
    """A step takes its later value, unless `on_a_step` picks between the two."""
    line = polyline(profile)
    before, after = (
        np.array([at(line, t) for t in seconds_of(window)]) for at in (level_before, level_after)
    )
    return on_a_step(before, after) if on_a_step else after


def accepted_mw(window: DispatchRequest, acceptances: Iterable[Settled]) -> Floats:
    """What each adds to the level before it. A step takes its later value, but at the very end."""
    *times, end = seconds_of(window).tolist()
    total = np.zeros(window.minutes + 1)
    for each in acceptances:
        first, last = each.new[0][0], each.new[-1][0]
        total[:-1] += [_added(each, level_after, at) if first <= at < last else 0.0 for at in times]
        total[-1] += _added(each, level_before, end) if last == end else 0.0
    return total


def _added(settled: Settled, level: Callable[[Polyline, float], float], at: float) -> float:
    return level(settled.new, at) - level(settled.old, at)


def instructed_mw(request: DispatchRequest, instructions: Iterable[Instruction]) -> dict[str, Floats]:
    """By unit, from the base in whole MW that the instructions leave and rejoin."""
    fleet, times, changes = (
        {unit.id: unit for unit in request.units},
        seconds_of(request),
        dict[str, Floats](),
    )
    for instruction in instructions:
        seconds, mw = zip(*polyline(instruction.points), strict=True)
        level = np.interp(times, seconds, mw, left=np.nan, right=np.nan)
        change = np.nan_to_num(level - _base(request, fleet[instruction.unit]))
        changes[instruction.unit] = changes.get(instruction.unit, 0) + change
    return changes


def _base(window: DispatchRequest, unit: Unit) -> Floats:
    committed = unit.physical_notification if unit.committed_level is None else unit.committed_level
    top = np.floor(by_point(window, unit.export_limit, np.minimum) + _DUST_MW)
    bottom = np.ceil(by_point(window, unit.import_limit, np.maximum) - _DUST_MW)
    return np.asarray(np.floor(by_point(window, committed) + 0.5 + _DUST_MW).clip(max=top).clip(min=bottom))
