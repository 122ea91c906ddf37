"""One period's bid-offer pairs, stacked outwards from the notification."""

from collections.abc import Iterable
from typing import NamedTuple


class Band(NamedTuple):
    """A pair, numbered from 1 upwards above the notification and from −1 downwards below it."""

    pair: int
    width_mw: float
    offer: float
    bid: float
    submitted: bool = True

    def cashflow(self, mwh: float) -> float:
        """£ to the unit for moving up (positive) or down (negative) through this band."""
        return mwh * (self.offer if mwh > 0 else self.bid)


class Ladder(NamedTuple):
    """Each side's bands from the notification outwards. Widths are positive on both."""

    above: list[Band]
    below: list[Band]

    @classmethod
    def of(cls, bands: Iterable[Band]) -> "Ladder":
        ordered = sorted(bands, key=lambda band: abs(band.pair))
        return cls([band for band in ordered if band.pair > 0], [band for band in ordered if band.pair < 0])


def band_beyond(bands: list[Band], side: int, notified_mw: float) -> Band:
    """What prices a move past a side's last band.

    That band stretches if the move is away from zero. Otherwise settlement makes up a pair at £0.
    """
    if bands and side * notified_mw >= 0:
        return bands[-1]
    return Band((bands[-1].pair if bands else 0) + side, 0.0, 0.0, 0.0, submitted=False)
