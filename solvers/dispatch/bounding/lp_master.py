"""The master as an LP, on Gurobi or HiGHS. It settles what the multipliers leave a little unsure."""

import numpy as np

from solvers.backends import Backend, Model, Search
from solvers.dispatch.bounding.relaxation import Relaxation
from solvers.dispatch.model.rows import NO_LIMIT

MOST_COEFFICIENTS = 300_000  # A bigger LP takes longer than the rounds it would save.


def solve_master(relaxation: Relaxation, backend: Backend, seconds: float) -> None:
    """Give the mix the LP's weights, prices and tolls, if it is small enough and solved in time."""
    columns, mix, rows, units = relaxation.columns, relaxation.mix, relaxation.aim, relaxation.mixed_units
    owner, slot = np.nonzero(np.arange(columns.cost.shape[1]) < columns.filled[units, None])
    unit, points = units[owner], rows.lower.shape[1]
    column, row = np.nonzero(rows.factors[unit])
    if len(column) * points + len(unit) * columns.excess.shape[2] > MOST_COEFFICIENTS:
        return
    model = Model()
    weight = model.add_variables("weight", len(unit), cost=columns.cost[unit, slot])
    missed = model.add_variables("missed_mw", (*rows.lower.shape, 2), cost=rows.penalty[..., None])

    one_path = model.add_rows("one_path", [], shape=len(units), lower=1, upper=1)
    model.add_entries(one_path[owner], weight, 1)
    lower, upper = (
        np.where(abs(bound) < NO_LIMIT, bound, np.copysign(np.inf, bound))
        for bound in (rows.lower, rows.upper)
    )
    totals = model.add_rows("total", [([1, -1], missed)], shape=lower.shape, lower=lower, upper=upper)
    flows = rows.factors[unit[column], row, None] * columns.change[unit[column], slot[column]]
    model.add_entries(totals[row], weight[column, None], flows)
    # Only the delivery periods that some column overfills.
    broken = np.asarray((columns.excess[units] > 0).any(axis=1))
    volume = np.zeros(broken.shape, np.int64)
    volume[broken] = model.add_rows("volume", [], shape=int(broken.sum()), upper=0)
    model.add_entries(volume[owner], weight[:, None], columns.excess[unit, slot] * broken[owner])

    solution = backend.solve(model, Search(seconds=seconds))
    if solution.duals is None or solution.values is None:
        return
    mix.weight[unit, slot] = solution.values[weight].clip(min=0)
    mix.prices[:] = rows.within_penalty(solution.duals[totals])
    mix.tolls[units] = np.where(broken, -solution.duals[volume], 0).clip(min=0)
    relaxation.estimate = solution.objective + rows.unavoidable
