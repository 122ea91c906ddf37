"""The levels a unit may take, and what standing at each is worth."""

import math
from typing import Any

from solvers.arrays import Floats, Ints
from solvers.compiled import inlined, inner
from solvers.dispatch.grid import DOWN, UP, Fleet
from solvers.dispatch.paths.workspace import Workspace
from solvers.dispatch.unit import costs_as_before, full_step, point_cost

NOWHERE = -1


@inner
def list_levels(fleet: Fleet, u: int, work: Workspace) -> None:
    """Fill in the lattice within the box, the steps between its levels, and each point's span.

    Under whole steps the lattice is what full steps reach from the base. Under linear terms, a unit with one
    rate each way needs only its turning levels, and those a number of full steps before or after them: any
    other flat could slide, at no loss, until a point of its ramps met a turning level or a step became full.
    """
    low, high, linear = work.box[0, 0], work.box[1, 0], True
    for t in range(work.box.shape[1]):
        low = min(low, work.box[0, t], fleet.base[u, t])
        high = max(high, work.box[1, t], fleet.base[u, t])
        terms = work.terms[t]
        linear &= terms["slope"] == terms["curve"] == 0 and (
            terms["price"] == 0 or terms["low"] == terms["high"]
        )
    sparse = fleet.whole_steps or (linear and _has_one_rate(fleet, u, low, high))
    index_of, count = work.index_of[: high - low + 1], 0
    for offset in range(len(index_of)):
        index_of[offset] = not sparse
    if sparse:
        _mark_turning_levels(fleet, u, work, index_of, low)
        _mark_full_steps(fleet, u, index_of, low, work.levels)
    stable = fleet.rules[u]["stable_mw"]
    for offset in range(len(index_of)):
        if index_of[offset]:
            level = work.levels[count] = low + offset
            work.stable[count], count = not (0 < level < stable[UP] or stable[DOWN] < level < 0), count + 1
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


@inlined
def _has_one_rate(fleet: Fleet, u: int, low: int, high: int) -> bool:
    """Whether no elbow lies among these levels."""
    for band in range(fleet.ramp_first[2 * u], fleet.ramp_first[2 * u + 2]):
        if low < fleet.ramp_bands[band, 0] < high:
            return False
    return True


@inlined
def _mark(marked: Ints, low: int, first: int, last: int) -> None:
    for offset in range(max(first - low, 0), min(last - low + 1, len(marked))):
        marked[offset] = 1


@inner
def _mark_turning_levels(fleet: Fleet, u: int, work: Workspace, marked: Ints, low: int) -> None:
    """Mark the base and, unless ramps are whole steps, each level at which a cost or a rule changes."""
    near, minutes = int(not fleet.whole_steps), fleet.ladder.shape[1]
    for t in range(minutes + 1):
        _mark(marked, low, fleet.base[u, t] - near, fleet.base[u, t] + near)
        if not near:
            continue
        marked[work.box[0, t] - low] = marked[work.box[1, t] - low] = 1
        if costs_as_before(fleet, u, t):
            continue
        for minute in range(max(t - 1, 0), min(t + 1, minutes)):
            ladder = fleet.ladder[u, minute]
            for band in range(fleet.ladder_first[ladder], fleet.ladder_first[ladder + 1]):
                edge = fleet.notified[u, t] + fleet.price_bands[band, 0]
                _mark(marked, low, math.floor(edge), math.ceil(edge))
    rules = fleet.rules[u]
    if near:
        _mark(marked, low, -near, near)
        for level in (math.ceil(rules["stable_mw"][UP]), math.floor(rules["stable_mw"][DOWN])):
            _mark(marked, low, level, level)


@inner
def _mark_full_steps(fleet: Fleet, u: int, marked: Ints, low: int, pending: Ints) -> None:
    """Mark every level that full steps lead to from a marked one and, for turning levels, lead from."""
    count, high = 0, low + len(marked) - 1
    for offset in range(len(marked)):
        if marked[offset]:
            pending[count], count = low + offset, count + 1
    while count:
        count -= 1
        start = pending[count]
        for way in range(2 if fleet.whole_steps else 4):
            side, edge = way % 2, high if way % 2 else low
            level = full_step(fleet, u, side, start if way < 2 else edge)
            if way >= 2:  # With one rate, the step from the edge is the step from anywhere.
                level = start - (level - edge)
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

        work.effort[0] += 60 + 2 * (past - first)
        _fill_stage(
            work.terms[t],
            fleet.base[u, t],
            work.levels[first:past],
            costs[first:past],
            work.stage[t][first:past],
        )


@inner
def _fill_stage(terms: Any, base: int, levels: Ints, costs: Floats, stage: Floats) -> None:
    price, slope, curve, best = terms["price"], terms["slope"], terms["curve"], _best_distance(terms)
    low, high, offer_toll, bid_toll = terms["low"], terms["high"], terms["toll"][UP], terms["toll"][DOWN]
    idle = _charge(price, low, high, slope, curve, best)
    for i in range(len(stage)):
        d = float(levels[i] - base)
        toll = offer_toll * max(d, 0.0) - bid_toll * min(d, 0.0)
        stage[i] = costs[i] + toll + (_charge(price, low - d, high - d, slope, curve, best) - idle)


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
