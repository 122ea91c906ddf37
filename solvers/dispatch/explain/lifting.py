"""Units with some of their rules taken away, in the form that the path search reads."""

import math
from collections.abc import Collection, Sequence

import numpy as np

from contracts.dispatch.explanation import Restraint, UnitRule
from solvers.arrays import Levels
from solvers.dispatch.grid import DOWN, UP, Fleet, Grid, open_ranges

AT_ONCE = np.array([[-math.inf, 1e6], [-math.inf, 1e6]])  # Ramp bands, up and down, that are no constraint.
BY_UNIT = (
    *("rules", "notified", "committed", "top", "bottom", "base"),
    *("floor", "ceiling", "spell_first", "spell_last", "ladder"),
)
LIFTED_VALUES: dict[Restraint, dict[str, float]] = {
    "notice": {"notice": 0},
    "notice_from_zero": {"notice_from_zero": 0},
    "rest_level": {"stable_mw": 0, "all_or_nothing": 0},
    "min_zero_time": {"min_zero_time": 0},
    "min_non_zero_time": {"min_non_zero_time": 0},
    "flat_top": {"min_flat_top": 1},
    "closed": {"closed": 0},
}


def rules_of(grid: Grid, u: int, side: int, t: int) -> list[UnitRule]:
    """The rules that a unit has, from the likeliest to keep it from moving to `side` at point t."""
    fleet, rules = grid.fleet, grid.fleet.rules[u]
    sides = [each for each in (UP, DOWN) if grid.actions[each] or each == side]
    notice, limits = rules["notice"].tolist(), rules["max_mw_minutes"].tolist()
    top, bottom = int(fleet.top[u].max()), int(fleet.bottom[u].min())
    slowest = fleet.ramp_bands[fleet.ramp_first[2 * u] : fleet.ramp_first[2 * u + 2], 1].min()
    has: dict[UnitRule, bool] = {
        "notice": any(notice[each] for each in sides),
        "notice_from_zero": rules["notice_from_zero"] > 0 and bottom <= 0 <= top,
        "max_offer_mwh": UP in sides and limits[UP] < math.inf,
        "max_bid_mwh": DOWN in sides and limits[DOWN] < math.inf,
        "ramp_rate": fleet.whole_steps or slowest < top - bottom,
        "rest_level": rules["all_or_nothing"] or rules["stable_mw"].any(),
        "min_zero_time": rules["min_zero_time"] > 0,
        "min_non_zero_time": rules["min_non_zero_time"] > 2,  # One point on is a spell of two minutes.
        "flat_top": rules["min_flat_top"] > 1,
        "closed": rules["closed"],
    }
    # A notice that is over by then matters only to a slow ramp, and `closed` is the caller's own choice.
    late = {"notice": notice[side] < t, "notice_from_zero": rules["notice_from_zero"] < t, "closed": 2}
    return sorted((rule for rule in has if has[rule]), key=lambda rule: int(late.get(rule, 0)))


def without(fleet: Fleet, lifted: Collection[Restraint], actions: tuple[bool, bool]) -> Fleet:
    """The fleet free of the lifted rules, with the floors and ceilings that the rest leave."""
    rules, units = fleet.rules.copy(), len(fleet.rules)
    for rule in lifted:
        for field, value in LIFTED_VALUES.get(rule, {}).items():
            rules[field] = value
    for side, rule in ((UP, "max_offer_mwh"), (DOWN, "max_bid_mwh")):
        if rule in lifted:
            rules["max_mw_minutes"][:, side] = math.inf
    fleet = fleet._replace(rules=rules, floor=fleet.base.copy(), ceiling=fleet.base.copy())
    if "ramp_rate" in lifted:
        fleet = fleet._replace(
            ramp_first=np.arange(2 * units + 1), ramp_bands=AT_ONCE.repeat(units, axis=0), whole_steps=False
        )
    open_ranges(fleet, *((True, True) if "actions" in lifted else actions))
    return fleet


def widest(fleet: Fleet) -> Fleet:
    """The fleet with nothing but its limits and bands to set its floors and ceilings."""
    return without(fleet, ("notice", "max_offer_mwh", "max_bid_mwh", "closed"), (True, True))


def edges(fleet: Fleet, side: int) -> Levels:
    return fleet.floor if side == DOWN else fleet.ceiling


def only(fleet: Fleet, units: Sequence[int]) -> Fleet:
    """A fleet of these units alone."""
    first, bands = [0], list[int]()
    for u in units:
        for side in (UP, DOWN):
            bands += range(fleet.ramp_first[2 * u + side], fleet.ramp_first[2 * u + side + 1])
            first.append(len(bands))
    rows = np.array(units)
    return fleet._replace(
        **{name: getattr(fleet, name).take(rows, axis=0) for name in BY_UNIT},
        ramp_first=np.array(first),
        ramp_bands=fleet.ramp_bands.take(bands, axis=0),
    )
