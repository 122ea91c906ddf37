"""The fleet's offers and bids as the window opens, in order of price."""

from collections.abc import Iterator, Sequence

from contracts.elexon import Held, MeritOrder, MeritStep
from contracts.formats.elexon.position import Position
from contracts.formats.elexon.profiles import width_mw
from contracts.polyline import level_after


def merit_order(positions: Sequence[Position], holds: Sequence[Held]) -> MeritOrder:
    actions = {each.unit: each.actions for each in holds}
    offers, bids = (
        [step for unit in positions if actions.get(unit.data.id, way) == way for step in _steps(unit, side)]
        for way, side in (("offers", 1), ("bids", -1))
    )
    return MeritOrder(
        offers=sorted(offers, key=lambda step: step.price), bids=sorted(bids, key=lambda step: -step.price)
    )


def _steps(unit: Position, side: int) -> Iterator[MeritStep]:
    first = unit.prices[0]
    lines = (unit.notified, unit.committed, unit.export_limit, unit.import_limit)
    notified, committed, top, bottom = (level_after(line, max(unit.start, first.start)) for line in lines)
    base = max(bottom, min(top, committed))
    low, high = (base, top) if side > 0 else (bottom, base)
    edges = {True: notified, False: notified}
    for band in first.bands:
        inner = edges[band.pair > 0]
        outer = edges[band.pair > 0] = inner + width_mw(band)
        if (room := round(min(high, max(inner, outer)) - max(low, min(inner, outer)), 3)) > 0:
            price = band.offer if side > 0 else band.bid
            yield MeritStep(unit=unit.data.id, fuel=unit.data.fuel, mw=room, price=price)
