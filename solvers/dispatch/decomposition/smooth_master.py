"""The master by the method of multipliers: near enough, in time linear in the fleet.

The requirement and the volume limits are priced at a multiplier plus a stiffness times their breach. A sweep
moves each unit's weight from its dearest column in use to its cheapest, as far as pays. After a few sweeps
the multipliers take the prices' values. A few such steps move prices only so far, which keeps them steady.
"""

import math

import numpy as np

from solvers.arrays import Floats, Ints
from solvers.compiled import inlined, inner, kernel, reduction
from solvers.dispatch.decomposition.pool import Mix, Pool, Singles, reduced_cost, row_count
from solvers.dispatch.grid import Need


@kernel
def rebalance(
    pool: Pool,
    mix: Mix,
    need: Need,
    units: Ints,
    stiffness: Floats,
    toll_stiffness: Floats,
    steps: int,
    sweeps: int,
) -> None:
    """Re-weigh the columns of `units`, holding the rest of the total fixed, and move the prices and tolls."""
    prices, tolls = np.empty_like(mix.prices), np.empty(mix.tolls.shape[1])
    for _ in range(steps):
        _reprice(mix, need, stiffness, prices)
        for sweep in range(sweeps):
            for n in range(len(units)):
                u = units[n if sweep % 2 else len(units) - 1 - n]
                own = tolls[: row_count(pool, u)]
                _retoll(pool, mix, u, toll_stiffness[u], own)
                if _shift_weight(pool, mix, u, prices, own, stiffness, toll_stiffness[u]):
                    _reprice(mix, need, stiffness, prices)
        for u in units:
            own = tolls[: row_count(pool, u)]
            _retoll(pool, mix, u, toll_stiffness[u], own)
            for row in range(len(own)):
                mix.tolls[u, row] = own[row]
        for t in range(len(prices)):
            mix.prices[t] = prices[t]


@inlined
def _reprice(mix: Mix, need: Need, stiffness: Floats, prices: Floats) -> None:
    for t in range(len(prices)):
        short = mix.prices[t] + stiffness[t] * (need.lower[t] - mix.total[t])
        over = mix.prices[t] + stiffness[t] * (need.upper[t] - mix.total[t])
        prices[t] = min(max(max(short, 0.0) + min(over, 0.0), -need.penalty[t]), need.penalty[t])


@inlined
def _retoll(pool: Pool, mix: Mix, u: int, stiffness: float, tolls: Floats) -> None:
    for row in range(len(tolls)):
        excess = 0.0
        for slot in range(pool.filled[u]):
            excess += mix.weight[u, slot] * pool.excess[u, slot, row]
        tolls[row] = max(mix.tolls[u, row] + stiffness * excess, 0.0)


@reduction
def _weighted_square(one: Singles, other: Singles, weights: Floats) -> float:
    total = 0.0
    for t in range(len(weights)):
        total += weights[t] * (one[t] - other[t]) ** 2
    return total


@inlined
def _shift_weight(
    pool: Pool, mix: Mix, u: int, prices: Floats, tolls: Floats, stiffness: Floats, toll_stiffness: float
) -> bool:
    cheap = dear = 0
    least, most = math.inf, -math.inf
    for slot in range(pool.filled[u]):
        cost = reduced_cost(pool, u, slot, prices, tolls)
        if cost < least:
            cheap, least = slot, cost
        if cost > most and mix.weight[u, slot] > 0:
            dear, most = slot, cost
    if not most - least > 1e-9:
        return False
    gained, lost = pool.change[u, cheap], pool.change[u, dear]
    curvature = _weighted_square(gained, lost, stiffness) + 1e-12
    for row in range(len(tolls)):
        curvature += toll_stiffness * (pool.excess[u, cheap, row] - pool.excess[u, dear, row]) ** 2
    moved = min((most - least) / curvature, mix.weight[u, dear])
    mix.weight[u, dear] -= moved
    mix.weight[u, cheap] += moved
    for t in range(len(prices)):
        mix.total[t] += moved * (gained[t] - lost[t])
    return True


@kernel
def retotal(pool: Pool, mix: Mix) -> float:
    """Add up the mix afresh, and return its cost."""
    mix.total[:], cost = 0.0, 0.0
    for u in range(len(pool.filled)):
        cost += add_mix(pool, mix, u, 1.0)
    return cost


@inner
def add_mix(pool: Pool, mix: Mix, u: int, times: float) -> float:
    """Add a multiple of one unit's mix to the total, and return the mix's cost."""
    cost = 0.0
    for slot in range(1, pool.filled[u]):
        weight = mix.weight[u, slot]
        if weight > 0:
            cost += weight * pool.cost[u, slot]
            for t in range(len(mix.total)):
                mix.total[t] += times * weight * pool.change[u, slot, t]
    return cost
