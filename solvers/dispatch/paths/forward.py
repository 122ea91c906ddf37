"""A search forward through the cells that enforces every rule, steered by the cost to go.

Point by point it keeps the labels that could still beat a cutoff and that no other beats outright. If there
are more than `width`, it keeps the most promising and remembers the best it dropped, so its bound stays true.
"""

import math
from typing import Any

from solvers.arrays import Floats
from solvers.compiled import inlined, inner
from solvers.dispatch.grid import DOWN, UP, Fleet
from solvers.dispatch.paths.backward import hold_cost, may_hold, searched
from solvers.dispatch.paths.lattice import NOWHERE
from solvers.dispatch.paths.spells import no_more_bound, pass_spells, start_spells
from solvers.dispatch.paths.workspace import Workspace

RUNNING, HOLDING, ENDED = range(3)  # A label's phase. Each can do all that the later ones can.
NO_LABEL = -1
MOST_EFFORT = 30_000_000  # Past this a search narrows, so that one huge unit cannot take the whole deadline.


@inner
def search(
    fleet: Fleet, u: int, work: Workspace, cutoff: float, width: int, keep_volumes: bool
) -> tuple[float, float]:
    """Put the best path found under `cutoff` in `work.path`. Return its value, and a bound on all others.

    With `keep_volumes` the path obeys the volume limits, its value leaves out tolls, and there is no bound.
    """
    labels, last, spent_by = work.labels, len(work.terms) - 1, work.effort[0] + MOST_EFFORT
    _start(fleet, u, work, labels[0])
    first, past, bound = 0, 1, cutoff
    for t in range(last):
        if work.effort[0] > spent_by:
            width = min(width, 2)
        for i in range(work.span[t + 1, 0], work.span[t + 1, 1]):
            work.first_label[i] = NO_LABEL
        end, limit = past, cutoff
        for parent in range(first, past):
            end, limit = _extend(fleet, u, work, t, parent, past, end, limit, width, keep_volumes)
        end, limit = _thin(work, past, end, limit, width)
        first, past, bound = past, end, min(bound, limit)
        if first == past:
            break
    value, best = math.inf, NO_LABEL
    for n in range(first, past):
        worth = labels[n]["estimate"] - (labels[n]["tolls"] if keep_volumes else 0.0)
        if worth < value:
            value, best = worth, n
    for t in range(last if best != NO_LABEL else -1, -1, -1):
        work.path[t], best = work.levels[labels[best]["level"]], labels[best]["parent"]
    return value, -math.inf if keep_volumes else min(value, bound)


@inlined
def _start(fleet: Fleet, u: int, work: Workspace, label: Any) -> None:
    label["spent"] = label["tolls"] = label["mw_minutes"][UP] = label["mw_minutes"][DOWN] = 0.0
    label["level"], label["parent"] = work.base_index[0], NO_LABEL
    label["phase"], label["side"], label["wait"] = HOLDING, UP, 0
    start_spells(fleet, u, work, label)


@inlined
def _extend(
    fleet: Fleet,
    u: int,
    work: Workspace,
    t: int,
    parent: int,
    first: int,
    end: int,
    limit: float,
    width: int,
    keep_volumes: bool,
) -> tuple[int, float]:
    """Offer every move out of a label. Holds come first, so that a tie goes to the plainer path."""
    label, rules = work.labels[parent], fleet.rules[u]
    i, along = label["level"], work.base_index[t + 1] if label["level"] == work.base_index[t] else NOWHERE
    leaving = _leaving_period(fleet, u, work, t, parent) if keep_volumes else (0.0, 0.0)
    rises = _ramp_range(fleet, u, work, t, label, UP)
    falls = _ramp_range(fleet, u, work, t, label, DOWN)
    work.effort[0] += 100 + 5 * (rises[1] + falls[1])
    for n in range(-2, rises[1] + falls[1]):
        spent = label["spent"] + work.stage[t, i]
        if n < 0:
            j, phase, side, wait = along if n == -2 else i, HOLDING, label["side"], max(label["wait"] - 1, 0)
            if not (searched(work, t + 1, j) if n == -2 else j != along and may_hold(fleet, u, work, t, i)):
                continue
            to_go = min(work.cells[t + 1, j]["same_way"][side], hold_cost(work, t + 1, j, wait))
        else:
            side, j = (UP, rises[0] - n) if n < rises[1] else (DOWN, falls[0] + n - rises[1])
            if j == along:
                continue
            phase, wait = RUNNING if j == work.step[side, i] else ENDED, rules["min_flat_top"]
            spent += 0.0 if label["phase"] == RUNNING and label["side"] == side else fleet.ramp_cost
            cell = work.cells[t + 1, j]
            to_go = cell["running"][side] if phase == RUNNING else cell["ended"][side]
        if not spent + to_go < limit:
            continue
        work.labels[end] = label
        child = work.labels[end]
        child["estimate"], child["spent"], child["parent"] = spent + to_go, spent, parent
        child["level"], child["phase"], child["side"], child["wait"] = j, phase, side, wait
        if not pass_spells(fleet, u, work, child, t + 1, work.levels[i], work.levels[j]):
            continue
        if keep_volumes and not _pass_volumes(fleet, u, work, child, t, i, leaving):
            continue
        if _admit(work, end):
            end += 1
            if end - first > 2 * width:
                end, limit = _thin(work, first, end, limit, width)
    return end, limit


