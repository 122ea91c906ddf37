"""The `shape` rule: laying lines one over another on their units' bases, and naming those that do not fit."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from contracts.dispatch import Violation
from solvers.arrays import Flags, Floats, Ints, Levels
from solvers.dispatch.check.lines import TOLERANCE
from solvers.dispatch.check.outlines import CLAIMED, OVERLAY, SENT, Outlines, shape_violation
from solvers.dispatch.check.register import Records

JOIN_MW = 0.5  # An acceptance is in whole MW, and may meet a ramp between two.
_AT_ONCE = 4000  # Lines, which bounds the memory used.


class Laid(NamedTuple):
    """What lines leave."""

    level: Floats  # By [unit, point].
    found: Floats  # By [first or last point, line]: the level there before the line was laid.


class Shape(NamedTuple):
    """Instructed units' levels."""

    level: Floats
    rounded: Flags  # By unit: whether an overlay met one of its ramps between two whole MW.
    cut: (
        Flags  # By unit: whether an overlay runs past the window, whose last point may then be within a ramp.
    )
    violations: list[Violation]


def shape(outlines: Outlines, units: Records, straight: bool) -> Shape:
    """The levels that the lines leave, with the ways in which they miss what they are laid on."""
    drawn = outlines.only(outlines.kind != SENT)
    level, found = _lay(drawn, units["base"])
    violations = list(_loose_ends(drawn, found, drawn.kind != SENT, units, straight))
    if (outlines.kind == CLAIMED).any():
        sent = outlines.only(outlines.kind != CLAIMED)
        left, met = _lay(sent, units["base"])
        violations += _loose_ends(sent, met, sent.kind == SENT, units, straight)
        for u, t in _first_of_each_unit(abs(left - level) > TOLERANCE):
            message = f"The acceptances leave {left[u, t]:.7g} MW where the points have {level[u, t]:.7g} MW."
            violations.append(shape_violation(outlines.ids[u], t, message))
    rounded, cut = np.zeros((2, len(units)), bool)
    cut[drawn.unit[drawn.minute[drawn.last] >= level.shape[1]]] = True
    if straight:
        rounded[drawn.unit[(found != found.round()).any(axis=0)]] = True
        return Shape(level, rounded, cut, violations)
    for u, t in _first_of_each_unit(level != level.round()):
        message = (
            f"The line between two corners is at {level[u, t]:.10g} MW, which is not a whole MW: only "
            "straight ramps may pass between them."
        )
        violations.append(shape_violation(outlines.ids[u], t, message))
    return Shape(level.round(), rounded, cut, violations)


def _lay(o: Outlines, base: Levels) -> Laid:
    level, found, width = base.astype(float), np.empty((2, len(o.unit))), base.shape[1]
    stride = o.minute.max(initial=0) + 1
    cells, along = level.reshape(-1), o.line * stride + o.minute  # All the lines, end to end on one axis.
    for first in range(0, len(o.unit), _AT_ONCE):
        some = slice(first, first + _AT_ONCE)
        line, t, starts = _points(o, some, width - 1)
        mw = np.interp(line * stride + t, along, o.mw)
        mw = np.where(abs(mw - mw.round()) < TOLERANCE, mw.round(), mw)
        cell = o.unit[line] * width + t
        order = np.argsort(cell, kind="stable")
        again = np.flatnonzero(np.diff(cell[order]) == 0)
        beneath, on_top = cells[cell], np.ones(len(cell), bool)
        beneath[order[again + 1]] = mw[order[again]]
        on_top[order[again]] = False
        found[:, some] = beneath[starts[:-1]], beneath[starts[1:] - 1]
        cells[cell[on_top]] = mw[on_top]
    return Laid(level, found)


def _points(o: Outlines, lines: slice, minutes: int) -> tuple[Ints, Ints, Ints]:
    """The line and the number of each point that these lines cover, and where each line's share starts."""
    begin, end = (o.minute[corner[lines]].clip(max=minutes).astype(np.int64) for corner in (o.first, o.last))
    covered = end - begin + 1
    starts = np.concatenate([[0], np.cumsum(covered)])
    t = np.arange(starts[-1]) + np.repeat(begin - starts[:-1], covered)
    return np.repeat(o.line[o.first[lines]], covered), t, starts


def _loose_ends(
    o: Outlines, found: Floats, judged: Flags, units: Records, straight: bool
) -> Iterator[Violation]:
    """Lines that start or end off what they find, which would be a vertical step."""
    corner = np.stack([o.first, o.last])
    t, mw = o.minute[corner].astype(np.int64), o.mw[corner]
    loose = judged & (abs(mw - found) > JOIN_MW) & (t < units["base"].shape[1])
    if not loose.any():
        return
    # Whether the levels may be left open is for `closed` to say. A straight acceptance must get home itself.
    must_close = straight & (o.kind >= OVERLAY) & (units["closed"][o.unit, 0] > 0)
    loose[1] &= must_close | (t[1] < units["base"].shape[1] - 1)
    if not straight:
        loose[1] &= (o.kind != OVERLAY) | ~_carried_on(o, t, units["base"].shape)
    for end, line in zip(*np.nonzero(loose), strict=True):
        minute, level = t[end, line], found[end, line]
        what = "the base" if level == units["base"][o.unit[line], minute] else "the earlier level"
        does = f"{('starts', 'ends')[end]} at {mw[end, line]:.0f} MW, off {what} of {level:.7g} MW"
        yield o.violation(line, minute, does)


def _carried_on(o: Outlines, ends: Ints, size: tuple[int, ...]) -> Flags:
    """Whether a later line holds the minute that follows each, as when pieces are laid end to end."""
    holder = np.full(size, -1)
    for line, (unit, begin, end) in enumerate(zip(o.unit.tolist(), *ends.tolist(), strict=True)):
        holder[unit, begin:end] = line
    carried: Flags = holder[o.unit, ends[1].clip(max=size[1] - 1)] > np.arange(len(o.unit))
    return carried


def _first_of_each_unit(chosen: Flags) -> Iterator[tuple[int, int]]:
    for unit in np.flatnonzero(chosen.any(axis=1)).tolist():
        yield unit, int(chosen[unit].argmax())
