"""One unit's variables: where it stands at each point, and how it moves in each minute."""

from typing import NamedTuple

import numpy as np

from solvers.arrays import Flags, Floats
from solvers.dispatch.milp.builder import Builder
from solvers.dispatch.milp.cells import Cells
from solvers.dispatch.milp.linear import Linear
from solvers.dispatch.milp.position import Position
from solvers.dispatch.model.fleet import DOWN, EPS, UP


class Ramping(NamedTuple):
    """Instructed movement one way, by minute. Distances are in strides."""

    moves: Linear  # Binary.
    goes_on: Linear  # 1 if the next minute moves the same way too.
    distance: Linear
    furthest: Floats  # The most that `distance` can be.
    shortest_step: Floats  # The least and the greatest full step from any level in reach.
    longest_step: Floats


class UnitModel:
    """What every rule is written in terms of. A minute has the number of the point at which it starts."""

    def __init__(self, builder: Builder, cells: Cells, whole_steps: bool) -> None:
        self.builder, self.cells, self.rules, self.whole_steps = builder, cells, cells.rules, whole_steps
        self.minutes = len(cells.base) - 1
        self.minute = np.arange(self.minutes)
        self.position = Position(builder, cells)
        self.on_base = 1 - self.position.off_base
        self.base_step = np.diff(cells.base) // cells.stride
        self._step = self.position.change[1:] - self.position.change[:-1] + self.base_step
        self.follows_base = self._follows_base()
        self.up, self.down = self.ways = self._ramping(UP), self._ramping(DOWN)
        self.not_flat = self.up.moves + self.down.moves + self.follows_base
        builder.require("one_move", self.not_flat <= 1, self.base_step != 0)
        # Over a minute and the next. These rows also force `goes_on` to 1 when both move the same way.
        rises, falls = (way.moves + way.moves.at(self.minute + 1) - way.goes_on for way in self.ways)
        builder.require("one_way", rises + falls <= 1)
        moved = self.up.distance - self.down.distance + self.base_step * self.follows_base
        builder.require("motion", self._step.equals(moved))

    def _follows_base(self) -> Linear:
        """1 in an uninstructed minute in which the base moves. Where it is level, such a minute is flat."""
        here, there, moving = self.on_base[:-1], self.on_base[1:], self.base_step != 0
        follows = self.builder.variables("follows_base", moving, lambda x: here.value(x) * there.value(x))
        self.builder.require("follows_base", follows <= here, moving)
        self.builder.require("follows_base", follows <= there, moving)
        self.builder.require("follows_base", follows >= here + there - 1, moving)
        return follows

    def _ramping(self, side: int) -> Ramping:
        cells, builder, sign = self.cells, self.builder, 1 - 2 * side
        behind, ahead = (cells.least, cells.most)[::sign]
        room = sign * (ahead[1:] - behind[:-1] + self.base_step)
        if cells.straight:
            shortest, longest = 0 * room, 0 * room + cells.steepest(cells.bands[side][:, 2].max())
        else:
            shortest = np.minimum.reduceat(cells.pace[side], cells.first)[:-1]
            longest = np.maximum.reduceat(cells.pace[side], cells.first)[:-1]
        may_move = (np.minimum(room, longest) > 0) & (cells.free[:-1] | cells.free[1:])
        may_step = may_move & (shortest <= room)
        if self.whole_steps:
            may_move = may_step
        furthest = np.minimum(room, longest) * may_move

        instructed_step: Linear = sign * (self._step - self.base_step * self.follows_base)

        def distance_in(x: Floats) -> Floats:
            return instructed_step.value(x).clip(min=0)

        def moves_in(x: Floats) -> Flags:
            return distance_in(x) > EPS

        moves = builder.variables("moves", may_move, moves_in, integer=True)
        may_go_on = may_step & np.append(may_move[1:], False)
        goes_on = builder.variables("goes_on", may_go_on, lambda x: moves_in(x) & np.roll(moves_in(x), -1))
        builder.require("goes_on", goes_on <= moves, may_go_on)
        builder.require("goes_on", goes_on <= moves.at(self.minute + 1), may_go_on)
        is_fixed = (
            ~may_move | (furthest <= 1) & (not cells.straight) | (self.whole_steps & (shortest == longest))
        )
        distance = builder.variables("distance", ~is_fixed, distance_in, upper=furthest)
        return Ramping(moves, goes_on, distance + furthest * is_fixed * moves, furthest, shortest, longest)
