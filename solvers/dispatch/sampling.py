"""Reading units' profiles at whole minutes, in whole MW."""

import math
from collections.abc import Sequence
from datetime import datetime
from typing import NamedTuple

import numpy as np

from contracts.dispatch import Profile, Unit
from solvers.arrays import Floats, Ints, Levels
from solvers.compiled import inlined, inner, kernel

EPS = 1e-6
LONG_AGO, FAR_AHEAD = -30_000, 30_000  # Further off than any minimum time.
NOTIFIED, COMMITTED, TOP, BOTTOM, BASE = range(5)


class Lines(NamedTuple):
    """Four profiles a unit, end to end: line i has the points from first[i] up to first[i + 1]."""

    first: Ints
    minute: Floats
    mw: Floats


def sample_units(units: Sequence[Unit], start: datetime, minutes: int) -> tuple[Levels, Levels]:
    """Levels by [NOTIFIED..BASE, unit, point], and spell ends by [first or last, unit, export or import]."""
    origin = start.timestamp()
    first, seconds, mw = [0], list[float](), list[float]()
    for unit in units:
        notified = unit.physical_notification
        committed: Profile = notified if unit.committed_level is None else unit.committed_level
        for profile in (notified, committed, unit.export_limit, unit.import_limit):
            if isinstance(profile, list):
                seconds += [point.time.timestamp() for point in profile]
                mw += [point.mw for point in profile]
            else:
                seconds.append(origin)
                mw.append(profile)
            first.append(len(mw))
    lines = Lines(np.array(first), (np.array(seconds, float) - origin) / 60, np.array(mw, float))
    margins = np.array([max(unit.min_zero_time, unit.min_non_zero_time) + 1 for unit in units], np.int64)
    levels = np.empty((5, len(units), minutes + 1), np.int32)
    spell_ends = np.empty((2, len(units), 2), np.int32)
    _sample(lines, margins, levels, spell_ends)
    return levels, spell_ends


@inlined
def _values(lines: Lines, line: int, t: int) -> tuple[float, float, float]:
    """A line's least, greatest and last value at t. They differ only on a step."""
    begin, end = lines.first[line], lines.first[line + 1]
    at, past = begin if begin + 1 < end else end, end
    while at < past:
        middle = (at + past) // 2
        if lines.minute[middle] <= t - EPS:
            at = middle + 1
        else:
            past = middle
    if at == end:
        last = lines.mw[end - 1]
    elif at == begin or lines.minute[at] < t + EPS:
        last = lines.mw[at]
    else:
        rise, since = lines.mw[at] - lines.mw[at - 1], t - lines.minute[at - 1]
        last = lines.mw[at - 1] + rise * since / (lines.minute[at] - lines.minute[at - 1])
    least = greatest = last
    while at < end and lines.minute[at] < t + EPS:
        last = lines.mw[at]
        least, greatest, at = min(least, last), max(greatest, last), at + 1
    return least, greatest, last


@inner
def _levels(lines: Lines, unit: int, t: int) -> tuple[int, int, int, int, int]:
    notified = math.floor(_values(lines, 4 * unit + NOTIFIED, t)[2] + 0.5 + EPS)
    committed = math.floor(_values(lines, 4 * unit + COMMITTED, t)[2] + 0.5 + EPS)
    top = math.floor(_values(lines, 4 * unit + TOP, t)[0] + EPS)
    bottom = math.ceil(_values(lines, 4 * unit + BOTTOM, t)[1] - EPS)
    return notified, committed, top, bottom, max(bottom, min(top, committed))


@inner
def _spell_end(lines: Lines, unit: int, sign: int, edge: int, way: int, margin: int) -> int:
    """How far the base's spell at the window's edge goes on, looking back (way −1) or ahead (+1)."""
    outermost = -math.inf
    for line in range(4 * unit, 4 * unit + 4):
        outermost = max(
            outermost, way * lines.minute[lines.first[line + 1] - 1 if way > 0 else lines.first[line]]
        )
    on = _levels(lines, unit, edge)[BASE] * sign > 0
    for t in range(edge + way, edge + way * (margin + 1), way):
        if (_levels(lines, unit, t)[BASE] * sign > 0) != on:
            return t - way
        if way * t > outermost + 1:
            break
    return FAR_AHEAD if way > 0 else LONG_AGO


@kernel
def _sample(lines: Lines, margins: Ints, levels: Levels, spell_ends: Levels) -> None:
    minutes = levels.shape[2] - 1
    for unit in range(len(margins)):
        for t in range(minutes + 1):
            for kind, level in enumerate(_levels(lines, unit, t)):
                levels[kind, unit, t] = level
        for side in range(2):
            for end in range(2):
                spell_ends[end, unit, side] = _spell_end(
                    lines, unit, 1 - 2 * side, end * minutes, 2 * end - 1, margins[unit]
                )
