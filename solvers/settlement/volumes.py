"""The energy that one acceptance moves through each band."""

from collections.abc import Iterator
from itertools import pairwise

from contracts.polyline import Polyline, knots, level_after, level_before, mean_above
from solvers.settlement.ladder import Band, Ladder, band_beyond

# The hours that a straight piece lasts, then the new level, the old level and the notification at each end.
Piece = tuple[float, float, float, float, float, float, float]


def accepted_volumes(
    new: Polyline, old: Polyline, notified: Polyline, ladder: Ladder
) -> Iterator[tuple[Band, float]]:
    """MWh by band over the span of `new`: positive for offers, negative for bids, and never netted.

    In each band the accepted power is clamp(new) − clamp(old). A band may come up several times.
    """
    for hours, new0, new1, old0, old1, notified0, notified1 in _pieces(new, old, notified):
        for side, bands in ((1, ladder.above), (-1, ladder.below)):
            # Distances outwards from the notification, so that one loop serves both sides.
            n0, n1 = side * (new0 - notified0), side * (new1 - notified1)
            o0, o1 = side * (old0 - notified0), side * (old1 - notified1)
            reach, edge = max(n0, n1, o0, o1), 0.0
            if reach <= 0:
                continue
            past_edge = mean_above(n0, n1, 0) - mean_above(o0, o1, 0)
            for band in bands:
                edge += band.width_mw
                past_band = mean_above(n0, n1, edge) - mean_above(o0, o1, edge) if edge < reach else 0.0
                yield band, side * (past_edge - past_band) * hours
                past_edge = past_band
                if edge >= reach:
                    break
            else:
                yield band_beyond(bands, side, notified0 + notified1), side * past_edge * hours


def _pieces(new: Polyline, old: Polyline, notified: Polyline) -> Iterator[Piece]:
    """Straight pieces, in none of which the new level crosses the old or the notification crosses zero."""
    if len(old) == len(notified) == 1:  # The usual case, which needs no interpolation.
        was, level = old[0][1], notified[0][1]
        for (start, first), (end, last) in pairwise(new):
            yield from _uncrossed(((end - start) / 3600, first, last, was, was, level, level))
        return
    for start, end in pairwise(knots(new, old, notified)):
        new0, old0, notified0 = level_after(new, start), level_after(old, start), level_after(notified, start)
        new1, old1, notified1 = level_before(new, end), level_before(old, end), level_before(notified, end)
        yield from _uncrossed(((end - start) / 3600, new0, new1, old0, old1, notified0, notified1))


def _uncrossed(piece: Piece) -> list[Piece]:
    hours, new0, new1, old0, old1, notified0, notified1 = piece
    for first, last in ((new0 - old0, new1 - old1), (notified0, notified1)):
        if first * last < 0 and min(abs(first), abs(last)) > 1e-9:
            share = first / (first - last)
            new, old, notified = (a + share * (b - a) for a, b in zip(piece[1::2], piece[2::2], strict=True))
            before = (hours * share, new0, new, old0, old, notified0, notified)
            after = (hours * (1 - share), new, new1, old, old1, notified, notified1)
            return _uncrossed(before) + _uncrossed(after)
    return [piece]
