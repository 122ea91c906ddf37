"""Volume limits, and a path's volumes."""

import math
from collections.abc import Sequence
from datetime import datetime

import numpy as np
from numpy.typing import NDArray

from contracts.dispatch import Unit
from solvers.arrays import Floats
from solvers.compiled import inlined, inner
from solvers.dispatch.model.fleet import EPS, Fleet
from solvers.dispatch.model.sampling import LEAST, lines_of, sample_lines


def volume_limits(units: Sequence[Unit], rules: NDArray[np.void], start: datetime, minutes: int) -> Floats:
    """MW minutes by [unit, side, point], which never fall from point to point. Sets the delivery periods.

    A profile limits the volume since the start, so its period is the whole window.
    """
    limits = np.full((2 * len(units), minutes + 1), math.inf)
    given = {
        2 * u + side: (mwh, minutes if isinstance(mwh, list) else unit.max_delivery_period or minutes)
        for u, unit in enumerate(units)
        for side, mwh in enumerate((unit.max_offer_mwh, unit.max_bid_mwh))
        if mwh is not None
    }
    places = np.array(list(given), np.int64)
    mwh = sample_lines(lines_of((each for each, _ in given.values()), start, "mwh"), minutes)[LEAST]
    mwh = np.minimum.accumulate(mwh[:, ::-1], axis=1)[:, ::-1]
    # Paths in whole MW give whole half MW minutes. Others keep a little inside the checker's tolerance.
    straight = rules["straight"][places // 2].any(axis=1, keepdims=True)
    limits[places] = np.where(straight, (mwh + 0.9 * EPS * (mwh > 0)) * 60, np.floor((mwh + EPS) * 120) / 2)
    rules["delivery_period"][places // 2, places % 2] = [min(each, minutes) for _, each in given.values()]
    return limits.reshape(len(units), 2, minutes + 1)


@inlined
def minute_volume(fleet: Fleet, u: int, side: int, path: Floats, minute: int) -> float:
    """The MW minutes that a path gives on one side in one minute. There are none before the window."""
    if minute < 0:
        return 0.0
    sign, base = 1 - 2 * side, fleet.base[u]
    here, there = sign * (path[minute] - base[minute]), sign * (path[minute + 1] - base[minute + 1])
    return float(max(here, 0.0) + max(there, 0.0)) / 2


@inlined
def added_volume(fleet: Fleet, u: int, side: int, path: Floats, minute: int) -> float:
    """What the delivery period gains as it moves on to take in this minute."""
    leaving = minute - fleet.rules[u]["delivery_period"][side]
    return minute_volume(fleet, u, side, path, minute) - minute_volume(fleet, u, side, path, leaving)


@inner
def excess_mw_minutes(fleet: Fleet, u: int, side: int, path: Floats) -> tuple[float, int]:
    """The most by which a path is over its limit on one side, and the last point at which it is so."""
    volume, worst, point = 0.0, -math.inf, len(path) - 1
    for t in range(1, len(path) if fleet.rules[u]["delivery_period"][side] else 0):
        volume += added_volume(fleet, u, side, path, t - 1)
        if volume - fleet.max_mw_minutes[u, side, t] >= worst:
            worst, point = volume - fleet.max_mw_minutes[u, side, t], t
    return worst, point


@inner
def mw_minutes(fleet: Fleet, u: int, side: int, path: Floats, until: int) -> float:
    """A path's volume on one side, up to a point."""
    total = 0.0
    for minute in range(until):
        total += minute_volume(fleet, u, side, path, minute)
    return total
