"""Where a unit may stop: `rest_level`."""

import numpy as np

from solvers.dispatch.milp.unit_model import UnitModel


def rest_level(unit: UnitModel) -> None:
    """Off its base, a unit only passes through a level that it may not rest at; nor is it held at one."""
    cells, require = unit.cells, unit.builder.require
    if cells.may_rest.all():
        return
    barred = unit.position.of(~cells.may_rest & (cells.change != 0))
    passing = (unit.up.goes_on + unit.down.goes_on).at(np.arange(unit.minutes + 1) - 1)
    require("rest_level", barred <= passing, barred.varies)
    for end in (slice(None, -1), slice(1, None)):
        held = ~cells.may_rest[cells.home][end] & (unit.base_step != 0)
        require("rest_level", unit.on_base[end] <= unit.not_flat, held)
