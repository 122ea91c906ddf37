"""The columns: paths found so far for each unit, and the mix of them that the master prefers."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from solvers.arrays import Flags, Floats, Ints, Levels
from solvers.compiled import inlined, inner, kernel, reduction
from solvers.dispatch.grid import Fleet
from solvers.dispatch.unit import path_cost

Singles = NDArray[np.float32]  # Exact for whole and half MW minutes at every size allowed.


class Pool(NamedTuple):
    """Columns by [unit, slot]. Slot 0 is the base. A column obeys every rule but the volume limits."""

    filled: Ints  # Slots in use.
    change: Singles  # MW from the base, by point.
    cost: Floats
    excess: Singles  # MW minutes over the limit, by volume row: a side and a delivery period.
    rows: Ints  # [unit, side]: how many volume rows it has.
    tolled: Flags  # Whether any of the unit's columns has broken a volume limit.
    barred: Flags  # Columns that the branch being solved rules out.


class Mix(NamedTuple):
    """The master's state. Prices are £ a MW at a point; tolls are £ a MW minute in a volume row."""

    weight: Floats  # [unit, slot]
    total: Floats  # MW by point.
    prices: Floats
    tolls: Floats  # [unit, volume row]

    def copy(self) -> "Mix":
        return Mix(self.weight.copy(), self.total.copy(), self.prices.copy(), self.tolls.copy())


def empty_pool(fleet: Fleet) -> tuple[Pool, Mix]:
    units, points = fleet.base.shape
    # A mix needs about one column a point, on top of one a unit.
    slots = min(10 + 12 * points // max(units, 1), points + 30)
    limits = fleet.rules["max_mw_minutes"]
    moves = np.stack([(fleet.ceiling > fleet.base).any(axis=1), (fleet.floor < fleet.base).any(axis=1)], 1)
    rows = (np.isfinite(limits) & moves) * (points - fleet.rules["delivery_period"])[:, None]
    most_rows = int(rows.sum(axis=1).max(initial=0))
    pool = Pool(
        filled=np.zeros(units, np.int64),
        change=np.zeros((units, slots, points), np.float32),
        cost=np.zeros((units, slots)),
        excess=np.zeros((units, slots, most_rows), np.float32),
        rows=rows,
        tolled=np.zeros(units, np.bool_),
        barred=np.zeros((units, slots), np.bool_),
    )
    mix = Mix(np.zeros((units, slots)), np.zeros(points), np.zeros(points), np.zeros((units, most_rows)))
    add_columns(fleet, pool, mix, np.arange(units), fleet.base, np.ones(units))
    return pool, mix


@reduction
def dot(singles: Singles, doubles: Floats) -> float:
    total = 0.0
    for i in range(len(doubles)):
        total += singles[i] * doubles[i]
    return total


@inlined
def row_count(pool: Pool, u: int) -> int:
    """How many volume rows matter so far."""
    return int(pool.rows[u, 0] + pool.rows[u, 1]) if pool.tolled[u] else 0


@inlined
def reduced_cost(pool: Pool, u: int, slot: int, prices: Floats, tolls: Floats) -> float:
    if pool.barred[u, slot]:
        return math.inf
    return float(pool.cost[u, slot] - dot(pool.change[u, slot], prices) + dot(pool.excess[u, slot], tolls))


@inner
def add_column(fleet: Fleet, pool: Pool, mix: Mix, u: int, path: Levels) -> None:
    """Add a path. If the slots are full it replaces the least useful, whose weight goes to the heaviest."""
    slot = pool.filled[u]
    if slot < pool.cost.shape[1]:
        pool.filled[u] += 1
    else:
        slot, heaviest, worst = 1, 0, (math.inf, 0.0)
        for other in range(1, pool.filled[u]):
            use = (mix.weight[u, other], -reduced_cost(pool, u, other, mix.prices, mix.tolls[u]))
            if use < worst:
                slot, worst = other, use
            if mix.weight[u, other] > mix.weight[u, heaviest]:
                heaviest = other
        mix.weight[u, 0 if heaviest == slot else heaviest] += mix.weight[u, slot]
        mix.weight[u, slot] = 0.0
    change = pool.change[u, slot]
    for t in range(len(path)):
        change[t] = path[t] - fleet.base[u, t]
    pool.cost[u, slot], pool.barred[u, slot] = path_cost(fleet, u, path), False
    period, row = fleet.rules[u]["delivery_period"], 0
    for side in range(2):
        sign, excess = 1 - 2 * side, -fleet.rules[u]["max_mw_minutes"][side]
        for t in range(len(path) - 1 if pool.rows[u, side] else 0):
            excess += (max(sign * change[t], 0) + max(sign * change[t + 1], 0)) / 2
            if t >= period:
                excess -= (max(sign * change[t - period], 0) + max(sign * change[t - period + 1], 0)) / 2
            if t >= period - 1:
                pool.excess[u, slot, row], row = excess, row + 1
                pool.tolled[u] |= excess > 0


@kernel
def add_columns(fleet: Fleet, pool: Pool, mix: Mix, units: Ints, paths: Levels, weights: Floats) -> None:
    """Add each path unless the pool has it, and move that much of its unit's weight to it."""
    for n, u in enumerate(units):
        if _slot_of(fleet, pool, u, paths[n]) < 0:
            add_column(fleet, pool, mix, u, paths[n])
        for slot in range(pool.filled[u]):
            mix.weight[u, slot] *= 1 - weights[n]
        mix.weight[u, _slot_of(fleet, pool, u, paths[n])] += weights[n]


@inner
def _slot_of(fleet: Fleet, pool: Pool, u: int, path: Levels) -> int:
    for slot in range(pool.filled[u]):
        t = 0
        while t < len(path) and pool.change[u, slot, t] == path[t] - fleet.base[u, t]:
            t += 1
        if t == len(path):
            return slot
    return -1


@kernel
def cost_of_change(pool: Pool, prices: Floats, tolls: Floats, units: Ints) -> Floats:
    """For each unit, the least it loses, for each MW moved, by leaving its best column for another."""
    losses, costs = np.empty(len(units)), np.empty(pool.cost.shape[1])
    for n, u in enumerate(units):
        best, losses[n] = 0, math.inf
        for slot in range(pool.filled[u]):
            costs[slot] = reduced_cost(pool, u, slot, prices, tolls[u])
            best = slot if costs[slot] < costs[best] else best
        for slot in range(pool.filled[u]):
            moved = 0.0
            for t in range(len(prices)):
                moved += abs(pool.change[u, slot, t] - pool.change[u, best, t])
            if moved > 0 and costs[slot] < math.inf:
                losses[n] = min(losses[n], (costs[slot] - costs[best]) / moved)
    return losses


def first_tolls(pool: Pool, tolls: Floats) -> Floats:
    """By [unit, side]: the master's tolls as one figure, to start each unit's own search from."""
    for_offers = np.arange(tolls.shape[1]) < pool.rows[:, :1]
    return np.stack([(tolls * for_offers).sum(axis=1), (tolls * ~for_offers).sum(axis=1)], axis=1)
