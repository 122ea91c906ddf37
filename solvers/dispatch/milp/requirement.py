"""Where the units meet: the requirement, and the price of missing it."""

import numpy as np

from solvers.arrays import Floats
from solvers.dispatch.grid import Need
from solvers.dispatch.milp.builder import Builder
from solvers.dispatch.milp.linear import Linear


def requirement(builder: Builder, need: Need, response: Linear, stride: int) -> None:
    """The total change, a multiple of `stride` MW, lies within the bounds or pays for the miss."""
    _at_least(builder, "lower", response, need.lower, need.penalty, stride)
    _at_least(builder, "upper", -response, -need.upper, need.penalty, stride)


def _at_least(builder: Builder, name: str, total: Linear, mw: Floats, penalty: Floats, stride: int) -> None:
    missed = builder.variables(
        f"misses_{name}", np.isfinite(mw), lambda x: (mw - total.value(x)).clip(min=0), upper=np.inf
    )
    builder.pay(penalty * missed)
    builder.require(name, total + missed >= mw)
    # No total lies between the multiples on either side of the bound, so the miss is at least their chord.
    share = mw % stride / stride
    builder.require(name, missed >= share * (stride * np.ceil(mw / stride) - total), share > 1e-3)
