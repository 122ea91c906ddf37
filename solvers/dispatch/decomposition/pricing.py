"""Each unit's best path at given prices: new columns for the master, and a bound on every answer."""

import math

import numpy as np

from solvers.arrays import Flags, Floats, Ints
from solvers.compiled import inlined, kernel
from solvers.dispatch.decomposition.pool import Mix, Pool, add_column, dot, reduced_cost, row_count
from solvers.dispatch.grid import Fleet, Need
from solvers.dispatch.paths.best import cheapest_path, optimistic_value
from solvers.dispatch.paths.workspace import Workspace
from solvers.dispatch.schedule import missed_mw


def requirement_value(need: Need, prices: Floats) -> float:
    """The requirement's part of the bound, for prices within the penalty. The total is always a whole MW."""
    totals = np.stack([np.floor(need.lower), np.ceil(need.lower), np.floor(need.upper), np.ceil(need.upper)])
    return float((prices * totals + need.penalty * missed_mw(need, totals)).min(axis=0).sum())


@kernel
def price_units(
    fleet: Fleet,
    cheapest: Floats,
    pool: Pool,
    mix: Mix,
    width: int,
    halt: Flags,
    bounds: Floats,
    known: Floats,
    units: Ints,
    work: Workspace,
) -> None:
    """For each unit, bound the reduced cost of its paths, and pool one that beats the best `known`.

    Once `halt` is set the units that are left get a weaker bound, which needs no search.
    """
    for t, price in enumerate(mix.prices):
        terms = work.terms[t]
        terms["price"], terms["low"], terms["high"], terms["slope"], terms["curve"] = (
            price,
            0.0,
            0.0,
            0.0,
            0.0,
        )
    for u in units:
        tolls = mix.tolls[u, : row_count(pool, u)]
        idle, known[u] = dot(pool.excess[u, 0], tolls), math.inf
        for slot in range(pool.filled[u]):
            known[u] = min(known[u], reduced_cost(pool, u, slot, mix.prices, tolls))
        _spread_tolls(fleet, pool, u, tolls, work)
        for t in range(len(work.terms)):
            work.box[0, t], work.box[1, t] = fleet.floor[u, t], fleet.ceiling[u, t]
        bound = optimistic_value(fleet, u, work, cheapest)
        cutoff = known[u] - idle - 1e-8
        if bound < cutoff and not halt[0]:
            value, bound = cheapest_path(fleet, u, work, cutoff, width)
            if value < math.inf:
                add_column(fleet, pool, mix, u, work.path)
        bounds[u] = idle + bound


@inlined
def _spread_tolls(fleet: Fleet, pool: Pool, u: int, tolls: Floats, work: Workspace) -> None:
    """A minute pays the tolls of all the periods that hold it, half at each end."""
    period = fleet.rules[u]["delivery_period"]
    for side in range(2):
        first, rows = side * pool.rows[u, 0], pool.rows[u, side] if len(tolls) else 0
        before = toll = 0.0
        for t in range(len(work.terms)):
            toll += (tolls[first + t] if t < rows else 0.0) - (
                tolls[first + t - period] if 0 <= t - period < rows else 0.0
            )
            work.terms[t]["toll"][side], before = (before + toll) / 2, toll
