"""How much a unit may deliver: `max_offer_mwh` and `max_bid_mwh`."""

import numpy as np

from solvers.dispatch.grid import DOWN, UP
from solvers.dispatch.milp.unit import UnitModel


def max_offer_mwh(unit: UnitModel) -> None:
    _volume(unit, "max_offer_mwh", UP)


def max_bid_mwh(unit: UnitModel) -> None:
    _volume(unit, "max_bid_mwh", DOWN)


def _volume(unit: UnitModel, name: str, side: int) -> None:
    """Counted in half strides times minutes, so that the trapezium rule's weights are whole."""
    reach, period = unit.reach, int(unit.rules["delivery_period"])
    limit = np.floor(2 * unit.rules["max_mw_minutes"][side] / reach.stride)
    most = reach.most if side == UP else -reach.least
    could = np.convolve(most[:-1] + most[1:], np.ones(period, int), "valid")
    if len(first := np.flatnonzero(could > limit)):
        beyond = unit.position.of(((1 - 2 * side) * reach.change).clip(min=0))
        inner = unit.builder.stretch_sums("volume_so_far", beyond, first + 1, first + period - 1)
        unit.builder.require(name, beyond[first] + 2 * inner + beyond[first + period] <= limit)
