"""Cutting a unit's levels into instructions: one for each excursion from its base."""

from collections.abc import Iterator
from datetime import timedelta
from functools import cache

import numpy as np

from contracts.dispatch import Instruction, Point
from solvers.arrays import Floats, Ints, Levels
from solvers.compiled import inner, kernel
from solvers.dispatch.grid import DOWN, UP, Fleet, Grid
from solvers.dispatch.unit import point_cost
from solvers.settlement import instruction_cashflow

ACCEPTANCE_POINTS = 5


class InstructionWriter:
    """Remembers each unit's last instructions, since most stay the same from one answer to the next."""

    def __init__(self, grid: Grid) -> None:
        self._grid = grid
        self._times = [grid.request.start + timedelta(minutes=t) for t in range(grid.minutes + 1)]
        self._point = cache(lambda t, mw: Point(time=self._times[t], mw=mw))
        self._paths = grid.fleet.base
        self._written: dict[str, list[Instruction]] = {}

    def write(self, paths: Levels) -> list[Instruction]:
        changed = np.flatnonzero((paths != self._paths).any(axis=1))
        self._written |= {self._grid.units[u].id: [] for u in changed.tolist()}
        for instruction in self._excursions(paths, changed):
            self._written[instruction.unit].append(instruction)
        self._paths = paths
        return [each for unit in self._grid.request.units for each in self._written.get(unit.id, ())]

    def _excursions(self, paths: Levels, units: Ints) -> Iterator[Instruction]:
        fleet, own = self._grid.fleet, paths[units]
        edges = np.diff((own != fleet.base[units]).astype(np.int8), append=0)
        row, first = np.nonzero(edges == 1)
        last = np.minimum(np.nonzero(edges == -1)[1] + 1, self._grid.minutes)
        bends = np.zeros(own.shape, bool)
        bends[:, 1:-1] = np.diff(own, 2) != 0
        figures = _figures(fleet, paths, units[row], first.copy(), last).round(6).tolist()
        for n, a, b, (issue_by, offer_mwh, bid_mwh, cost) in zip(
            row.tolist(), first.tolist(), last.tolist(), figures, strict=True
        ):
            unit, levels, bent = self._grid.units[units[n]], own[n].tolist(), bends[n].tolist()
            points = [self._point(t, levels[t]) for t in range(a, b + 1) if bent[t] or t in (a, b)]
            yield Instruction(
                unit=unit.id,
                points=points,
                acceptances=[
                    points[i : i + ACCEPTANCE_POINTS]
                    for i in range(0, len(points) - 1, ACCEPTANCE_POINTS - 1)
                ],
                issue_by=self._times[int(issue_by)],
                offer_mwh=offer_mwh,
                bid_mwh=bid_mwh,
                cost=cost,
                settlement_cost=round(instruction_cashflow(unit, points), 6),
            )


@inner
def _issue_by(fleet: Fleet, u: int, path: Levels, first: int, last: int) -> int:
    """The last minute at which the excursion could be issued with all the notice that each part needs."""
    rules, latest = fleet.rules[u], first
    for t in range(first, last):
        if path[t + 1] != fleet.base[u, t + 1]:
            latest = min(latest, t - rules["notice"][UP if path[t + 1] > fleet.base[u, t + 1] else DOWN])
        if path[t] == 0 and path[t + 1] != 0:
            latest = min(latest, t - rules["notice_from_zero"])
    return max(latest, 0)


@kernel
def _figures(fleet: Fleet, paths: Levels, units: Ints, first: Ints, last: Ints) -> Floats:
    """For each excursion: the minute to issue it by, its offer and bid MWh, and its cost."""
    figures = np.zeros((len(units), 4))
    for n, u in enumerate(units):
        figures[n, 0] = _issue_by(fleet, u, paths[u], first[n], last[n])
        for t in range(first[n] + 1, last[n] + 1):
            mwh = (paths[u, t] - fleet.base[u, t]) / (120 if t == paths.shape[1] - 1 else 60)
            figures[n, 1 if mwh > 0 else 2] += abs(mwh)
            figures[n, 3] += point_cost(fleet, u, t, paths[u, t])
    return figures
