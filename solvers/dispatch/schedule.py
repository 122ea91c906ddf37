"""A lawful level for every unit at every point, and its objective."""

from typing import NamedTuple

import numpy as np

from solvers.arrays import Floats, Levels
from solvers.dispatch.grid import Fleet, Need
from solvers.dispatch.unit import path_costs


class Schedule(NamedTuple):
    paths: Levels  # [unit, point]
    costs: Floats  # £ by unit, ramps included.
    total: Floats  # MW from the base, by point.
    tolls: Floats  # [unit, side]: the toll that last kept the unit within its volume limit.

    def copy(self) -> "Schedule":
        return Schedule(self.paths.copy(), self.costs.copy(), self.total.copy(), self.tolls.copy())


def schedule_of(fleet: Fleet, paths: Levels) -> Schedule:
    total = (paths - fleet.base).sum(axis=0).astype(float)
    return Schedule(paths.copy(), path_costs(fleet, paths), total, np.zeros((len(paths), 2)))


def missed_mw(need: Need, total: Floats) -> Floats:
    missed: Floats = np.maximum(np.maximum(need.lower - total, total - need.upper), 0)
    return missed


def objective(need: Need, schedule: Schedule) -> float:
    return float(schedule.costs.sum() + need.penalty @ missed_mw(need, schedule.total))
