"""Where a unit stands at each point, and what that costs.

A point's levels are cut into zones, inside which no rule changes and the cost is convex. The base is a
zone of its own. A binary picks any other, and the way up through it is split into pieces of one price.
Whatever is constant or straight in each zone is then a linear expression, with whole coefficients if it
has whole values: that covers elbows, stable limits, falling ladders and the jump at a capped base alike.
"""

import numpy as np
from numpy.typing import ArrayLike

from solvers.arrays import Flags, Floats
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
        opens_zone = _zones(reach)
        self._zone = np.flatnonzero(opens_zone & (reach.change != 0))  # Lowest cells.
        zone_top = np.flatnonzero(np.roll(opens_zone, -1) & (reach.change != 0))
        # A piece runs from its foot up to the next cell at which the price changes or the zone ends.
        is_corner = opens_zone | np.roll(opens_zone, -1) | (_bend(reach.cost) != 0)
        corners = np.flatnonzero(is_corner)
        inside = ~opens_zone[corners[1:]]
        self._foot, self._width = corners[:-1][inside], np.diff(corners)[inside]
        zone_of_piece = np.searchsorted(self._zone, self._foot, side="right") - 1

        def cell(x: Floats) -> Floats:
            return reach.home + self.change.value(x)

        def in_zone(x: Floats) -> Flags:
            at = cell(x)[reach.t[self._zone]]
            return (self._zone <= at) & (at <= zone_top)

        def climbed(x: Floats) -> Floats:
            height = cell(x)[reach.t[self._foot]] - self._foot
            return np.asarray(height.clip(0, self._width) * in_zone(x)[zone_of_piece])

        self._chosen = builder.variables("zone", np.ones(len(self._zone), bool), in_zone, integer=True)
        self._climbed = builder.variables("piece", self._width > 0, climbed, upper=self._width)
        self.off_base = self.of(reach.change != 0)
        builder.require(
            "one_zone", self.off_base <= 1, np.bincount(reach.t[self._zone], minlength=len(reach.base)) > 1
        )
        builder.require("piece_in_zone", self._climbed <= self._width * self._chosen[zone_of_piece])
        builder.require("level", self.change.equals(self.of(reach.change)))
        builder.pay(self.of(reach.cost))

    def of(self, by_cell: ArrayLike) -> Linear:
        """By point, the value at the unit's cell of something that is straight along every piece."""
        table, t = np.asarray(by_cell, float), self._reach.t
        on_base = table[self._reach.home]
        jump = table[self._zone] - on_base[t[self._zone]]
        slope = (table[self._foot + self._width] - table[self._foot]) / self._width
        return Linear.sums(t[self._zone], jump, self._chosen.variable[:, 0], on_base) + Linear.sums(
            t[self._foot], slope, self._climbed.variable[:, 0], np.zeros(len(on_base))
        )


def _zones(reach: Reach) -> Flags:
    """The cells that open a zone."""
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
