"""The levels that a unit could stand at.

`limits`, `notice`, `closed`, `priced` and `actions` need no rows: they set the fleet's floor and ceiling,
and no variable reaches past those.
"""

import math
from bisect import bisect_right

import numpy as np

from solvers.arrays import Ints
from solvers.dispatch.grid import DOWN, UP, Fleet
from solvers.dispatch.unit import full_steps, point_costs


class Reach:
    """One unit's cells, in order of point and then of level, with what the rules need to know of each."""

    def __init__(self, fleet: Fleet, u: int) -> None:
        self.base = fleet.base[u].astype(np.int64)
        self.rules = fleet.rules[u]
        lowest = int(fleet.floor[u].min())
        levels = np.arange(lowest, fleet.ceiling[u].max() + 1, dtype=np.int32)
        # A step that leaves the unit's range is as good as any longer one, and makes a smaller coefficient.
        steps = [
            abs(full_steps(fleet, u, side, levels) - levels).clip(max=len(levels)) for side in (UP, DOWN)
        ]
        self.stride = _stride(self.base, np.concatenate(steps)) if fleet.whole_steps else 1

        waits = int(self.rules["notice_from_zero"])
        low, high = _narrowed(fleet.floor[u], fleet.ceiling[u], self.base, steps, lowest, waits)
        # In strides from the base, by point.
        self.least, self.most = -((self.base - low) // self.stride), (high - self.base) // self.stride
        counts = self.most - self.least + 1
        self.first = np.cumsum(counts) - counts  # Each point's lowest cell.
        self.home = self.first - self.least  # Each point's cell on the base.

        self.t = np.repeat(np.arange(len(counts)), counts)
        self.change = np.arange(len(self.t)) - self.home[self.t]  # In strides.
        self.level = self.base[self.t] + self.stride * self.change
        self.full_step = [step[self.level - lowest] // self.stride for step in steps]  # In strides.
        self.cost = np.zeros(len(self.t))
        for t in np.flatnonzero(counts > 1).tolist():
            cells = slice(self.first[t], self.first[t] + counts[t])
            self.cost[cells] = point_costs(fleet, u, t, self.level[cells].astype(np.int32))

        sel, sil = self.rules["stable_mw"]
        self.may_rest = (self.level == 0) | (self.level >= sel) | (self.level <= sil)
        if self.rules["all_or_nothing"]:
            on_a_limit = (self.level == fleet.top[u, self.t]) | (self.level == fleet.bottom[u, self.t])
            self.may_rest &= on_a_limit | (self.level == 0)


def _stride(base: Ints, steps: Ints) -> int:
    """The MW that divides every move, when each is a full step or one of the base's own."""
    return max(math.gcd(*np.diff(base).tolist(), *np.unique(steps).tolist()), 1)


def _narrowed(
    floor: Ints, ceiling: Ints, base: Ints, steps: list[Ints], lowest: int, waits: int
) -> tuple[Ints, Ints]:
    """The floor and ceiling, less what cannot be reached from the first point or left before the last."""
    low, high, home = ((line - lowest).tolist() for line in (floor, ceiling, base))
    levels = np.arange(len(steps[UP]))
    risen, fallen = (levels + steps[UP]).tolist(), (levels - steps[DOWN]).tolist()
    for t in range(len(home) - 1):
        held = t < waits and low[t] == high[t] == -lowest
        high[t + 1] = min(high[t + 1], max(high[t] if held else risen[high[t]], home[t + 1]))
        low[t + 1] = max(low[t + 1], min(low[t] if held else fallen[low[t]], home[t + 1]))
    for t in reversed(range(len(home) - 1)):
        high[t] = min(high[t], max(bisect_right(fallen, high[t + 1]) - 1, home[t]))
        low[t] = max(low[t], min(bisect_right(risen, low[t + 1] - 1), home[t]))
    return np.array(low) + lowest, np.array(high) + lowest
