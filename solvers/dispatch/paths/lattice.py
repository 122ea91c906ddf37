"""The levels a unit may take, and what standing at each is worth."""

import math
from typing import Any

import numpy as np

from solvers.compiled import inlined, inner
from solvers.dispatch.grid import DOWN, UP, Fleet
from solvers.dispatch.paths.workspace import Workspace
from solvers.dispatch.unit import costs_as_before, full_step, point_cost

NOWHERE = -1


@inner
def list_levels(fleet: Fleet, u: int, work: Workspace) -> None:
    """Fill in the lattice within the box, the steps between its levels, and each point's span."""
    low, high = np.int64(work.box[0, 0]), np.int64(work.box[1, 0])
    for t in range(work.box.shape[1]):
        low = min(low, work.box[0, t], fleet.base[u, t])
        high = max(high, work.box[1, t], fleet.base[u, t])
    index_of, count = work.index_of, 0
    for offset in range(high - low + 1):
        index_of[offset] = not fleet.whole_steps
    if fleet.whole_steps:
        _mark_whole_steps(fleet, u, work, low, high)
    for offset in range(high - low + 1):
        if index_of[offset]:
            work.levels[count], count = low + offset, count + 1
        index_of[offset] = count - 1
    for side in range(2):
        for i in range(count):
            level = full_step(fleet, u, side, work.levels[i])
            work.reach[side, i] = j = index_of[min(max(level, low), high) - low]
            work.step[side, i] = j if j != i and low <= level <= high else NOWHERE
    for t in range(work.box.shape[1]):
        work.span[t, 0] = index_of[work.box[0, t] - low - 1] + 1 if work.box[0, t] > low else 0
        work.span[t, 1] = index_of[work.box[1, t] - low] + 1
        work.base_index[t] = index_of[fleet.base[u, t] - low]


@inner
def _mark_whole_steps(fleet: Fleet, u: int, work: Workspace, low: int, high: int) -> None:
    """Mark in `index_of` the levels that full steps lead to from the base."""
    marked, pending, count = work.index_of, work.levels, 0
    for level in fleet.base[u]:
        if not marked[level - low]:
            marked[level - low], pending[count], count = 1, level, count + 1
    while count:
        count -= 1
        start = pending[count]
        for side in range(2):
            level = full_step(fleet, u, side, start)
            if low <= level <= high and not marked[level - low]:
                marked[level - low], pending[count], count = 1, level, count + 1


@inlined
def _best_distance(terms: Any) -> float:
    """The x of TERMS that would suit best if the bounds were no object."""
    pull = max(abs(terms["price"]) - terms["slope"], 0.0)
    return -math.copysign(pull / (2 * terms["curve"] + 1e-200), terms["price"])


@inlined
def _charge(price: float, low: float, high: float, slope: float, curve: float, best: float) -> float:
    x = min(max(best, low), high)
    return price * x + slope * abs(x) + curve * x * x


@inlined
def charge(terms: Any, change_mw: float) -> float:
    """What the terms charge for a change, tolls aside, over what they charge for none."""
    price, slope, curve, best = terms["price"], terms["slope"], terms["curve"], _best_distance(terms)
    low, high = terms["low"], terms["high"]
    moved = _charge(price, low - change_mw, high - change_mw, slope, curve, best)
    return moved - _charge(price, low, high, slope, curve, best)


@inner
def fill_stages(fleet: Fleet, u: int, work: Workspace) -> None:
    """A stage is the unit's cost at a level, plus what the terms charge for it. It is 0 on the base."""
    costs, known_from, known_to = work.scratch[0], 0, 0
    work.stage[0, work.base_index[0]] = 0.0
    for t in range(1, len(work.terms)):
        first, past = work.span[t, 0], work.span[t, 1]
        if not costs_as_before(fleet, u, t) or past < known_from or first > known_to:
            known_from = known_to = first
        for i in range(first, known_from):
            costs[i] = point_cost(fleet, u, t, work.levels[i])
        for i in range(known_to, past):
            costs[i] = point_cost(fleet, u, t, work.levels[i])
        known_from, known_to = min(first, known_from), max(past, known_to)

        work.effort[0] += 60 + 3 * (past - first)
        terms, base = work.terms[t], fleet.base[u, t]
        price, slope, curve, best = terms["price"], terms["slope"], terms["curve"], _best_distance(terms)
        low, high, offer_toll, bid_toll = terms["low"], terms["high"], terms["toll"][UP], terms["toll"][DOWN]
        idle = _charge(price, low, high, slope, curve, best)
        stage, levels, cost = work.stage[t, first:past], work.levels[first:past], costs[first:past]
        for i in range(len(stage)):
            d = float(levels[i] - base)
            toll = offer_toll * max(d, 0.0) - bid_toll * min(d, 0.0)
            stage[i] = cost[i] + toll + (_charge(price, low - d, high - d, slope, curve, best) - idle)


@inner
def trim_spans(work: Workspace, cutoff: float) -> bool:
    """Drop the levels that no path under `cutoff` can visit, even if it is at its best everywhere else."""
    least, slack = work.scratch[0], cutoff
    for t in range(len(work.terms)):
        lowest = math.inf
        for stage in work.stage[t, work.span[t, 0] : work.span[t, 1]]:
            lowest = min(lowest, stage)
        least[t], slack = lowest, slack - lowest
    if not slack > 0:
        return False
    for t in range(len(work.terms)):
        first, past, most = work.span[t, 0], work.span[t, 1], least[t] + slack
        while work.stage[t, first] > most:
            first += 1
        while work.stage[t, past - 1] > most:
            past -= 1
        work.span[t, 0], work.span[t, 1] = first, past
    return True
