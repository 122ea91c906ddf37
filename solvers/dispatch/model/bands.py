"""Units' ramp bands and price bands, as tables."""

import math
from collections.abc import Sequence
from datetime import datetime
from operator import attrgetter

import numpy as np

from contracts.dispatch import Pair, RampBand, Unit
from solvers.arrays import Floats, Ints, Levels
from solvers.compiled import kernel
from solvers.dispatch.model.fleet import EPS, UNPRICED


def ramp_bands(units: Sequence[Unit], straight: bool) -> tuple[Ints, Floats]:
    first, bands = [0], list[tuple[float, float]]()
    for unit in units:
        for ramp in (unit.ramp_up, unit.ramp_down):
            if isinstance(ramp, list):
                bands += _at_whole_mw(ramp) if straight else [(_from_mw(band), band.rate) for band in ramp]
            else:
                bands.append((-math.inf, ramp))
            first.append(len(bands))
    return np.array(first), np.array(bands, float).reshape(-1, 2)


def _from_mw(band: RampBand) -> float:
    return -math.inf if band.from_mw is None else band.from_mw


def _at_whole_mw(ramp: list[RampBand]) -> list[tuple[float, float]]:
    """A straight ramp has a corner at each elbow, so elbows are whole MW, and change the rate."""
    rates = {float(np.floor(_from_mw(band) + 0.5 + EPS)): band.rate for band in ramp}
    bands = list(rates.items())
    return [band for n, band in enumerate(bands) if n == 0 or band[1] != bands[n - 1][1]]


def ladders(units: Sequence[Unit], start: datetime, minutes: int) -> tuple[Levels, Ints, Floats]:
    ladder, origin = np.full((len(units), minutes), UNPRICED, np.int32), start.timestamp()
    first, pairs = [0, 0], list[Pair]()
    for u, unit in enumerate(units):
        for period in unit.prices:
            opens = math.ceil((period.start.timestamp() - origin) / 60) if period.start else 0
            closes = math.ceil((period.end.timestamp() - origin) / 60) if period.end else minutes
            if closes > 0 and opens < minutes:
                ladder[u, max(opens, 0) : closes] = len(first) - 1
                pairs += period.pairs
                first.append(len(pairs))
    figures = np.array([np.fromiter(map(attrgetter(name), pairs), float) for name in ("mw", "offer", "bid")])
    wide = figures[0] != 0
    starts = np.append(0, wide.cumsum())[first]
    return ladder, starts, _stack(starts, figures.compress(wide, axis=1))


@kernel
def _stack(first: Ints, pairs: Floats) -> Floats:
    """Stack each ladder's pairs, by [MW, offer or bid, pair], outwards from the notification."""
    bands = np.empty((pairs.shape[1], 4))
    for ladder in range(len(first) - 1):
        below = first[ladder]
        for n in range(first[ladder], first[ladder + 1]):
            below += pairs[0, n] < 0
        above, low, high = below, 0.0, 0.0
        for n in range(first[ladder], first[ladder + 1]):
            if pairs[0, n] > 0:
                band, above = bands[above], above + 1
                band[0], band[1] = high, high + pairs[0, n]
            else:
                band, below = bands[below - 1], below - 1
                band[0], band[1] = low + pairs[0, n], low
            low, high, band[2], band[3] = min(low, band[0]), max(high, band[1]), pairs[1, n], pairs[2, n]
    return bands
