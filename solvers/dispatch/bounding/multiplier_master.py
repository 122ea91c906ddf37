"""The master by the method of multipliers: near enough, in time linear in the fleet.

The rows and the volume limits are priced at a multiplier plus a stiffness times their breach. A sweep moves
each unit's weight from its dearest column in use to its cheapest, as far as pays. After a few sweeps the
multipliers take the prices' values. A few such steps move prices only so far, which keeps them steady.
A row that has no price at any point, as most boundaries do not, costs almost nothing.
"""

import math
from typing import NamedTuple

import numpy as np

from solvers.arrays import Floats, Ints
from solvers.compiled import inlined, inner, kernel, reduction
from solvers.dispatch.bounding.columns import Columns, Mix, mixed_excess, own_prices, reduced_cost, toll_count
from solvers.dispatch.model.rows import REQUIREMENT, Rows


class Stepping(NamedTuple):
    stiffness: Floats  # [row, point]
    toll_stiffness: Floats  # By unit.
    steps: int
    sweeps: int  # In each step.


class Sweep(NamedTuple):
    """The prices as a sweep goes, and one unit's view of them."""

    prices: Floats  # [row, point]
    priced: Floats  # By row: 1 if any of its prices is not zero.
    factors: Floats  # The unit's, on the priced rows, up to the last of them.
    own: Floats
    tolls: Floats


@kernel
def rebalance(columns: Columns, mix: Mix, rows: Rows, units: Ints, stepping: Stepping) -> None:
    """Re-weigh the columns of `units`, holding the rest of the totals, and move the prices and tolls."""
    count, points = mix.prices.shape
    prices, priced, factors = np.empty((count, points)), np.empty(count), np.empty(count)
    now = Sweep(prices, priced, factors, np.empty(points), np.empty(mix.tolls.shape[1]))
    for _ in range(stepping.steps):
        in_play = 0
        for row in range(count):
            _reprice(mix, rows, row, stepping.stiffness, now)
            in_play = row + 1 if priced[row] else in_play
        now = Sweep(prices, priced, factors[:in_play], now.own, now.tolls)
        for sweep in range(stepping.sweeps):
            for n in range(len(units)):
                _shift_weight(
                    columns, mix, rows, units[n if sweep % 2 else len(units) - 1 - n], stepping, now
                )
        for u in units:
            for row in range(_retoll(columns, mix, u, stepping.toll_stiffness[u], now)):
                mix.tolls[u, row] = now.tolls[row]
        for row in range(count):
            for t in range(points):
                mix.prices[row, t] = now.prices[row, t]


@inlined
def _reprice(mix: Mix, rows: Rows, row: int, stiffness: Floats, now: Sweep) -> None:
    priced = row == REQUIREMENT
    for t in range(len(now.own)):
        short = mix.prices[row, t] + stiffness[row, t] * (rows.lower[row, t] - mix.totals[row, t])
        over = mix.prices[row, t] + stiffness[row, t] * (rows.upper[row, t] - mix.totals[row, t])
        price = min(max(max(short, 0.0) + min(over, 0.0), -rows.penalty[row, t]), rows.penalty[row, t])
        now.prices[row, t] = price
        priced |= price != 0
    now.priced[row] = priced


@inlined
def _retoll(columns: Columns, mix: Mix, u: int, stiffness: float, now: Sweep) -> int:
    """Fill in a unit's tolls, and return how many it has."""
    tolls = now.tolls[: toll_count(columns, u)]
    for row in range(len(tolls)):
        tolls[row] = max(mix.tolls[u, row] + stiffness * mixed_excess(columns, mix, u, row), 0.0)
    return len(tolls)


@reduction
def _weighted_square(one: Floats, other: Floats, weights: Floats) -> float:
    total = 0.0
    for t in range(len(weights)):
        total += weights[t] * (one[t] - other[t]) ** 2
    return total


@inlined
def _shift_weight(columns: Columns, mix: Mix, rows: Rows, u: int, stepping: Stepping, now: Sweep) -> None:
    tolls = now.tolls[: _retoll(columns, mix, u, stepping.toll_stiffness[u], now)]
    behind_a_price = False
    for row in range(len(now.factors)):
        now.factors[row] = rows.factors[u, row] * now.priced[row]
        behind_a_price |= row != REQUIREMENT and now.factors[row] != 0
    if behind_a_price:
        own_prices(now.factors, now.prices, now.own)
    prices = now.own if behind_a_price else now.prices[REQUIREMENT]
    cheap = dear = 0
    least, most = math.inf, -math.inf
    for slot in range(columns.filled[u]):
        cost = reduced_cost(columns, u, slot, prices, tolls)
        if cost < least:
            cheap, least = slot, cost
        if cost > most and mix.weight[u, slot] > 0:
            dear, most = slot, cost
    if most - least > 1e-9:
        _move_weight(columns, mix, rows, (u, cheap, dear), most - least, stepping, now)


@inlined
def _move_weight(
    columns: Columns,
    mix: Mix,
    rows: Rows,
    slots: tuple[int, int, int],
    gain: float,
    stepping: Stepping,
    now: Sweep,
) -> None:
    """For (unit, cheap slot, dear slot), move as much as pays."""
    u, cheap, dear = slots
    gained, lost, curvature = columns.change[u, cheap], columns.change[u, dear], 1e-12
    for row in range(len(now.factors)):
        if now.factors[row]:
            curvature += now.factors[row] ** 2 * _weighted_square(gained, lost, stepping.stiffness[row])
    for row in range(toll_count(columns, u)):
        difference = columns.excess[u, cheap, row] - columns.excess[u, dear, row]
        curvature += stepping.toll_stiffness[u] * difference * difference
    moved = min(gain / curvature, mix.weight[u, dear])
    mix.weight[u, dear] -= moved
    mix.weight[u, cheap] += moved
    for row in range(len(mix.totals)):
        factor = rows.factors[u, row]
        if factor:
            totals, share = mix.totals[row], moved * factor
            for t in range(len(totals)):
                totals[t] += share * (gained[t] - lost[t])
    for row in range(len(now.factors)):
        if now.factors[row]:  # A row with no price waits for the next step to get one.
            _reprice(mix, rows, row, stepping.stiffness, now)


@kernel
def retotal(columns: Columns, mix: Mix, factors: Floats) -> tuple[float, float]:
    """Add up the mix afresh. Returns its cost, and the tolls on what it has over its volume limits."""
    for row in range(len(mix.totals)):
        for t in range(mix.totals.shape[1]):
            mix.totals[row, t] = 0.0
    cost = tolls = 0.0
    for u in range(len(columns.filled)):
        cost += _add_mix(columns, mix, u, factors[u])
        for row in range(toll_count(columns, u)):
            tolls += mix.tolls[u, row] * max(mixed_excess(columns, mix, u, row), 0.0)
    return cost, tolls


@inner
def _add_mix(columns: Columns, mix: Mix, u: int, factors: Floats) -> float:
    cost = 0.0
    for slot in range(1, columns.filled[u]):
        weight = mix.weight[u, slot]
        cost += weight * columns.cost[u, slot]
        for row in range(len(factors) if weight > 0 else 0):
            for t in range(mix.totals.shape[1] if factors[row] else 0):
                mix.totals[row, t] += weight * factors[row] * columns.change[u, slot, t]
    return cost
