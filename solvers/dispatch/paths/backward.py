"""The cost to go from every cell, under every rule but the minimum times and the volume limits.

With s a side, F the flat top, and each cost counting the stage at (t, i):

    ramp[s]     = stage + min(running[s] a full step on, ended[s] at any level within a step), at t + 1
    wait[s]     = stage + same_way[s] at t + 1, on the same level or along the base
    same_way[s] = min(ramp[s] + ramp_cost, wait[s])
    ended[s]    = min(wait[s], hold for F minutes and then the better same_way)
    running[s]  = min(ended[s], ramp[s])

A hold is a difference of running sums, so the work does not grow with F.
"""

import math

from solvers.compiled import inlined, inner
from solvers.dispatch.grid import DOWN, UP, Fleet
from solvers.dispatch.paths.workspace import Workspace
from solvers.dispatch.unit import may_rest


@inlined
def searched(work: Workspace, t: int, i: int) -> bool:
    return bool(work.span[t, 0] <= i < work.span[t, 1])


@inlined
def may_hold(fleet: Fleet, u: int, work: Workspace, t: int, i: int) -> bool:
    """Whether minute t may be an instructed flat at index i."""
    level = work.levels[i]
    return searched(work, t + 1, i) and may_rest(fleet, u, t, level) and may_rest(fleet, u, t + 1, level)


@inlined
def hold_cost(work: Workspace, t: int, i: int, minutes: int) -> float:
    """The cost to go from (t, i) if no ramp starts for that many minutes."""
    cell, until = work.cells[t, i], min(t + minutes, len(work.terms) - 1)
    ends = cell["hold_ends"]
    if until <= ends:
        then = work.cells[until, i]
        return float(cell["held"] - then["held"] + min(then["same_way"][UP], then["same_way"][DOWN]))
    if i == work.base_index[ends]:
        return float(cell["held"] + work.on_base[ends, until - ends])
    return math.inf


@inner
def fill_costs_to_go(fleet: Fleet, u: int, work: Workspace) -> float:
    """Fill the cells from the window's end back, and return the least cost from its start."""
    last, flat_top = len(work.terms) - 1, fleet.rules[u]["min_flat_top"]
    for i in range(work.span[last, 0], work.span[last, 1]):
        may_end = i == work.base_index[last] or may_rest(fleet, u, last, work.levels[i])
        cell, cost = work.cells[last, i], work.stage[last, i] if may_end else math.inf
        cell["held"], cell["hold_ends"] = 0.0, last
        for side in range(2):
            cell["running"][side] = cell["ended"][side] = cell["same_way"][side] = cost
    for t in range(last - 1, -1, -1):
        work.effort[0] += 60 + 20 * (work.span[t, 1] - work.span[t, 0])
        for side in range(2):
            _ramps(fleet, u, work, t, side)
        for i in range(work.span[t, 0], work.span[t, 1]):
            if i == work.base_index[t]:
                _fill_base_cell(fleet, u, work, t, i, flat_top)
            else:
                _fill_cell(fleet, u, work, t, i, flat_top)
    start = work.cells[0, work.base_index[0]]
    return float(min(start["same_way"][UP], start["same_way"][DOWN]))


@inlined
def _fill_cell(fleet: Fleet, u: int, work: Workspace, t: int, i: int, flat_top: int) -> None:
    cell, stage = work.cells[t, i], work.stage[t, i]
    if may_hold(fleet, u, work, t, i):
        then = work.cells[t + 1, i]
        cell["held"], cell["hold_ends"] = stage + then["held"], then["hold_ends"]
        hold = hold_cost(work, t, i, flat_top)
        for side in range(2):
            _settle(fleet, work, t, i, side, stage + then["same_way"][side], hold)
    else:
        cell["held"], cell["hold_ends"] = 0.0, t
        for side in range(2):
            _settle(fleet, work, t, i, side, math.inf, math.inf)


