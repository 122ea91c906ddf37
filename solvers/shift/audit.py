"""Judging a shift's stitched profiles as a whole, against the data that it began with."""

from collections.abc import Iterator
from datetime import timedelta

import numpy as np

from contracts.dispatch import DispatchRequest, Point, ProposedInstruction, Unit, Violation
from solvers.arrays import Floats
from solvers.dispatch.check import check
from solvers.dispatch.check.lines import TOLERANCE
from solvers.dispatch.check.rates import Rates
from solvers.shift.commitment import bends
from solvers.shift.courses import whole_mw

# The other rules are about one run: its notice, its directions, and the shape of its own ramps.
_ACROSS_RUNS = {"limits", "flat_top", "min_zero_time", "min_non_zero_time", "max_offer_mwh", "max_bid_mwh"}


def breaches(shift: DispatchRequest, base: Floats, sent: Floats) -> list[Violation]:
    """For levels by [unit, point]. They are judged in whole MW, as each run saw those before it."""
    times = [shift.start + timedelta(minutes=t) for t in range(shift.minutes + 1)]
    stitched, too_fast = [], list[Violation]()
    for place in np.flatnonzero((sent != base).any(axis=1)):
        unit = shift.units[place]
        whole = whole_mw(unit, sent[place])
        points = [Point(time=times[t], mw=whole[t]) for t in bends(whole).tolist()]
        stitched.append(ProposedInstruction(unit=unit.id, points=points))
        too_fast += _too_fast(unit, base[place], sent[place])
    return [each for each in check(shift, stitched).violations if each.rule in _ACROSS_RUNS] + too_fast


def _too_fast(unit: Unit, base: Floats, level: Floats) -> Iterator[Violation]:
    """A run may take up a straight ramp at its whole MW, so the rounding at each end is allowed for."""
    off = level != base
    minute = np.flatnonzero((off[:-1] | off[1:]) & (np.diff(level) != 0))
    rounding, way = abs(level - whole_mw(unit, level)), np.sign(np.diff(level))[minute]
    start, end = level[minute] + way * rounding[minute], level[minute + 1] - way * rounding[minute + 1]
    needed = np.full(len(minute), np.inf)
    for rates in (Rates(straight=True), Rates(straight=False)):  # A way home is straight under any ramps.
        rows = np.broadcast_to(rates.add([unit]).astype(np.int32), (len(minute), 2, 2))
        needed = np.minimum(needed, rates.pieces(rows, start, end).least_minutes)
    for t in minute[(way * (end - start) > 0) & (needed > 1 + TOLERANCE)].tolist():
        message = f"The unit goes from {level[t]:.7g} to {level[t + 1]:.7g} MW in a minute, past its rates."
        yield Violation(unit=unit.id, rule="ramp_rate", minute=t, message=message)
