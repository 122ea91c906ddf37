"""Where a unit stood for a window, going only by what was known when the window opened."""

from dataclasses import dataclass, field
from typing import Any

from contracts.formats.elexon.market import UnitData
from contracts.formats.elexon.profiles import (
    AcceptedLine,
    PricedSpan,
    acceptances,
    covers,
    known_levels,
    priced_spans,
    revised_line,
    rivals,
    width_mw,
)
from contracts.polyline import Polyline, between, level_after, overlay

_HALF_HOUR_S = 1800
HISTORY_S = 24 * 3600  # Past the longest minimum time or delivery period that is usually declared.


def wall(issued: float) -> float:
    """The latest time at which an acceptance may end."""
    return issued - issued % _HALF_HOUR_S + 3 * _HALF_HOUR_S


@dataclass
class Position:
    """`assumed` gathers the fields that had no data, and `doubts` what was odd in the data there was."""

    data: UnitData
    start: float
    end: float
    assumed: dict[str, Any] = field(default_factory=dict)
    doubts: set[str] = field(default_factory=set)

    def __post_init__(self) -> None:
        self.prices: list[PricedSpan] = priced_spans(self.data, self.start, self.end)
        self.notified = self._profile("PN") or self._assume("physical_notification", 0.0)
        self.earlier: list[tuple[AcceptedLine, Polyline]] = []  # Each with the level that it found.
        self.committed = self._with_earlier_acceptances()
        self.export_limit = self._profile("MELS") or self._assume("export_limit", self._reach_mw(+1))
        self.import_limit = self._profile("MILS") or self._assume(
            "import_limit", self._missing_import_limit()
        )
        bands = [band for span in self.prices for band in span.bands]
        if any(band.segment.level_from != band.segment.level_to for band in bands):
            self.doubts.add("a band's width changes within its period, so the narrower end was taken")
        if any(band.pair * band.segment.level_from < 0 for band in bands):
            self.doubts.add(
                "a band's level and its pair's number differ in sign, so the number gave its side"
            )

    @property
    def size_mw(self) -> float:
        """The furthest from zero that its limits or its notification go in the window."""
        lines = (self.export_limit, self.import_limit, self.notified)
        return max(abs(mw) for line in lines for mw in self.levels(line))

    def levels(self, line: Polyline) -> list[float]:
        """The levels at a line's corners within the window."""
        return [mw for _, mw in between(line, self.start, self.end)]

    def _profile(self, dataset: str) -> Polyline | None:
        # Notifications for periods past the wall were not yet final.
        return self.line(dataset, self.start - HISTORY_S, max(self.end, wall(self.start)))

    def line(self, dataset: str, first: float, last: float) -> Polyline | None:
        """A dataset's levels in their latest known revision. None if it has no rows between the times."""
        rows = known_levels(self.data, dataset, first, last, known_at=self.start)
        if not rows:
            return None
        segments = [row.segment for row in rows]
        if not all(covers(segments, max(s.start, self.start), min(s.end, self.end)) for s in self.prices):
            self.doubts.add(f"{dataset} does not cover the window, so its nearest level was held")
        if rivals(rows):
            self.doubts.add(
                f"{dataset} rows disagree and nothing says which is later, so the higher was taken"
            )
        return revised_line(rows)

    def _with_earlier_acceptances(self) -> Polyline:
        committed = self.notified
        for acceptance in acceptances(self.data):
            if acceptance.issued <= self.start and acceptance.line[-1][0] > self.start - HISTORY_S:
                self.earlier.append((acceptance, committed))
                committed = overlay(committed, with_its_last_instant(acceptance.line, committed))
        return committed

    def _reach_mw(self, side: int) -> float:
        """As far as the unit's own levels and bands go on one side of zero."""
        widths = [sum(abs(width_mw(b)) for b in span.bands if b.pair * side > 0) for span in self.prices]
        banded = max(side * mw for mw in self.levels(self.notified)) + max(widths, default=0.0)
        return side * max(0.0, banded, *(side * mw for mw in self.levels(self.committed)))

    def _missing_import_limit(self) -> float:
        """Generators' bids often reach below zero, so only an import that is under way is taken as proof."""
        return min(0.0, *self.levels(self.committed))

    def _assume(self, name: str, mw: float) -> Polyline:
        self.assumed[name] = mw
        return [(self.start, mw)]


def with_its_last_instant(acceptance: Polyline, under: Polyline) -> Polyline:
    """A step is read at its later value, so a jump back from an acceptance is put a second after its end."""
    end, last_mw = acceptance[-1]
    if last_mw == level_after(under, end):
        return acceptance
    return [*acceptance, (end + 1, level_after(under, end + 1))]
