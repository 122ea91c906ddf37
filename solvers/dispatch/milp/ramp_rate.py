"""How a unit may move: `ramp_rate` and `notice_from_zero`, and what its ramps cost."""

import numpy as np

from solvers.dispatch.milp.unit_model import UnitModel


def ramp_rate(unit: UnitModel) -> None:
    """A move is at most a full step, and exactly that unless it is a ramp's last and may fall short."""
    require = unit.builder.require
    for way, steps in zip(unit.ways, unit.cells.pace, strict=True):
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


def notice_from_zero(unit: UnitModel) -> None:
    """No move starts from 0 MW before the notice has run."""
    cells = unit.cells
    waiting = (cells.level == 0) & (cells.t < unit.rules["notice_to_deviate_from_zero"])
    if waiting.any():
        at_zero, moves = unit.position.of(waiting)[:-1], unit.up.moves + unit.down.moves
        unit.builder.require("notice_from_zero", moves + at_zero <= 1, np.isin(unit.minute, cells.t[waiting]))


def ramp_cost(unit: UnitModel, pounds: float, rebate: float) -> None:
    """A ramp has one minute that does not go on."""
    ramps = (unit.up.moves - unit.up.goes_on + unit.down.moves - unit.down.goes_on).at(unit.minute[None])
    unit.builder.pay(pounds * ramps)
    if rebate:
        rebated = unit.builder.variables(
            "rebated", ramps.varies, lambda x: ramps.value(x).clip(max=2), upper=2
        )
        unit.builder.require("rebated", rebated <= ramps)
        unit.builder.pay(-rebate * rebated)
