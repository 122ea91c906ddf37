"""The MILP for some of a fleet's units."""

import math
from dataclasses import dataclass

import numpy as np

from solvers.arrays import Floats, Ints, Levels
from solvers.backends import ABSENT, Model
from solvers.dispatch.grid import Fleet, Need
from solvers.dispatch.milp.builder import Builder
from solvers.dispatch.milp.flat_top import flat_top
from solvers.dispatch.milp.linear import Linear
from solvers.dispatch.milp.ramps import notice_from_zero, ramp_cost, ramp_rate
from solvers.dispatch.milp.reach import Reach
from solvers.dispatch.milp.requirement import requirement
from solvers.dispatch.milp.rest import rest_level
from solvers.dispatch.milp.spells import min_non_zero_time, min_zero_time
from solvers.dispatch.milp.unit import UnitModel
from solvers.dispatch.milp.volumes import max_bid_mwh, max_offer_mwh


@dataclass(frozen=True)
class Formulation:
    """A model that minimises its units' cost and ramps, plus the imbalance. Paths are by [unit, point]."""

    _builder: Builder
    _base: Levels
    _change: Ints  # The variables, which count strides from the base.
    _stride: Ints

    @property
    def model(self) -> Model:
        return self._builder.model

    def start(self, paths: Levels) -> Floats:
        """A value for every variable, from lawful levels between the fleet's floor and ceiling."""
        values, free = np.zeros(self.model.variables), self._change != ABSENT
        values[self._change[free]] = ((paths - self._base) / self._stride[:, None])[free]
        return self._builder.complete(values)

    def paths(self, values: Floats) -> Levels:
        strides = np.where(self._change == ABSENT, 0, values[self._change].round())
        return np.asarray(self._base + strides * self._stride[:, None], np.int32)


def formulate(fleet: Fleet, need: Need, units: Ints) -> Formulation:
    """The model in which `units` alone answer `need`."""
    builder, base = Builder(), fleet.base[units]
    change, stride = np.full(base.shape, ABSENT), np.ones(len(units), np.int64)
    for n, u in enumerate(units.tolist()):
        if (fleet.floor[u] < fleet.ceiling[u]).any():
            reach = Reach(fleet, u)
            if (reach.least < reach.most).any():
                change[n], stride[n] = _add_unit(builder, fleet, u, reach), reach.stride
    response = Linear(np.tile(stride.astype(float), (base.shape[1], 1)), change.T, np.zeros(base.shape[1]))
    requirement(builder, need, response, math.gcd(*stride[(change != ABSENT).any(axis=1)].tolist()) or 1)
    return Formulation(builder, base, change, stride)


def _add_unit(builder: Builder, fleet: Fleet, u: int, reach: Reach) -> Ints:
    unit = UnitModel(builder, reach, fleet.whole_steps)
    notice_from_zero(unit)
    ramp_rate(unit)
    flat_top(unit)
    rest_level(unit)
    min_zero_time(unit, fleet.spell_first[u], fleet.spell_last[u])
    min_non_zero_time(unit, fleet.spell_first[u], fleet.spell_last[u])
    max_offer_mwh(unit)
    max_bid_mwh(unit)
    ramp_cost(unit, fleet.ramp_cost)
    return unit.position.change.variable[:, 0]
