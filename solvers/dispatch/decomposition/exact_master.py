"""The master as an LP, on Gurobi or HiGHS. It settles what the smooth master leaves a little unsure."""

import numpy as np

from solvers.backends import Backend, Model, Search
from solvers.dispatch.decomposition.relaxation import Relaxation

MOST_COEFFICIENTS = 300_000  # A bigger LP takes longer than the rounds it would save.


def solve_master(relaxation: Relaxation, backend: Backend, seconds: float) -> None:
    """Give the mix the LP's weights, prices and tolls, if it is small enough and solved in time."""
    pool, mix, need, units = relaxation.pool, relaxation.mix, relaxation.aim, relaxation.mixed_units
    if pool.filled[units].sum() * (len(need.lower) + pool.excess.shape[2]) > MOST_COEFFICIENTS:
        return
    owner, slot = np.nonzero(np.arange(pool.cost.shape[1]) < pool.filled[units, None])
    unit = units[owner]
    model = Model()
    weight = model.add_variables("weight", len(unit), cost=pool.cost[unit, slot])
    missed = model.add_variables("missed_mw", (len(need.lower), 2), cost=need.penalty[:, None])

    one_path = model.add_rows("one_path", [], shape=len(units), lower=1, upper=1)
    model.add_entries(one_path[owner], weight, 1)
    requirement = model.add_rows(
        "requirement", [([1, -1], missed)], shape=len(need.lower), lower=need.lower, upper=need.upper
    )
    model.add_entries(requirement, weight[:, None], pool.change[unit, slot])
    # Only the delivery periods that some column overfills.
    broken = np.asarray((pool.excess[units] > 0).any(axis=1))
    volume = np.zeros(broken.shape, np.int64)
    volume[broken] = model.add_rows("volume", [], shape=int(broken.sum()), upper=0)
    model.add_entries(volume[owner], weight[:, None], pool.excess[unit, slot] * broken[owner])

    solution = backend.solve(model, Search(seconds=seconds))
    if solution.duals is None or solution.values is None:
        return
    mix.weight[unit, slot] = solution.values[weight].clip(min=0)
    mix.prices[:] = solution.duals[requirement].clip(-need.penalty, need.penalty)
    mix.tolls[units] = np.where(broken, -solution.duals[volume], 0).clip(min=0)
    relaxation.estimate = solution.objective
