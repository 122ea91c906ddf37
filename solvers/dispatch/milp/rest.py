"""Where a unit may stop: `rest_level`."""

import numpy as np

from solvers.dispatch.milp.unit import UnitModel


def rest_level(unit: UnitModel) -> None:
    """Off its base, a unit only passes through a level that it may not rest at; nor is it held at one."""
    reach, require = unit.reach, unit.builder.require
    if reach.may_rest.all():
        return
    barred = unit.position.of(~reach.may_rest & (reach.change != 0))
    passing = (unit.up.goes_on + unit.down.goes_on).at(np.arange(unit.minutes + 1) - 1)
    require("rest_level", barred <= passing, barred.varies)
    for end in (slice(None, -1), slice(1, None)):
        held = ~reach.may_rest[reach.home][end] & (unit.base_step != 0)
        require("rest_level", unit.on_base[end] <= unit.not_flat, held)
