"""The `shape` rule: laying instructions over their units' bases, and naming those that do not fit."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from contracts.dispatch import DispatchRequest, Instruction, ProposedInstruction, Violation
from solvers.arrays import Flags, Ints, Levels
from solvers.dispatch.check.lines import TOLERANCE, Lines

AnyInstruction = ProposedInstruction | Instruction


class Outline(NamedTuple):
    """An instruction's corners, in minutes from the window's start and MW."""

    minute: list[float]
    mw: list[float]


def shape_violation(unit: str, minute: float, message: str) -> Violation:
    return Violation(unit=unit, rule="shape", minute=int(minute), message=message)


def outlines(
    request: DispatchRequest, instructions: Sequence[AnyInstruction]
) -> tuple[dict[str, list[Outline]], list[Violation]]:
    """By unit, the instructions that lie on the grid; and why each of the others is left out."""
    origin, kept, violations = request.start.timestamp(), dict[str, list[Outline]](), list[Violation]()
    for instruction in instructions:
        minute = [(point.time.timestamp() - origin) / 60 for point in instruction.points]
        outline = Outline(minute, [point.mw for point in instruction.points])
        if flaw := _flaw(outline, request.minutes) or _overlap(outline, kept.get(instruction.unit, ())):
            violations.append(shape_violation(instruction.unit, *flaw))
        else:
            kept.setdefault(instruction.unit, []).append(outline)
    return kept, violations


def _flaw(outline: Outline, minutes: int) -> tuple[float, str] | None:
    at = outline.minute
    if len(at) < 2:
        return at[0] if at else 0, f"An instruction needs at least 2 points, and this has {len(at)}."
    for minute, mw in zip(at, outline.mw, strict=True):
        if minute % 1 or mw % 1:
            return minute, f"{mw:.10g} MW at minute {minute:.10g} is not a whole MW at a whole minute."
    for earlier, later in pairwise(at):
        if later < earlier:
            return later, f"Minute {later:.0f} follows minute {earlier:.0f}: list the points in time order."
    if not 0 <= at[0] < at[-1] <= minutes:
        return at[0], f"Minutes {at[0]:.0f} to {at[-1]:.0f} are not a stretch of the window, 0 to {minutes}."
    return None


def _overlap(outline: Outline, others: Sequence[Outline]) -> tuple[float, str] | None:
    for other in others:
        begin, end = max(outline.minute[0], other.minute[0]), min(outline.minute[-1], other.minute[-1])
        if begin < end:
            return begin, f"Two instructions overlap from minute {begin:.0f} to {end:.0f}."
    return None


def lay(by_unit: dict[str, list[Outline]], base: Levels) -> tuple[Levels, list[Violation]]:
    """Levels by [unit, point], with the instructions that miss the base or fall between whole MW."""
    ids, every = list(by_unit), [outline for own in by_unit.values() for outline in own]
    unit = np.repeat(np.arange(len(ids)), [len(own) for own in by_unit.values()])
    lines = Lines(
        np.array([len(outline.mw) for outline in every]),
        np.array([minute for outline in every for minute in outline.minute], float),
        np.array([mw for outline in every for mw in outline.mw], float),
    )
    begin, end = lines.minute[lines.first].astype(np.int64), lines.minute[lines.last].astype(np.int64)
    points = end - begin + 1
    line = np.repeat(np.arange(len(every)), points)
    t = np.arange(len(line)) + (end + 1 - np.cumsum(points))[line]
    mw = lines.at(line, t)
    levels = base.copy()
    levels[unit[line], t] = mw.round()

    violations = list(_off_base(ids, lines, unit, base))
    for i in _first_in_each(line, abs(mw - mw.round()) > TOLERANCE):
        message = f"The line between two corners is at {mw[i]:.10g} MW, which is not a whole MW."
        violations.append(shape_violation(ids[unit[line[i]]], t[i], message))
    return levels, violations


def _off_base(ids: list[str], lines: Lines, unit: Ints, base: Levels) -> Iterator[Violation]:
    for verb, corner in (("starts", lines.first), ("ends", lines.last)):
        t, mw = lines.minute[corner].astype(np.int64), lines.mw[corner]
        for i in np.flatnonzero((mw != base[unit, t]) & (t < base.shape[1] - 1)):
            message = f"The instruction {verb} at {mw[i]:.0f} MW, off the base of {base[unit[i], t[i]]} MW."
            yield shape_violation(ids[unit[i]], t[i], message)


def _first_in_each(line: Ints, chosen: Flags) -> Ints:
    found = np.flatnonzero(chosen)
    return found[np.flatnonzero(np.diff(line[found], prepend=-1))]
