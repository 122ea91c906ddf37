"""The rules that need a path's history, as a label carries them over a move."""

import math
from typing import Any

from solvers.compiled import inlined
from solvers.dispatch.model.fleet import DOWN, ENDING, EPS, UP, Fleet
from solvers.dispatch.model.ramps import is_straight
from solvers.dispatch.model.unit import may_leave
from solvers.dispatch.model.volumes import added_volume
from solvers.dispatch.paths.moves import ENDED, HOLDING
from solvers.dispatch.paths.spells import pass_spells, start_spells
from solvers.dispatch.paths.stages import stage_at
from solvers.dispatch.paths.terms import toll
from solvers.dispatch.paths.workspace import NO_LABEL, Workspace


@inlined
def start_label(fleet: Fleet, u: int, work: Workspace, label: Any) -> None:
    rules = fleet.rules[u]
    label["estimate"], label["spent"], label["tolls"] = -math.inf, 0.0, 0.0
    label["level"], label["parent_point"], label["parent"] = work.base_index[0], 0, NO_LABEL
    label["phase"], label["side"], label["wait"], label["rebates"] = HOLDING, UP, 0, 0
    for side in (UP, DOWN):
        label["mw_minutes"][side] = 0.0
        label["barred"][side] = max(rules["accepted_before"][1 - side] + rules["min_flat_top"] + 1, 0)
    start_spells(fleet, u, work, label)


@inlined
def pass_minutes(fleet: Fleet, u: int, work: Workspace, label: Any, t: int, end: int, volumes: bool) -> bool:
    """Carry a label along `work.history` from point t to `end`. False if no lawful path goes that way."""
    if label["phase"] == ENDED and fleet.bans[u, end - 1] & ENDING:
        return False
    for minute in range(t, end):
        was, now = work.history[minute], work.history[minute + 1]
        follows = was == fleet.base[u, minute] and now == fleet.base[u, minute + 1]
        banned = fleet.bans[u, minute] >> label["side"] & 1
        if label["phase"] != HOLDING and (follows or banned or not may_leave(fleet, u, minute, was)):
            return False
        if (
            is_straight(fleet, u)
            and not work.box[0, minute + 1] - EPS <= now <= work.box[1, minute + 1] + EPS
        ):
            return False
        if minute > t:
            label["spent"] += stage_at(fleet, u, work, minute, was)
        if not _pass_flat_top(fleet, u, label, minute, follows):
            return False
        if not pass_spells(fleet, u, work, label, minute + 1, was, now):
            return False
        if volumes and not _pass_volumes(fleet, u, work, label, minute):
            return False
    if end == len(work.history) - 1:
        label["spent"] += fleet.rebate * (label["rebates"] == 1)
        too_soon = label["wait"] > fleet.rules[u]["accepted_after"][1 - label["side"]] - end
        return not (too_soon and label["level"] == work.base_index[end])
    return not volumes or _can_get_back(fleet, u, work, label, end)


@inlined
def _pass_flat_top(fleet: Fleet, u: int, label: Any, minute: int, follows: bool) -> bool:
    """An earlier acceptance's ramp stands only in a minute that the unit spends on its base."""
    flat_top, accepted = fleet.rules[u]["min_flat_top"], fleet.accepted[u, minute] if follows else 0
    for side in (UP, DOWN):
        if accepted == 2 * side - 1:
            if label["wait"] > 0 and label["side"] == side:
                return False
            label["barred"][side] = flat_top
        else:
            label["barred"][side] = max(label["barred"][side] - 1, 0)
    label["wait"] = max(label["wait"] - 1, 0) if label["phase"] == HOLDING else flat_top
    return True


@inlined
def _pass_volumes(fleet: Fleet, u: int, work: Workspace, label: Any, minute: int) -> bool:
    label["tolls"] += toll(work, minute + 1, work.history[minute + 1] - fleet.base[u, minute + 1])
    for side in range(2):
        if fleet.rules[u]["delivery_period"][side]:
            label["mw_minutes"][side] += added_volume(fleet, u, side, work.history, minute)
            if label["mw_minutes"][side] > fleet.max_mw_minutes[u, side, minute + 1]:
                return False
    return True


@inlined
def _can_get_back(fleet: Fleet, u: int, work: Workspace, label: Any, t: int) -> bool:
    """False if even the quickest way back to the base passes a volume limit."""
    at, change = int(label["level"]), work.history[t] - fleet.base[u, t]
    side = int(change < 0)
    sign, volume, wait = 1 - 2 * side, label["mw_minutes"][side], label["wait"] * (label["side"] == side)
    for point in range(t + 1, fleet.rules[u]["delivery_period"][side] + 1):
        if change == 0:
            break
        at = at if point - t <= wait else work.reach[1 - side, at]
        then = float(max(sign * (work.levels[at] - fleet.base[u, point]), 0))
        volume, change = volume + (abs(change) + then) / 2, then
        if volume > fleet.max_mw_minutes[u, side, point]:
            return False
    return True
