"""Cutting a unit's levels into instructions: one for each excursion from its base."""

from collections.abc import Iterator
from datetime import timedelta
from functools import cache, partial

import numpy as np

from contracts.dispatch import Instruction, Point
from solvers.arrays import Flags, Floats, Ints
from solvers.compiled import inner, kernel
from solvers.dispatch.model.fleet import DOWN, UP, Fleet
from solvers.dispatch.model.grid import Grid
from solvers.dispatch.model.ramps import straight_ramp
from solvers.dispatch.model.unit import notice, point_cost
from solvers.dispatch.reply.acceptances import Corners, end_to_end, overlaid
from solvers.settlement import acceptances_cashflow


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
        figures, bends = _figures(fleet, paths, units[row], first.copy(), last).round(6).tolist(), _bends(own)
        for n, a, b, (issue_by, offer_mwh, bid_mwh, cost) in zip(
            row.tolist(), first.tolist(), last.tolist(), figures, strict=True
        ):
            u, corners = int(units[n]), _corners(own[n].tolist(), bends[n].tolist(), a, b)
            points = [self._point(*corner) for corner in corners]
            sent = [[self._point(*corner) for corner in each] for each in self._acceptances(u, corners)]
            settled = acceptances_cashflow(self._grid.units[u], sent if self._straight else [points])
            yield Instruction(
                unit=self._grid.units[u].id,
                points=points,
                acceptances=sent,
                issue_by=self._times[int(issue_by)],
                offer_mwh=offer_mwh,
                bid_mwh=bid_mwh,
                cost=cost,
                settlement_cost=round(settled, 6),
            )

    def _acceptances(self, u: int, corners: Corners) -> list[Corners]:
        if not self._straight:
            return end_to_end(corners)
        base, (end, level) = self._grid.fleet.base[u].tolist(), corners[-1]
        return overlaid(corners, base, partial(self._ramp, u), is_open=level != base[end])

    def _ramp(self, u: int, first: int, last: int) -> Corners:
        levels = straight_ramp(self._grid.fleet, u, first, last)
        return _corners(levels.tolist(), _bends(levels[None])[0].tolist(), 0, len(levels) - 1)


def _bends(paths: Floats) -> Flags:
    bends = np.zeros(paths.shape, bool)
    bends[:, 1:-1] = abs(np.diff(paths, 2)) > 1e-8
    return bends


def _corners(levels: list[float], bends: list[bool], first: int, last: int) -> Corners:
    return [(t, round(levels[t])) for t in range(first, last + 1) if bends[t] or t in (first, last)]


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
