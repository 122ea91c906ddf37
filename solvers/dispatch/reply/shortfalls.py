"""When the requirement is not met, by how much, and what held the fleet back."""

from datetime import timedelta
from typing import Literal

import numpy as np

from contracts.dispatch import Shortfall
from solvers.arrays import Floats, Levels
from solvers.dispatch.grid import DOWN, UP, Grid
from solvers.dispatch.reach import within_reach


def shortfalls(grid: Grid, paths: Levels) -> list[Shortfall]:
    total = (paths - grid.fleet.base).sum(axis=0)
    found = _stretches(grid, "lower", grid.need.lower - total) + _stretches(
        grid, "upper", total - grid.need.upper
    )
    return sorted(found, key=lambda shortfall: shortfall.start)


def _stretches(grid: Grid, bound: Literal["lower", "upper"], missed: Floats) -> list[Shortfall]:
    edges = np.flatnonzero(np.diff(missed > 1e-9, prepend=False, append=False)).tolist()
    found = []
    for first, past in zip(edges[::2], edges[1::2], strict=True):
        peak = first + int(missed[first:past].argmax())
        cause, reason = _cause(grid, UP if bound == "lower" else DOWN, peak)
        found.append(
            Shortfall(
                start=grid.request.start + timedelta(minutes=first),
                end=grid.request.start + timedelta(minutes=past - 1),
                side=bound,
                peak_mw=round(missed[peak], 6),
                mwh=round(missed[first:past] @ grid.hours[first:past], 9),
                cause=cause,
                reason=reason,
            )
        )
    return found


def _cause(grid: Grid, side: int, t: int) -> tuple[str, str]:
    fleet, sign = grid.fleet, 1 - 2 * side
    needed = sign * (grid.need.lower, grid.need.upper)[side][t]
    reach = within_reach(fleet)
    for cause, edges in (
        ("capacity", (fleet.top, fleet.bottom)),
        ("notice", (fleet.ceiling, fleet.floor)),
        ("ramps", (reach.ceiling, reach.floor)),
    ):
        room = int((sign * (edges[side][:, t] - fleet.base[:, t])).clip(min=0).sum())
        if room < needed:
            return cause, f"At minute {t}, {needed:g} MW is needed, but {cause} allows {room} MW."
    return "price_cap", f"At minute {t}, no way was found to give more for less than the imbalance price."