@inlined
def _fill_base_cell(fleet: Fleet, u: int, work: Workspace, t: int, i: int, flat_top: int) -> None:
    """On its base a unit may follow it, or hold its level while the base moves away."""
    cell, along = work.cells[t, i], work.base_index[t + 1]
    follows, holds = searched(work, t + 1, along), along != i and may_hold(fleet, u, work, t, i)
    cell["held"], cell["hold_ends"] = 0.0, t
    longest = min(flat_top, len(work.terms) - 1 - t)
    for minutes in range(1, longest + 1):
        work.on_base[t, minutes] = min(
            hold_cost(work, t + 1, along, minutes - 1) if follows else math.inf,
            hold_cost(work, t + 1, i, minutes - 1) if holds else math.inf,
        )
    for side in range(2):
        wait = min(
            work.cells[t + 1, along]["same_way"][side] if follows else math.inf,
            work.cells[t + 1, i]["same_way"][side] if holds else math.inf,
        )
        _settle(fleet, work, t, i, side, wait, work.on_base[t, longest])


@inlined
def _settle(fleet: Fleet, work: Workspace, t: int, i: int, side: int, wait: float, hold: float) -> None:
    cell, ramp = work.cells[t, i], work.stage[t, i] + work.scratch[side, i]
    cell["same_way"][side] = min(ramp + fleet.ramp_cost, wait)
    cell["ended"][side] = ended = min(wait, hold)
    cell["running"][side] = min(ended, ramp)


@inlined
def _ramps(fleet: Fleet, u: int, work: Workspace, t: int, side: int) -> None:
    """Put in scratch[side] the cost to go, from t + 1, of the best ramp minute out of each level."""
    best, base, along = work.scratch[side], work.base_index[t], work.base_index[t + 1]
    early = t < fleet.rules[u]["notice_from_zero"]
    if not fleet.whole_steps:
        _short_steps(work, t, side)
        if searched(work, t, base) and (along - base) * (1 - 2 * side) > 0:
            best[base] = _short_steps_off_base(work, t, side)
    for i in range(work.span[t, 0], work.span[t, 1]):
        j, cost = work.step[side, i], math.inf if fleet.whole_steps else best[i]
        if searched(work, t + 1, j) and (i != base or j != along):
            cost = min(cost, work.cells[t + 1, j]["running"][side])
        best[i] = math.inf if early and work.levels[i] == 0 else cost


@inlined
def _short_steps(work: Workspace, t: int, side: int) -> None:
    """A sliding minimum of `ended` over each level's reach, in positions x = ±index that rise with the ramp.

    The window (x, far] slides down. It is split at a pivot: `near` is the minimum below the pivot, and
    `beyond` holds running minima from the pivot up. Both are rebuilt only when the window leaves the pivot.
    """
    sign, beyond = 1 - 2 * side, work.scratch[2]
    lowest, highest = sign * (work.span[t + 1, side] - side), sign * (work.span[t + 1, 1 - side] - 1 + side)
    pivot, near = highest + 1, math.inf
    for x in range(sign * (work.span[t, 1 - side] - 1 + side), sign * (work.span[t, side] - side) - 1, -1):
        start, far = max(x + 1, lowest), min(sign * work.reach[side, sign * x], highest)
        if start > far:
            work.scratch[side, sign * x] = math.inf
            continue
        if far < pivot:
            pivot, near, least = start, math.inf, math.inf
            for y in range(start, far + 1):
                beyond[sign * y] = least = min(least, work.cells[t + 1, sign * y]["ended"][side])
        else:
            near = min(near, work.cells[t + 1, sign * start]["ended"][side])
        work.scratch[side, sign * x] = min(near, beyond[sign * far])


@inlined
def _short_steps_off_base(work: Workspace, t: int, side: int) -> float:
    """From the base to the base is no ramp, so leave that step out."""
    sign, base, least = 1 - 2 * side, work.base_index[t], math.inf
    for j in range(base + sign, work.reach[side, base] + sign, sign):
        if j != work.base_index[t + 1] and searched(work, t + 1, j):
            least = min(least, work.cells[t + 1, j]["ended"][side])
    return least
