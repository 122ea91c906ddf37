"""A unit's best path under the terms and box in a workspace."""

import math

from solvers.arrays import Floats
from solvers.compiled import inlined, inner, spliced
from solvers.dispatch.model.fleet import DOWN, NEAR_WHOLE, UP, Fleet
from solvers.dispatch.model.ramps import is_straight
from solvers.dispatch.model.unit import path_cost, point_cost
from solvers.dispatch.model.volumes import excess_mw_minutes, mw_minutes
from solvers.dispatch.paths.backward import fill_costs_to_go
from solvers.dispatch.paths.forward import Beam, search
from solvers.dispatch.paths.lattice import list_levels
from solvers.dispatch.paths.stages import fill_stages, trim_spans
from solvers.dispatch.paths.terms import charge, toll
from solvers.dispatch.paths.workspace import Thoroughness, Workspace

WIDENING = 12  # Each search is this much wider than the last, whose path gives it a cutoff.
TOLL_TOLERANCE = 0.2  # Of a ramp's cost: a lawful path this near the tolled bound ends the search for a toll.


@inner
def optimistic_value(fleet: Fleet, u: int, work: Workspace, cheapest: Floats) -> float:
    """A bound on any path's value, with no search. Charges are convex, so the first MW earns the most."""
    value = 0.0
    for t in range(1, len(work.path)):
        base, low, high = fleet.base[u, t], work.box[0, t], work.box[1, t]
        if low == high != base:
            value += point_cost(fleet, u, t, low) + toll(work, t, low - base) + charge(work, t, low - base)
            continue
        for side in range(2):
            sign, room = 1.0 - 2 * side, base - low if side else high - base
            if room > 0:
                value += room * min(cheapest[u, side, t] + work.tolls[side, t] + charge(work, t, sign), 0.0)
                if base != fleet.committed[u, t] and is_straight(fleet, u):
                    value += min(point_cost(fleet, u, t, base + sign * NEAR_WHOLE), 0.0)
    return value


@inner
def path_value(fleet: Fleet, u: int, work: Workspace, path: Floats) -> float:
    """A path's cost and what the terms charge for it, tolls aside."""
    value = path_cost(fleet, u, path)
    for t in range(1, len(path)):
        if path[t] != fleet.base[u, t]:
            value += charge(work, t, path[t] - fleet.base[u, t])
    return value


@spliced
def relaxed_value(fleet: Fleet, u: int, work: Workspace, cutoff: float, every_level: bool) -> float:
    """Fill the cells, and return the least cost to go from the start: infinite if it cannot beat `cutoff`."""
    list_levels(fleet, u, work, every_level)
    fill_stages(fleet, u, work)
    hopeful = trim_spans(work, cutoff, is_straight(fleet, u))
    return fill_costs_to_go(fleet, u, work) if hopeful else math.inf


@inner
def cheapest_path(
    fleet: Fleet, u: int, work: Workspace, cutoff: float, how: Thoroughness
) -> tuple[float, float]:
    """Look for a path worth less than `cutoff`, tolls counted, that obeys every rule but the volume limits.

    Returns its value, or infinity if none was found, and a bound on the value of any such path.
    """
    bound = relaxed_value(fleet, u, work, cutoff, False)
    if not bound < cutoff:
        return math.inf, cutoff
    # Mostly the rules that need a history do not bind, and following the cost to go with one label is enough.
    value, width, widest = math.inf, 1, how.straight_width if is_straight(fleet, u) else how.width
    while True:
        found, proven = search(fleet, u, work, Beam(min(value, cutoff), width, False))
        value, bound = min(value, found), max(bound, proven)
        if min(value, cutoff) - bound <= how.tolerance + 1e-7 + 1e-11 * abs(bound) or width >= widest:
            return value, min(value, bound)
        width = min(width * WIDENING, widest)


@spliced
def lawful_path(
    fleet: Fleet, u: int, work: Workspace, cutoff: float, tolls: Floats, how: Thoroughness
) -> bool:
    """Look for a lawful path worth less than `cutoff`, and leave it in `work.kept`.

    A toll on volume steers the search: `tolls` holds a first guess for each side, and is left with the last.
    It is moved to where the best paths known within and over the limit are worth the same. Under a volume
    profile it is charged only until the point at which the limit is passed by most.
    """
    best, side, until = cutoff, -1, len(work.path) - 1
    within, over = (0.0, 0.0), (math.inf, 0.0)  # Each is (value, MW minutes).
    for attempt in range(how.toll_tries):
        allowance = _set_tolls(fleet, u, work, tolls, side, until)
        tolled, _ = cheapest_path(fleet, u, work, best + allowance, how)
        if tolled == math.inf:
            break
        excess = excess_mw_minutes(fleet, u, UP, work.path), excess_mw_minutes(fleet, u, DOWN, work.path)
        value, lawful = path_value(fleet, u, work, work.path), max(excess[UP][0], excess[DOWN][0]) <= 0
        if lawful:
            best = _keep_if_better(work, value, best)
            if not allowance or value - (tolled - allowance) < TOLL_TOLERANCE * fleet.ramp_cost + 1e-6:
                break
        if side < 0:
            side = int(tolls[DOWN] > tolls[UP] if lawful else excess[DOWN][0] > excess[UP][0])
        limits = fleet.max_mw_minutes[u, side]
        if excess[side][0] > 0 and limits[excess[side][1]] != limits[until]:
            until, within, over = excess[side][1], (0.0, 0.0), (math.inf, 0.0)
        volume = mw_minutes(fleet, u, side, work.path, until)
        if attempt == how.toll_tries - 1 or (attempt > 0 and volume == (within[1] if lawful else over[1])):
            if search(fleet, u, work, Beam(best + allowance, 2 * how.width, True))[0] < math.inf:
                best = _keep_if_better(work, path_value(fleet, u, work, work.path), best)
            break
        within, over = ((value, volume), over) if lawful else (within, (value, volume))
        tolls[side] = max((within[0] - over[0]) / (over[1] - within[1]), 0.0) if over[1] > within[1] else 0.0
    return best < cutoff


@inlined
def _set_tolls(fleet: Fleet, u: int, work: Workspace, tolls: Floats, cut_side: int, until: int) -> float:
    """Put tolls, in £ a MW minute, in the terms. Returns the most that a lawful path can pay in them."""
    last, allowance = len(work.path) - 1, 0.0
    for side in range(2):
        end, period = until if side == cut_side else last, fleet.rules[u]["delivery_period"][side]
        price = tolls[side] if period else 0.0
        for t in range(last + 1):
            work.tolls[side, t] = price if t < end else price / 2 if t == end else 0.0
        if price > 0:
            allowance += price * fleet.max_mw_minutes[u, side, end] * math.ceil(end / period) + 1e-12
    return allowance


@inlined
def _keep_if_better(work: Workspace, value: float, best: float) -> float:
    for t in range(len(work.path) if value < best else 0):
        work.kept[t] = work.path[t]
    return min(value, best)
