"""When the requirement is not met, by how much, and what held the fleet back."""

from datetime import timedelta
from typing import Literal, NamedTuple

import numpy as np

from contracts.dispatch import Shortfall
from solvers.arrays import Floats, Levels
from solvers.dispatch.explain.misses import Miss
from solvers.dispatch.explain.trials import Bench
from solvers.dispatch.grid import DOWN, UP, Grid

BOUNDS: tuple[Literal["lower"], Literal["upper"]] = ("lower", "upper")
# Trials are limited by effort, not by the clock, so that the same levels always get the same reasons.
EFFORT_A_SECOND, MOST_EFFORT = 10_000_000, 100_000_000
# Every unit is home at the window's ends, so the very peak of a large miss says least about it.
NEAR_PEAK = 0.8


class Stretch(NamedTuple):
    side: int  # The way in which the fleet would have to move.
    first: int
    missed_mw: Floats
    mwh: float


def shortfalls(grid: Grid, paths: Levels, examine: bool = True) -> list[Shortfall]:
    total = (paths - grid.fleet.base).sum(axis=0)
    stretches = _stretches(grid, UP, grid.need.lower - total) + _stretches(
        grid, DOWN, total - grid.need.upper
    )
    if not stretches:
        return []
    bench = Bench(
        grid, paths, effort=min(EFFORT_A_SECOND * grid.request.options.deadline_s, MOST_EFFORT) * examine
    )
    found = [_shortfall(bench, stretch) for stretch in sorted(stretches, key=lambda stretch: -stretch.mwh)]
    return sorted(found, key=lambda shortfall: shortfall.start)


def _stretches(grid: Grid, side: int, missed: Floats) -> list[Stretch]:
    edges = np.flatnonzero(np.diff(missed > 1e-9, prepend=False, append=False)).tolist()
    return [
        Stretch(side, first, missed[first:past], float(missed[first:past] @ grid.hours[first:past]))
        for first, past in zip(edges[::2], edges[1::2], strict=True)
    ]


def _shortfall(bench: Bench, stretch: Stretch) -> Shortfall:
    start = bench.grid.request.start + timedelta(minutes=stretch.first)
    finding = Miss(bench, stretch.side, _telling_point(stretch)).finding()
    return Shortfall(
        start=start,
        end=start + timedelta(minutes=len(stretch.missed_mw) - 1),
        side=BOUNDS[stretch.side],
        peak_mw=round(stretch.missed_mw.max(), 6),
        mwh=round(stretch.mwh, 9),
        cause=finding.cause,
        together_with=list(finding.together_with),
        reason=finding.reason,
    )


def _telling_point(stretch: Stretch) -> int:
    """The middle one of the misses near the greatest. Point 0 says nothing of the units, so it comes last."""
    missed = stretch.missed_mw.copy()
    missed[0] *= stretch.first > 0
    peaks = np.flatnonzero(missed >= NEAR_PEAK * missed.max())
    return stretch.first + int(peaks[len(peaks) // 2])
