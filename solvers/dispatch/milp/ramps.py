"""How a unit may move: `ramp_rate`, `flat_top` and `notice_from_zero`, and what its ramps cost."""

import numpy as np

from solvers.arrays import Floats
from solvers.dispatch.milp.unit import UnitModel


def ramp_rate(unit: UnitModel) -> None:
    """A move is at most a full step, and exactly that unless it is a ramp's last and may fall short."""
    require = unit.builder.require
    for way, steps in zip(unit.ways, unit.reach.full_step, strict=True):
        is_full = way.moves if unit.whole_steps else way.goes_on
        elbowed = (way.shortest_step < way.longest_step) & (way.furthest > 0)
        is_free = (way.furthest > 1) & (elbowed | (not unit.whole_steps))
        at_least = way.moves + (way.shortest_step - 1).clip(min=0) * is_full
        require("ramp_rate", way.distance <= way.furthest * way.moves, is_free)
        require("ramp_rate", way.distance >= at_least, is_free)
        if elbowed.any():
            full_step = unit.position.of(steps)[:-1]
            require("ramp_rate", way.distance <= full_step - way.shortest_step * (1 - way.moves), elbowed)
            require("ramp_rate", way.distance >= full_step - way.longest_step * (1 - is_full), elbowed)


def flat_top(unit: UnitModel) -> None:
    """A rise and a fall are more than `min_flat_top` minutes apart.

    Two running counts, of turns upwards and of turns downwards, say so in a few rows a minute. A move needs
    the unit to face its way, and to do so still after the flat top.
    """
    builder, up, down, minute = unit.builder, unit.up, unit.down, unit.minute
    rises, falls = (way.moves + way.moves.at(minute + 1) - way.goes_on for way in unit.ways)
    builder.require("flat_top", rises + falls <= 1)  # Over this minute and the next.
    flat = int(unit.rules["min_flat_top"])
    if flat == 1 or not (up.furthest.any() and down.furthest.any()):
        return

    def turns(x: Floats) -> Floats:
        """By minute, how often the unit has turned. It first faces down, and turns as it moves."""
        move = up.moves.value(x) - down.moves.value(x)
        latest = np.maximum.accumulate(np.where(move != 0, minute, 0))
        return np.cumsum(np.diff(move[latest] > 0, prepend=False), dtype=float)

    always, most = minute >= 0, minute // (2 * flat + 2) + 1
    ups = builder.variables("turns_up", always, lambda x: (turns(x) + 1) // 2, upper=most)
    downs = builder.variables("turns_down", always, lambda x: turns(x) // 2, upper=most)
    builder.require("turns", ups[1:] >= ups[:-1])
    builder.require("turns", downs[1:] >= downs[:-1])
    later = np.minimum(minute + flat, unit.minutes - 1)
    builder.require("flat_top", up.moves <= ups - downs[later])
    builder.require("flat_top", down.moves <= downs - ups[later] + 1)


def notice_from_zero(unit: UnitModel) -> None:
    """No move starts from 0 MW before the notice has run."""
    reach = unit.reach
    waiting = (reach.level == 0) & (reach.t < unit.rules["notice_from_zero"])
    if waiting.any():
        at_zero, moves = unit.position.of(waiting)[:-1], unit.up.moves + unit.down.moves
        unit.builder.require("notice_from_zero", moves + at_zero <= 1, np.isin(unit.minute, reach.t[waiting]))


def ramp_cost(unit: UnitModel, pounds: float) -> None:
    """A ramp has one minute that does not go on."""
    for way in unit.ways:
        unit.builder.pay(pounds * (way.moves - way.goes_on))
