"""A unit's best path under the terms and box in a workspace."""

import math

from solvers.arrays import Floats, Levels
from solvers.compiled import inlined, inner, spliced
from solvers.dispatch.grid import DOWN, UP, Fleet
from solvers.dispatch.paths.backward import fill_costs_to_go
from solvers.dispatch.paths.forward import search
from solvers.dispatch.paths.lattice import charge, fill_stages, list_levels, trim_spans
from solvers.dispatch.paths.volumes import excess_mw_minutes, mw_minutes
from solvers.dispatch.paths.workspace import Workspace
from solvers.dispatch.unit import path_cost

NARROW = 12  # A width that finds a good path quickly, and so a cutoff for a wider search.


@inner
def optimistic_value(fleet: Fleet, u: int, work: Workspace, cheapest: Floats) -> float:
    """A bound on any path's value, with no search. Charges are convex, so the first MW earns the most."""
    value = 0.0
    for t in range(1, len(work.terms)):
        terms = work.terms[t]
        for side in range(2):
            sign = 1 - 2 * side
            room = sign * (work.box[1 - side, t] - fleet.base[u, t])
            if room > 0:
                value += room * min(cheapest[u, side, t] + terms["toll"][side] + charge(terms, sign), 0.0)
    return value


@inner
def path_value(fleet: Fleet, u: int, work: Workspace, path: Levels) -> float:
    """A path's cost and what the terms charge for it, tolls aside."""
    value = path_cost(fleet, u, path)
    for t in range(1, len(path)):
        if path[t] != fleet.base[u, t]:
            value += charge(work.terms[t], float(path[t] - fleet.base[u, t]))
    return value


@inner
def cheapest_path(fleet: Fleet, u: int, work: Workspace, cutoff: float, width: int) -> tuple[float, float]:
    """Look for a path worth less than `cutoff`, tolls counted, that obeys every rule but the volume limits.

    Returns its value, or infinity if none was found, and a bound on the value of any such path.
    """
    list_levels(fleet, u, work)
    fill_stages(fleet, u, work)
    if not trim_spans(work, cutoff):
        return math.inf, cutoff
    relaxed = fill_costs_to_go(fleet, u, work)
    if not relaxed < cutoff:
        return math.inf, cutoff
    # Mostly the minimum times do not bind, and following the cost to go with one label is enough.
    enough = min(cutoff, relaxed + 1e-7 + 1e-11 * abs(relaxed))
    value, bound, limit, tried = math.inf, relaxed, enough, 1
    while True:
        found, proven = search(fleet, u, work, limit, tried, False)
        value, bound = min(value, found), max(bound, proven)
        limit = min(value, cutoff)
        if value <= enough or bound >= limit or tried >= width:
            return value, min(value, bound)
        tried = min(tried * NARROW, width)


@spliced
def lawful_path(fleet: Fleet, u: int, work: Workspace, cutoff: float, tolls: Floats) -> bool:
    """Look for a lawful path worth less than `cutoff`, and leave it in `work.kept`.

    A toll on volume steers the search: `tolls` holds a first guess for each side, and is left with the last.
    It is moved to where the best paths known within and over the limit are worth the same.
    """
    best, side = cutoff, -1
    within, over = (0.0, 0.0), (math.inf, 0.0)  # Each is (value, MW minutes).
    for attempt in range(work.toll_tries[0]):
        allowance = _set_tolls(fleet, u, work, tolls)
        tolled, _ = cheapest_path(fleet, u, work, best + allowance, NARROW)
        if tolled == math.inf:
            break
        up, down = excess_mw_minutes(fleet, u, work.path)
        value, lawful = path_value(fleet, u, work, work.path), max(up, down) <= 0
        if lawful:
            best = _keep_if_better(work, value, best)
            if value - (tolled - allowance) < 0.2 * fleet.ramp_cost + 1e-6:
                break
        if side < 0:
            side = int(tolls[DOWN] > tolls[UP] if lawful else down > up)
        volume = mw_minutes(fleet, u, work.path, side)
        if attempt == work.toll_tries[0] - 1 or (
            attempt > 0 and volume == (within[1] if lawful else over[1])
        ):
            value, _ = search(fleet, u, work, best + allowance, 2 * NARROW, True)
            best = _keep_if_better(work, value, best)
            break
        within, over = ((value, volume), over) if lawful else (within, (value, volume))
        tolls[side] = max((within[0] - over[0]) / (over[1] - within[1]), 0.0) if over[1] > within[1] else 0.0
    return best < cutoff


@inlined
def _set_tolls(fleet: Fleet, u: int, work: Workspace, tolls: Floats) -> float:
    """Put tolls, in £ a MW minute, in the terms. Returns the most that a lawful path can pay in them."""
    rules, last, allowance = fleet.rules[u], len(work.terms) - 1, 0.0
    for side in range(2):
        for t in range(last + 1):
            work.terms[t]["toll"][side] = tolls[side] / 2 if t == last else tolls[side]
        if tolls[side] > 0:
            allowance += (
                tolls[side] * rules["max_mw_minutes"][side] * math.ceil(last / rules["delivery_period"])
            )
    return allowance


@inlined
def _keep_if_better(work: Workspace, value: float, best: float) -> float:
    for t in range(len(work.path) if value < best else 0):
        work.kept[t] = work.path[t]
    return min(value, best)
