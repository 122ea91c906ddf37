"""Cutting an instruction's corners into what the control room sends."""

from collections.abc import Callable
from itertools import pairwise
from typing import TypeVar

Corner = TypeVar("Corner")
Corners = list[tuple[int, int]]  # (point, MW)
# The corners of the lawful straight ramp from one level to another, with points counted from its start.
# There are none if it outlasts the window.
Ramp = Callable[[int, int], Corners]

MOST_POINTS = 5


def end_to_end(corners: list[Corner]) -> list[list[Corner]]:
    """Pieces that share their ends."""
    return [corners[i : i + MOST_POINTS] for i in range(0, len(corners) - 1, MOST_POINTS - 1)]


def overlaid(corners: Corners, base: list[int], ramp: Ramp, is_open: bool) -> list[Corners]:
    """Closed acceptances of at most one flat, each laid over those before it.

    The first holds the flat that is nearest the base for as long as it can, so that the later ones add to it
    and seldom undo it. Whatever differs from that is a shorter shape with fewer flats, and is cut likewise.
    """
    flats = [i for i in range(len(corners) - 1) if corners[i][1] == corners[i + 1][1]]
    if len(flats) <= 1:
        return [corners]
    level = min((corners[i] for i in flats), key=lambda corner: abs(corner[1] - base[corner[0]]))[1]
    held = [i for i in flats if corners[i][1] == level]
    before, after = corners[: held[0] + 1], corners[held[-1] + 1 :]
    on_top = [corners[i + 1 : j + 1] for i, j in pairwise(held)]
    if held[0] != flats[0]:
        on_top.insert(0, before)
        before = _directly(before, ramp, at_start=True)
    later = []
    if held[-1] != flats[-1]:
        later = overlaid(after, base, ramp, is_open)
        after = [(after[-1][0], level)] if is_open else _directly(after, ramp, at_start=False)
    return [before + after, *(each for part in on_top for each in overlaid(part, base, ramp, False)), *later]


def _directly(corners: Corners, ramp: Ramp, at_start: bool) -> Corners:
    """One ramp between the first and last levels, as early or as late as it can be."""
    (start, first), (end, last) = corners[0], corners[-1]
    direct = ramp(first, last)
    spare = end - start - direct[-1][0] if direct else -1
    if spare < 0:  # Its elbows take longer than the one-minute ramps that it stands in for.
        return [corners[0], corners[-1]]
    return [(start + t + (0 if at_start else spare), mw) for t, mw in direct]
