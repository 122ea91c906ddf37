"""Dividing a unit's paths by when it first switches on or off, which brings a minimum time into the box.

The cost to go leaves the minimum times out. Where short spells would pay well, no search is wide enough to
prove a path the best, but a few narrow ones in such boxes are.
"""

from solvers.compiled import inlined, inner
from solvers.dispatch.model.fleet import DOWN, UP, Fleet
from solvers.dispatch.model.ramps import is_straight
from solvers.dispatch.paths.backward import may_crawl
from solvers.dispatch.paths.spells import first_free
from solvers.dispatch.paths.workspace import Workspace


@inlined
def shortest_spell(fleet: Fleet, u: int) -> int:
    """In points, of the spell of exports, or of none, that the first switch begins."""
    return first_free(fleet, u, not fleet.base[u, 0] > 0, 0)


@inner
def steady_until(fleet: Fleet, u: int) -> int:
    """The last point before the base itself switches. It is 0 for a unit that cannot be divided so."""
    base, straight, until = fleet.base[u], is_straight(fleet, u), 0
    if shortest_spell(fleet, u) < 2 or (straight and (may_crawl(fleet, u, UP) or may_crawl(fleet, u, DOWN))):
        return 0
    for t in range(len(base)):
        if straight and fleet.floor[u, t] < 0:  # Like one that crawls, it could be on by less than 1 MW.
            return 0
        until += t == until + 1 and (base[t] > 0) == (base[0] > 0)
    return until


@inner
def confine(fleet: Fleet, u: int, work: Workspace, first: int, last: int) -> bool:
    """Set a box that holds every path whose first switch is at one of these points. False if there is none.

    With `last` before `first`, it holds every path that has not switched by then.
    """
    was_on, possible = fleet.base[u, 0] > 0, True
    for t in range(1, len(work.path)):
        low, high = fleet.floor[u, t], fleet.ceiling[u, t]
        if t < first or first <= last <= t < first + shortest_spell(fleet, u):
            low, high = (max(low, 1.0), high) if was_on == (t < first) else (low, min(high, 0.0))
        work.box[0, t], work.box[1, t], possible = low, high, possible and low <= high
    return possible
