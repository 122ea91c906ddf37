"""One function a rule. Each yields where the rule is broken, and how to say so."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from contracts.dispatch import Rule
from solvers.arrays import Flags, Ints
from solvers.dispatch.check.lines import HORIZON, TOLERANCE
from solvers.dispatch.check.schedule import Schedule


class Breaches(NamedTuple):
    """Breaches of one kind, in order of unit. Each has its own figures for the message."""

    unit: Ints
    minute: Ints
    message: str
    figures: list[ArrayLike]


Found = Iterator[Breaches]


def _where(broken: Flags, message: str, *figures: ArrayLike) -> Found:
    if broken.any():
        unit, t = np.nonzero(broken)
        yield Breaches(unit, t, message, [np.broadcast_to(f, broken.shape)[broken] for f in figures])


def limits(s: Schedule) -> Found:
    top, bottom = s.units["top"], s.units["bottom"]
    outside = s.off_base & ((s.level > top) | (s.level < bottom))
    yield from _where(outside, "{} MW is outside the limits of {} to {} MW.", s.level, bottom, top)


def notice(s: Schedule) -> Found:
    for off, side, field in ((s.above, "above", "notice_to_offer"), (s.below, "below", "notice_to_bid")):
        message = f"{{}} MW is {side} the base of {{}} MW within the {field} of {{:g}} minutes."
        yield from _where(off & (s.t <= s.units[field]), message, s.level, s.base, s.units[field])


def notice_from_zero(s: Schedule) -> Found:
    wait = s.units["notice_to_deviate_from_zero"]
    early = (s.rises | s.falls) & (s.level[:, :-1] == 0) & (s.t[:-1] < wait)
    message = "A ramp leaves 0 MW within the notice_to_deviate_from_zero of {:g} minutes."
    yield from _where(early, message, wait)


def ramp_rate(s: Schedule) -> Found:
    only = "ramps are whole_steps" if s.whole_steps else "only a ramp's last minute may move less"
    for sign, moves, verb in ((1, s.rises, "rises"), (-1, s.falls, "falls")):
        moved, full = sign * s.step, s.full_steps(sign)
        figures = moved, s.level[:, :-1], full
        message = f"The unit {verb} {{}} MW from {{}} MW, where a full step is {{}} MW"
        yield from _where(moves & (moved > full), f"{message}: too fast.", *figures)
        short = moves & (moved < full)
        if not s.whole_steps:
            short = short[:, :-1] & moves[:, 1:]
            figures = moved[:, :-1], s.level[:, :-2], full[:, :-1]
        yield from _where(short, f"{message}: too slow, as {only}.", *figures)


def flat_top(s: Schedule) -> Found:
    least, minute = s.units["min_flat_top"], s.t[:-1].astype(np.int16)
    for earlier, later, order in (
        (s.rises, s.falls, "rise and a fall"),
        (s.falls, s.rises, "fall and a rise"),
    ):
        between = minute - 1 - np.maximum.accumulate(np.where(earlier, minute, -HORIZON), axis=1)
        message = f"{{}} minutes lie between a {order}, and min_flat_top is {{:g}}."
        yield from _where(later & (between < least), message, between, least)


def rest_level(s: Schedule) -> Found:
    sel, sil = s.units["stable_export_limit"], s.units["stable_import_limit"]
    top, bottom = s.units["top"], s.units["bottom"]

    def resting(barred: Flags) -> Flags:
        """Flat minutes with a barred end, then the last point of an open instruction."""
        return np.hstack([s.flat & (barred[:, :-1] | barred[:, 1:]), s.off_base[:, -1:] & barred[:, -1:]])

    unstable = resting((s.level != 0) & (sil < s.level) & (s.level < sel))
    message = "The unit rests at {} MW, inside its stable limits of {:g} and {:g} MW."
    yield from _where(unstable, message, s.level, sil, sel)
    if (whole := s.units["all_or_nothing"] > 0).any():
        part_loaded = resting(whole & (s.level != 0) & (s.level != top) & (s.level != bottom))
        message = "The all-or-nothing unit rests at {} MW, which is not 0 and does not stay on a limit."
        yield from _where(part_loaded & ~unstable, message, s.level)


def min_zero_time(s: Schedule) -> Found:
    yield from _short_spells(s, "min_zero_time", on=False)


def min_non_zero_time(s: Schedule) -> Found:
    yield from _short_spells(s, "min_non_zero_time", on=True)


def _short_spells(s: Schedule, field: str, *, on: bool) -> Found:
    bound = np.flatnonzero(s.units[field])
    for side, doing in enumerate(("exporting", "importing") if len(bound) else ()):
        unit, first, points = _new_spells(s, bound, side, on)
        lasts, least = points + (1 if on else -1), s.units[field][unit, 0]
        if (short := lasts < least).any():
            message = f"A spell of {'' if on else 'not '}{doing} lasts {{}} minutes, and {field} is {{:g}}."
            yield Breaches(unit[short], first[short], message, [lasts[short], least[short]])


def _new_spells(s: Schedule, units: Ints, side: int, on: bool) -> tuple[Ints, Ints, Ints]:
    """The unit, first point and number of points of each spell with known ends that the base lacks."""
    before, after = s.units["on_before"][units, side], s.units["on_after"][units, side]
    # The base's spells on either side of the window take a column each, and so do the ones past them.
    now, was = (
        np.column_stack([~before, before, level[units] * (1 - 2 * side) > 0, after, ~after])
        for level in (s.level, s.base)
    )
    turns, base_turns = np.diff(now), np.diff(was)
    turns[s.off_base[units, -1], -2:] = False
    row, column = np.nonzero(turns)
    t = np.where(column == 0, s.units["turn_before"][units[row], side] + 1, column - 1)
    t = np.where(column == s.minutes + 3, s.units["turn_after"][units[row], side], t)
    shared = base_turns[row, column] & (was[row, column] == now[row, column])
    nth_of_base = np.cumsum(base_turns, axis=1, dtype=np.int16)[row, column]
    is_the_bases = shared[:-1] & shared[1:] & (np.diff(nth_of_base) == 1)
    new = np.flatnonzero((np.diff(row) == 0) & (now[row, column + 1] == on)[:-1] & ~is_the_bases)
    return units[row[new]], t[new], t[new + 1] - t[new]


def max_offer_mwh(s: Schedule) -> Found:
    yield from _over_volume(s, "max_offer_mwh", 1)


def max_bid_mwh(s: Schedule) -> Found:
    yield from _over_volume(s, "max_bid_mwh", -1)


def _over_volume(s: Schedule, field: str, sign: int) -> Found:
    """The worst delivery period of each unit that passes its limit in any."""
    unit = np.flatnonzero(~np.isnan(s.units[field]))
    mw = np.maximum(sign * s.change[unit], 0).astype(np.int64)
    doubled = 2 * np.cumsum(mw, axis=1) - mw  # Twice the MW minutes up to each point, but for a constant.
    period = np.fmin(s.units["max_delivery_period"][unit], s.minutes).astype(np.int64)
    delivered = np.take_along_axis(doubled, np.minimum(s.t + period, s.minutes), axis=1) - doubled
    mwh, limit = delivered.max(axis=1) / 120, s.units[field][unit, 0]
    if (over := mwh > limit + TOLERANCE).any():
        message = f"{{:.7g}} MWh is delivered within {{}} minutes, and {field} is {{:.7g}}."
        figures: list[ArrayLike] = [mwh[over], period[over, 0], limit[over]]
        yield Breaches(unit[over], delivered[over].argmax(axis=1), message, figures)


def closed(s: Schedule) -> Found:
    left_open = s.off_base & (s.t == s.minutes) & (s.units["closed"] > 0)
    message = "The unit ends the window at {} MW, and must be back on its base of {} MW."
    yield from _where(left_open, message, s.level, s.base)


def priced(s: Schedule) -> Found:
    message = "The unit's pairs do not cover the way from its committed level of {} MW to {} MW."
    yield from _where(s.unpriced, message, s.units["committed"], s.level)


def actions(s: Schedule) -> Found:
    for allowed, off, side, action in (
        (s.offers_allowed, s.above, "above", "offers"),
        (s.bids_allowed, s.below, "below", "bids"),
    ):
        if not allowed:
            message = f"{{}} MW is {side} the base of {{}} MW, and {action} are not allowed."
            yield from _where(off, message, s.level, s.base)


RULES: dict[Rule, Callable[[Schedule], Found]] = {
    "limits": limits,
    "notice": notice,
    "notice_from_zero": notice_from_zero,
    "ramp_rate": ramp_rate,
    "flat_top": flat_top,
    "rest_level": rest_level,
    "min_zero_time": min_zero_time,
    "min_non_zero_time": min_non_zero_time,
    "max_offer_mwh": max_offer_mwh,
    "max_bid_mwh": max_bid_mwh,
    "closed": closed,
    "priced": priced,
    "actions": actions,
}
