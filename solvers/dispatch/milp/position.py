"""Where a unit stands at each point, and what that costs.

A point's levels are cut into zones, inside which no rule changes and the cost is convex. The base is a
zone of its own. A binary picks any other, and the way up through it is split into pieces of one price.
Whatever is constant or straight in each zone is then a linear expression, with whole coefficients if it
has whole values: that covers elbows, stable limits, falling ladders and the jump at a capped base alike.
"""

import numpy as np
from numpy.typing import ArrayLike

from solvers.arrays import Flags, Floats, Ints
from solvers.dispatch.milp.builder import Builder
from solvers.dispatch.milp.linear import Linear
from solvers.dispatch.milp.reach import Reach


class Position:
    """One unit's level by point."""

    def __init__(self, builder: Builder, reach: Reach) -> None:
        self._reach = reach
        self.change = builder.variables(  # In strides from the base.
            "change", reach.least < reach.most, None, lower=reach.least, upper=reach.most, integer=True
        )
        opens = _opens_zone(reach)
        closes, off_base = np.roll(opens, -1), reach.change != 0
        self._zone = np.flatnonzero(opens & off_base)  # Each zone's lowest cell.
        self._chosen = self._add_zones(builder, np.flatnonzero(closes & off_base))
        # A piece runs from its foot up to the next cell at which the price changes or the zone ends.
        corners = np.flatnonzero(opens | closes | (_bend(reach.cost) != 0))
        in_one_zone = ~opens[corners[1:]]
        self._foot, self._width = corners[:-1][in_one_zone], np.diff(corners)[in_one_zone]
        self._climbed = self._add_pieces(builder)

        self.off_base = self.of(off_base)
        zones = np.bincount(reach.t[self._zone], minlength=len(reach.base))
        builder.require("one_zone", self.off_base <= 1, zones > 1)
        builder.require("level", self.change.equals(self.of(reach.change)))
        builder.pay(self.of(reach.cost))

    def _add_zones(self, builder: Builder, highest: Ints) -> Linear:
        height, depth = self._above(self._zone), highest - self._zone

        def is_in_zone(x: Floats) -> Flags:
            return (height.value(x) >= 0) & (height.value(x) <= depth)

        return builder.variables("zone", depth >= 0, is_in_zone, integer=True)

    def _add_pieces(self, builder: Builder) -> Linear:
        height, width = self._above(self._foot), self._width
        chosen = self._chosen[np.searchsorted(self._zone, self._foot, side="right") - 1]
        climbed = builder.variables(
            "piece", width > 0, lambda x: height.value(x).clip(0, width) * chosen.value(x), upper=width
        )
        builder.require("piece", climbed <= width * chosen)
        return climbed

    def _above(self, cells: Ints) -> Linear:
        """How many strides the unit stands above each cell, at that cell's point."""
        point: Ints = self._reach.t[cells]
        return self.change[point] - np.asarray(self._reach.change[cells])

    def of(self, by_cell: ArrayLike) -> Linear:
        """By point, the value at the unit's cell of something that is straight along every piece."""
        table, t = np.asarray(by_cell, float), self._reach.t
        on_base = table[self._reach.home]
        jump = table[self._zone] - on_base[t[self._zone]]
        slope = (table[self._foot + self._width] - table[self._foot]) / self._width
        return Linear.sums(t[self._zone], jump, self._chosen.variable[:, 0], on_base) + Linear.sums(
            t[self._foot], slope, self._climbed.variable[:, 0], np.zeros(len(on_base))
        )


def _opens_zone(reach: Reach) -> Flags:
    """Whether each cell is the lowest of its zone."""
    marks = [reach.t, np.sign(reach.change), reach.may_rest]
    if reach.rules["min_zero_time"] or reach.rules["min_non_zero_time"]:
        marks.append(np.sign(reach.level))
    marks.append((reach.level == 0) & (reach.t < reach.rules["notice_from_zero"]))
    opens = np.ones(len(reach.t), bool)
    opens[1:] = np.any([mark[1:] != mark[:-1] for mark in marks], axis=0)

    kinked = _bend(reach.cost) < 0
    for steps in reach.full_step:
        kinked |= _bend(steps) != 0
    kinked &= ~opens & ~np.roll(opens, -1)
    # A cut between two kinks removes both, so in a run of them cut after every other one.
    cells = np.arange(len(kinked))
    nth = cells - np.maximum.accumulate(np.where(kinked, 0, cells))
    return np.asarray(opens | np.roll(nth % 2 == 1, 1))


def _bend(by_cell: ArrayLike) -> Floats:
    """The change of slope at each cell, less rounding error."""
    table = np.asarray(by_cell, float)
    bend = np.zeros(len(table))
    bend[1:-1] = np.diff(table, 2)
    return np.where(abs(bend) > 1e-13 * max(abs(table).max(), 1), bend, 0)