@inlined
def _ramp_range(fleet: Fleet, u: int, work: Workspace, t: int, label: Any, side: int) -> tuple[int, int]:
    """The furthest index that a label may ramp to, and how many it may ramp to, counting back from there."""
    i, sign = label["level"], 1 - 2 * side
    barred = label["phase"] == ENDED if label["side"] == side else label["wait"] > 0
    if barred or (work.levels[i] == 0 and t < fleet.rules[u]["notice_from_zero"]):
        return 0, 0
    if fleet.whole_steps:
        return work.step[side, i], int(searched(work, t + 1, work.step[side, i]))
    near = max(sign * i + 1, sign * (work.span[t + 1, side] - side))
    far = min(sign * work.reach[side, i], sign * (work.span[t + 1, 1 - side] - 1 + side))
    return sign * far, max(far - near + 1, 0)


@inlined
def _leaving_period(fleet: Fleet, u: int, work: Workspace, t: int, n: int) -> tuple[float, float]:
    """The changes from base at the two ends of the minute that minute t pushes out of the delivery period."""
    minute = t - fleet.rules[u]["delivery_period"]
    if minute < 0:
        return 0.0, 0.0
    for _ in range(t - minute - 1):
        n = work.labels[n]["parent"]
    later, earlier = work.labels[n], work.labels[work.labels[n]["parent"]]
    return (
        float(work.levels[earlier["level"]] - fleet.base[u, minute]),
        float(work.levels[later["level"]] - fleet.base[u, minute + 1]),
    )


@inlined
def _pass_volumes(
    fleet: Fleet, u: int, work: Workspace, child: Any, t: int, i: int, leaving: tuple[float, float]
) -> bool:
    """Add minute t to a label's volumes. False if they are over, or sure to be once it has ramped back."""
    rules, j, last = fleet.rules[u], child["level"], len(work.terms) - 1
    was, now = work.levels[i] - fleet.base[u, t], work.levels[j] - fleet.base[u, t + 1]
    for side in range(2):
        sign = 1 - 2 * side
        entering = max(sign * was, 0) + max(sign * now, 0)
        child["mw_minutes"][side] += (entering - max(sign * leaving[0], 0) - max(sign * leaving[1], 0)) / 2
        child["tolls"] += work.terms[t + 1]["toll"][side] * max(sign * now, 0)
        room = rules["max_mw_minutes"][side] - child["mw_minutes"][side]
        if room < math.inf and sign * now > 0:
            wait, at, change = child["wait"] if child["side"] == side else 0, j, sign * now
            for point in range(t + 2, min(last, rules["delivery_period"]) + 1):
                at = at if point - t - 1 <= wait else work.reach[1 - side, at]
                then = max(sign * (work.levels[at] - fleet.base[u, point]), 0)
                room, change = room - (change + then) / 2, then
                if then == 0:
                    break
        if room < 0:
            return False
    return True


@inlined
def _beats(label: Any, other: Any) -> bool:
    """Whether a label at the same point and level can do all that `other` can, for no more."""
    if label["spent"] > other["spent"] or label["phase"] > other["phase"] or label["wait"] > other["wait"]:
        return False
    if label["wait"] > 0 and label["side"] != other["side"]:
        return False
    volumes, others = label["mw_minutes"], other["mw_minutes"]
    return volumes[UP] <= others[UP] and volumes[DOWN] <= others[DOWN] and no_more_bound(label, other)


@inlined
def _admit(work: Workspace, n: int) -> bool:
    """Link label n in with its rivals, unless one beats it. Those it beats are marked for `_thin`."""
    label = work.labels[n]
    rival = label["rival"] = work.first_label[label["level"]]
    while rival != NO_LABEL:
        other = work.labels[rival]
        if _beats(other, label):
            return False
        if _beats(label, other):
            other["estimate"] = math.inf
        rival = other["rival"]
    work.first_label[label["level"]] = n
    return True


@inner
def _thin(work: Workspace, first: int, end: int, limit: float, width: int) -> tuple[int, float]:
    """Keep the best `width` labels, the earliest on a tie. Return their end, and what a new one must beat."""
    labels, ties = work.labels, width
    if end - first > width:
        estimates = work.scratch[3, : end - first]
        for n in range(first, end):
            estimates[n - first] = labels[n]["estimate"]
        limit = min(limit, _select(estimates, width))
    for n in range(first, end):
        work.first_label[labels[n]["level"]] = NO_LABEL
        ties -= labels[n]["estimate"] < limit
    kept = first
    for n in range(first, end):
        estimate = labels[n]["estimate"]
        if estimate < limit or (estimate == limit < math.inf and ties > 0):
            ties -= estimate == limit
            labels[kept] = labels[n]
            labels[kept]["rival"] = work.first_label[labels[kept]["level"]]
            work.first_label[labels[kept]["level"]], kept = kept, kept + 1
    return kept, limit


@inlined
def _select(values: Floats, rank: int) -> float:
    """The value with `rank` others before it in order, by quickselect in place."""
    low, high = 0, len(values) - 1
    while low < high:
        pivot, i, j = values[(low + high) // 2], low, high
        while i <= j:
            while values[i] < pivot:
                i += 1
            while values[j] > pivot:
                j -= 1
            if i <= j:
                values[i], values[j], i, j = values[j], values[i], i + 1, j - 1
        low, high = (i if j < rank else low), (j if rank < i else high)
    return float(values[rank])
