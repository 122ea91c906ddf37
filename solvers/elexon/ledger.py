"""A unit's acceptances, taken in order of issue, as entries by period and band."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from contracts.elexon import Acceptance, NumberedPair, SettledUnit
from contracts.polyline import Polyline, between, overlay, polyline
from solvers.settlement import Band, Ladder, accepted_volumes

PERIOD_S = 1800
_DUST_MWH = 1e-9


class Entry(NamedTuple):
    """Energy through one band in one settlement period: positive for an offer."""

    period_start: float
    band: Band
    mwh: float
    cashflow: float


class Settled(NamedTuple):
    """One acceptance within the span that is counted, with the level that it replaced."""

    number: int
    acceptance: Acceptance
    new: Polyline
    old: Polyline
    entries: list[Entry]


class _Prices(NamedTuple):
    start: float
    end: float
    ladder: Ladder


def settle(unit: SettledUnit, start: float = -math.inf, end: float = math.inf) -> Iterator[Settled]:
    """Each acceptance that is in force at some time between `start` and `end`."""
    notified = level = polyline(unit.physical_notification)
    prices = [
        _Prices(
            period.start.timestamp() if period.start else -math.inf,
            period.end.timestamp() if period.end else math.inf,
            _ladder(period.pairs),
        )
        for period in unit.prices
    ]
    for number, acceptance in _in_order_of_issue(unit.acceptances):
        line = polyline(acceptance.points)
        first, last = max(start, line[0][0]), min(end, line[-1][0])
        if first < last:
            new, old, under = (between(each, first, last) for each in (line, level, notified))
            entries = [
                Entry(begin - begin % PERIOD_S, band, mwh, band.cashflow(mwh) * unit.loss_multiplier)
                for begin, finish, ladder in _priced_parts(prices, first, last)
                for band, mwh in accepted_volumes(between(new, begin, finish), old, under, ladder)
                if abs(mwh) > _DUST_MWH
            ]
            yield Settled(number, acceptance, new, old, entries)
            level = overlay(level, line)


def _in_order_of_issue(acceptances: list[Acceptance]) -> list[tuple[int, Acceptance]]:
    numbered = [
        (n if given.number is None else given.number, given) for n, given in enumerate(acceptances, 1)
    ]
    if acceptances and acceptances[0].issued_at:
        numbered.sort(key=lambda each: (each[1].issued_at, each[0]))
    return numbered


def _ladder(pairs: list[NumberedPair]) -> Ladder:
    bands, counts = [], {1: 0, -1: 0}
    for pair in pairs:
        if pair.number or pair.mw:
            side = 1 if pair.mw > 0 else -1
            counts[side] += side
            bands.append(Band(pair.number or counts[side], abs(pair.mw), pair.offer, pair.bid))
    return Ladder.of(bands)


def _priced_parts(prices: list[_Prices], start: float, end: float) -> Iterator[_Prices]:
    """The span, cut wherever a settlement period ends or the prices change."""
    prices = [period for period in prices if period.start < end and period.end > start]
    while start < end:
        changes = [at for period in prices for at in period[:2] if at > start]
        until = min(end, start - start % PERIOD_S + PERIOD_S, *changes)
        ladder = next((p.ladder for p in prices if p.start <= start < p.end), Ladder([], []))
        yield _Prices(start, until, ladder)
        start = until
