"""What every heuristic is handed."""

import math
from typing import NamedTuple

from solvers.arrays import Flags, Ints
from solvers.dispatch.model.instance import Instance
from solvers.dispatch.model.schedule import Schedule, objective
from solvers.dispatch.paths.best_response import Charges, Turns, respond_in_turn
from solvers.dispatch.paths.workspace import Thoroughness, Workspace


class Task(NamedTuple):
    instance: Instance
    work: Workspace
    halt: Flags
    enough: float = -math.inf  # An objective at which to stop.
    how: Thoroughness = Thoroughness()

    def is_done(self, schedule: Schedule) -> bool:
        return bool(self.halt[0]) or objective(self.instance.rows, schedule) <= self.enough

    def respond(self, schedule: Schedule, units: Ints, charges: Charges) -> int:
        """Let each unit in turn answer what the others leave, and count those that moved."""
        return respond_in_turn(self.instance, self.work, schedule, Turns(units, charges, self.how), self.halt)
