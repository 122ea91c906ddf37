"""Cutting a unit's levels into instructions: one for each excursion from its base."""

from collections.abc import Iterator
from datetime import timedelta
from functools import cache, partial
from itertools import starmap

import numpy as np

from contracts.dispatch import Instruction, Point
from solvers.arrays import Floats, Ints
from solvers.compiled import inner, kernel
from solvers.dispatch.model.fleet import DOWN, UP, Fleet
from solvers.dispatch.model.grid import Grid
from solvers.dispatch.model.ramps import straight_ramp
from solvers.dispatch.model.unit import notice, point_cost
from solvers.dispatch.reply.acceptances import Corners, end_to_end, overlaid
from solvers.settlement import acceptances_cashflow

LEAST_BEND_MW = 1e-8  # A smaller change of slope is rounding error.


class InstructionWriter:
    """Remembers each unit's last instructions, since most stay the same from one answer to the next."""

    def __init__(self, grid: Grid) -> None:
        self._grid = grid
        self._times = [grid.request.start + timedelta(minutes=t) for t in range(grid.minutes + 1)]
        self._point = cache(lambda t, mw: Point(time=self._times[t], mw=mw))
        self._paths, self._straight = grid.fleet.base.astype(float), grid.request.options.ramps == "straight"
        self._written: dict[str, list[Instruction]] = {}

    def write(self, paths: Floats) -> list[Instruction]:
        changed = np.flatnonzero((paths != self._paths).any(axis=1))
        self._written |= {self._grid.units[u].id: [] for u in changed.tolist()}
        for instruction in self._excursions(paths, changed):
            self._written[instruction.unit].append(instruction)
        self._paths = paths
        return [each for unit in self._grid.request.units for each in self._written.get(unit.id, ())]

    def _excursions(self, paths: Floats, units: Ints) -> Iterator[Instruction]:
        fleet, own = self._grid.fleet, paths[units]
        edges = np.diff((own != fleet.base[units]).astype(np.int8), append=0)
        row, first = np.nonzero(edges == 1)
        last = np.minimum(np.nonzero(edges == -1)[1] + 1, self._grid.minutes)
        figures = _figures(fleet, paths, units[row], first.copy(), last).round(6).tolist()
        for u, corners, (issue_by, offer_mwh, bid_mwh, cost) in zip(
            units[row].tolist(), _corners(own, row, first, last), figures, strict=True
        ):
            unit, points = self._grid.units[u], list(starmap(self._point, corners))
            if self._straight:
                laid = sent = [list(starmap(self._point, each)) for each in self._overlaid(u, corners)]
            else:
                laid, sent = [points], end_to_end(points)
            yield Instruction(
                unit=unit.id,
                points=points,
                acceptances=sent,
                issue_by=self._times[int(issue_by)],
                offer_mwh=offer_mwh,
                bid_mwh=bid_mwh,
                cost=cost,
                settlement_cost=round(acceptances_cashflow(unit, laid), 6),
            )

    def _overlaid(self, u: int, corners: Corners) -> list[Corners]:
        base, (end, level) = self._grid.fleet.base[u].tolist(), corners[-1]
        return overlaid(corners, base, partial(self._ramp, u), is_open=level != base[end])

    def _ramp(self, u: int, first: int, last: int) -> Corners:
        levels = straight_ramp(self._grid.fleet, u, first, last).tolist()
        return [
            (t, round(mw))
            for t, mw in enumerate(levels)
            if t in (0, len(levels) - 1) or abs(levels[t - 1] - 2 * mw + levels[t + 1]) > LEAST_BEND_MW
        ]


def _corners(paths: Floats, row: Ints, first: Ints, last: Ints) -> list[Corners]:
    """For each stretch of a row of the paths, its ends and the bends between them."""
    is_corner = np.zeros(paths.shape, bool)
    is_corner[:, 1:-1] = abs(np.diff(paths, 2)) > LEAST_BEND_MW
    is_corner[row, first] = is_corner[row, last] = True
    cells, width = np.flatnonzero(is_corner), paths.shape[1]
    corners = list(zip((cells % width).tolist(), paths.take(cells).round().astype(int).tolist(), strict=True))
    return [corners[a : b + 1] for a, b in cells.searchsorted(row * width + [first, last]).T.tolist()]


@inner
def _issue_by(fleet: Fleet, u: int, path: Floats, first: int, last: int) -> int:
    """The last minute at which the excursion could be issued with all the notice that each part needs."""
    rules, latest = fleet.rules[u], first
    for t in range(first, last):
        if path[t + 1] != fleet.base[u, t + 1]:
            latest = min(latest, t - notice(fleet, u, UP if path[t + 1] > fleet.base[u, t + 1] else DOWN))
        if path[t] == 0 and path[t + 1] != 0:
            latest = min(latest, t - rules["notice_to_deviate_from_zero"])
    return max(latest, 0)


@kernel
def _figures(fleet: Fleet, paths: Floats, units: Ints, first: Ints, last: Ints) -> Floats:
    """For each excursion: the minute to issue it by, its offer and bid MWh, and its cost."""
    figures = np.zeros((len(units), 4))
    for n, u in enumerate(units):
        figures[n, 0] = _issue_by(fleet, u, paths[u], first[n], last[n])
        for t in range(first[n] + 1, last[n] + 1):
            mwh = (paths[u, t] - fleet.base[u, t]) / (120 if t == paths.shape[1] - 1 else 60)
            figures[n, 1 if mwh > 0 else 2] += abs(mwh)
            figures[n, 3] += point_cost(fleet, u, t, paths[u, t])
    return figures
