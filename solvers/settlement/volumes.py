"""The energy that one acceptance moves through each band."""

from collections.abc import Iterator
from itertools import pairwise

from contracts.polyline import Polyline, ends_of, knots, mean_above
from solvers.settlement.ladder import Band, Ladder, band_beyond

# The hours that a straight piece lasts, then the new level, the old level and the notification at each end.
Piece = tuple[float, float, float, float, float, float, float]


def accepted_volumes(
    new: Polyline, old: Polyline, notified: Polyline, ladder: Ladder
) -> Iterator[tuple[Band, float]]:
    """MWh by band over the span of `new`: positive for offers, negative for bids, and never netted.

    In each band the accepted power is clamp(new) − clamp(old). A band may come up several times.
    """
    sides = (1, ladder.above), (-1, ladder.below)
    for hours, new0, new1, old0, old1, notified0, notified1 in _pieces(new, old, notified):
        n0, n1, o0, o1 = notified0 - new0, notified1 - new1, notified0 - old0, notified1 - old1
        for side, bands in sides:
            # Distances outwards from the notification, so that one loop serves both sides.
            n0, n1, o0, o1 = -n0, -n1, -o0, -o1
            if n0 <= 0 and n1 <= 0 and o0 <= 0 and o1 <= 0:
                continue
            reach, edge = max(n0, n1, o0, o1), 0.0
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


def _pieces(new: Polyline, old: Polyline, notified: Polyline) -> list[Piece]:
    """Straight pieces, in none of which the new level crosses the old or the notification crosses zero."""
    pieces: list[Piece] = []
    if len(old) == len(notified) == 1:  # The usual case, which needs no interpolation.
        was, level = old[0][1], notified[0][1]
        for (start, first), (end, last) in pairwise(new):
            piece = (end - start) / 3600, first, last, was, was, level, level
            pieces += _uncrossed(piece) if (first - was) * (last - was) < 0 else [piece]
        return pieces
    for start, end in pairwise(knots(new, old, notified)):
        under = ends_of(notified, start, end)
        before = under if old is notified else ends_of(old, start, end)
        pieces += _uncrossed(((end - start) / 3600, *ends_of(new, start, end), *before, *under))
    return pieces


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
