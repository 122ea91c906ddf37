"""How much a unit may deliver: `max_offer_mwh` and `max_bid_mwh`."""

import numpy as np

from solvers.arrays import Floats
from solvers.dispatch.milp.unit_model import UnitModel
from solvers.dispatch.model.fleet import DOWN, UP


def volume_limits(unit: UnitModel, max_mw_minutes: Floats) -> None:
    _volume(unit, "max_offer_mwh", UP, max_mw_minutes[UP])
    _volume(unit, "max_bid_mwh", DOWN, max_mw_minutes[DOWN])


def _volume(unit: UnitModel, name: str, side: int, max_mw_minutes: Floats) -> None:
    """Counted in half strides times minutes, so that the trapezium rule's weights are whole."""
    cells, period = unit.cells, int(unit.rules["delivery_period"][side])
    limit = 2 * max_mw_minutes / cells.stride
    limit = limit if cells.straight else np.floor(limit)
    last = np.arange(unit.minutes + 1)
    first, most = (last - period).clip(min=0), (cells.most if side == UP else -cells.least).clip(min=0)
    could = np.append(0, np.cumsum(most[:-1] + most[1:]))
    # A period that the window's start cuts short matters only if the next has a higher limit.
    binds = (could - could[first] > limit) & ((last >= period) | (np.append(limit[1:], np.inf) > limit))
    if binds.any():
        first, last = first[binds], last[binds]
        beyond = unit.position.of(((1 - 2 * side) * cells.change).clip(min=0))
        inner = unit.builder.stretch_sums("volume_so_far", beyond, first + 1, last - 1)
        unit.builder.require(name, beyond[first] + 2 * inner + beyond[last] <= limit[binds])
