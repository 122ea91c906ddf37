"""Where a boundary's flow comes nearest to a limit."""

from typing import NamedTuple

from contracts.dispatch import BoundaryFlow


class Tightest(NamedTuple):
    room_mw: float  # Negative if it is overloaded.
    base_room_mw: float
    point: int
    side: str
    limit_mw: float


def tightest(boundary: BoundaryFlow) -> Tightest | None:
    """Of points equally tight, the one that was tightest before the dispatch. None with no limits."""
    sides = (("export", 1, boundary.export_limit_mw), ("import", -1, boundary.import_limit_mw))
    points = (
        Tightest(
            round(sign * (mw - boundary.flow_mw[t]), 3), sign * (mw - boundary.base_flow_mw[t]), t, side, mw
        )
        for side, sign, limit in sides
        for t, mw in enumerate(limit or ())
    )
    return min(points, default=None)
