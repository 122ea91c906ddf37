"""The pause between a rise and a fall: `flat_top`."""

import numpy as np

from solvers.arrays import Floats, Levels
from solvers.dispatch.milp.unit_model import UnitModel
from solvers.dispatch.model.fleet import DOWN


def flat_top(unit: UnitModel, accepted: Levels) -> None:
    """At least `min_flat_top` minutes lie between a rise and a fall, in either order."""
    flat = int(unit.rules["min_flat_top"])
    _clear_of_acceptances(unit, flat, accepted)
    if unit.up.furthest.any() and unit.down.furthest.any():
        _held(unit, flat)
        if flat > 1:  # The `one_way` rows already keep one minute between them.
            _turns(unit, flat)


def _clear_of_acceptances(unit: UnitModel, flat: int, accepted: Levels) -> None:
    """An earlier acceptance's ramp counts too, unless the unit is off its base there."""
    require, minute = unit.builder.require, unit.minute
    for side, way in enumerate(unit.ways):
        require("flat_top", way.moves <= 0, minute <= unit.rules["accepted_before"][DOWN - side] + flat)
        too_late = (minute >= unit.rules["accepted_after"][DOWN - side] - flat) & way.moves.varies
        require("flat_top", way.moves + unit.on_base[0 * minute - 1] <= 1, too_late)
        opposite = np.flatnonzero(accepted == 2 * side - 1)
        nth, near = np.nonzero((abs(opposite[:, None] - minute) <= flat) & way.moves.varies)
        require("flat_top", way.moves[near] + unit.follows_base[opposite[nth]] <= 1)


def _turns(unit: UnitModel, flat: int) -> None:
    """The unit faces the way it moves, and does not turn within `flat` minutes after.

    Running counts of turns upwards and downwards say so in four rows a minute, however long the flat top.
    """
    builder, minute, way = unit.builder, unit.minute, unit.up.moves - unit.down.moves

    def turns(x: Floats) -> Floats:
        """By minute, how often the unit has turned. It first faces down, and turns as it moves."""
        move = way.value(x)
        latest = np.maximum.accumulate(np.where(move != 0, minute, 0))
        return np.cumsum(np.diff(move[latest] > 0, prepend=False), dtype=float)

    always, most = minute >= 0, minute // (2 * flat + 2) + 1
    ups = builder.variables("turns_up", always, lambda x: (turns(x) + 1) // 2, upper=most, integer=True)
    downs = builder.variables("turns_down", always, lambda x: turns(x) // 2, upper=most, integer=True)
    builder.require("turns", ups[1:] >= ups[:-1])
    builder.require("turns", downs[1:] >= downs[:-1])
    later = np.minimum(minute + flat, unit.minutes - 1)
    builder.require("flat_top", unit.up.moves <= ups - downs[later])
    builder.require("flat_top", unit.down.moves <= downs - ups[later] + 1)


def _held(unit: UnitModel, flat: int) -> None:
    """In any `flat` + 1 minutes a unit moves only one way, so it can fall no further than it stood.

    These rows bar no lawful answer. They stop a relaxation from turning early at half speed, which is most
    of its distance from the optimum.
    """
    first = np.arange(max(unit.minutes - flat, 1))
    past = np.minimum(first + flat + 1, unit.minutes)
    base_moves = np.append(0, np.cumsum(unit.base_step != 0))
    level = base_moves[first] == base_moves[past]
    if level.any():
        first, past, least = first[level], past[level], unit.cells.least
        fallen = unit.builder.stretch_sums("fallen_so_far", unit.down.distance, first, past - 1)
        left = unit.position.change[first] - fallen
        unit.builder.require("flat_top", left >= np.minimum(least[first], least[past]), fallen.varies)
