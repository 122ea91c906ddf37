"""A lawful level for every unit at every point, and its objective."""

from typing import NamedTuple

import numpy as np

from solvers.arrays import Floats
from solvers.dispatch.model.fleet import Fleet
from solvers.dispatch.model.rows import Rows
from solvers.dispatch.model.unit import path_costs


class Schedule(NamedTuple):
    paths: Floats  # [unit, point]
    costs: Floats  # £ by unit, ramps included.
    totals: Floats  # MW by [row, point].
    tolls: Floats  # [unit, side]: the toll that last kept the unit within its volume limit.

    def copy(self) -> "Schedule":
        return Schedule(self.paths.copy(), self.costs.copy(), self.totals.copy(), self.tolls.copy())


def schedule_of(fleet: Fleet, rows: Rows, paths: Floats) -> Schedule:
    paths = paths.astype(float)
    return Schedule(
        paths, path_costs(fleet, paths), rows.totals(paths - fleet.base), np.zeros((len(paths), 2))
    )


def objective(rows: Rows, schedule: Schedule) -> float:
    return float(schedule.costs.sum()) + rows.cost_of_missing(schedule.totals)
