"""What each unit could possibly give, and for how little, found once so that most need no search."""

import math

import numpy as np

from solvers.arrays import Floats
from solvers.compiled import inlined, inner, kernel
from solvers.dispatch.grid import DOWN, UP, Fleet
from solvers.dispatch.unit import costs_as_before, full_step, point_cost


def within_reach(fleet: Fleet) -> Fleet:
    """The fleet with each floor and ceiling drawn in to what its ramps can get to, and back from."""
    narrowed = fleet._replace(floor=fleet.floor.copy(), ceiling=fleet.ceiling.copy())
    _narrow(narrowed)
    return narrowed


@inlined
def _furthest_next(fleet: Fleet, u: int, side: int, t: int, level: int) -> int:
    """How far out a unit can be a minute after being at `level` or nearer."""
    sign = 1 - 2 * side
    if level != 0 or t >= fleet.rules[u]["notice_from_zero"]:
        return full_step(fleet, u, side, level)
    if fleet.floor[u, t] <= -sign <= fleet.ceiling[u, t]:
        return sign * max(0, sign * full_step(fleet, u, side, -sign))
    return 0


@inlined
def _furthest_before(fleet: Fleet, u: int, side: int, level: int, limit: int) -> int:
    """How far out, up to `limit`, a unit can be a minute before being at `level` or nearer."""
    sign = 1 - 2 * side
    near, far = sign * level, sign * limit
    if near < far and sign * full_step(fleet, u, 1 - side, limit) <= near:
        return limit
    while near < far:
        middle = (near + far + 1) // 2
        if sign * full_step(fleet, u, 1 - side, sign * middle) <= sign * level:
            near = middle
        else:
            far = middle - 1
    return sign * far


@kernel
def _narrow(fleet: Fleet) -> None:
    minutes = fleet.ladder.shape[1]
    for u in range(len(fleet.rules)):
        for side in range(2):
            sign, edge, base = 1 - 2 * side, (fleet.floor if side else fleet.ceiling)[u], fleet.base[u]
            for t in range(1, minutes + 1):
                if edge[t] != base[t]:
                    reached = _furthest_next(fleet, u, side, t - 1, edge[t - 1])
                    edge[t] = sign * max(sign * base[t], min(sign * edge[t], sign * reached))
            for t in range(minutes - 1, 0, -1):
                reached = _furthest_before(fleet, u, side, edge[t + 1], edge[t])
                edge[t] = sign * max(sign * base[t], sign * reached)


@inner
def _least_per_mw(fleet: Fleet, u: int, side: int, t: int, limit: int) -> float:
    """Cost is linear between the bands' edges, so cost a MW is least beside one of them or at an end."""
    sign, base = 1 - 2 * side, fleet.base[u, t]
    room = sign * (limit - base)
    least = min(point_cost(fleet, u, t, base + sign), point_cost(fleet, u, t, limit) / room)
    for minute in range(t - 1, min(t + 1, fleet.ladder.shape[1])):
        ladder = fleet.ladder[u, minute]
        for band in range(fleet.ladder_first[ladder], fleet.ladder_first[ladder + 1]):
            below = fleet.notified[u, t] + math.floor(fleet.price_bands[band, 0])
            for level in range(below, below + 2):
                if 0 < sign * (level - base) < room:
                    least = min(least, point_cost(fleet, u, t, level) / abs(level - base))
    return least


@kernel
def cheapest_mw(fleet: Fleet) -> Floats:
    """By [unit, side, point]: no level on that side of the base costs less than this, in £ a MW."""
    units, points = fleet.base.shape
    cheapest = np.empty((units, 2, points))
    for u in range(units):
        for side in (UP, DOWN):
            sign, edge, base = 1 - 2 * side, (fleet.floor if side else fleet.ceiling)[u], fleet.base[u]
            first = 0
            while first < points:  # A run of points with the same costs shares one figure.
                past, room = first + 1, sign * (edge[first] - base[first])
                while past < points and costs_as_before(fleet, u, past):
                    past, room = past + 1, max(room, sign * (edge[past] - base[past]))
                least = _least_per_mw(fleet, u, side, first, base[first] + sign * room) if room else math.inf
                for t in range(first, past):
                    cheapest[u, side, t] = math.inf if edge[t] == base[t] else least
                first = past
    return cheapest
