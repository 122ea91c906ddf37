"""From a mix of paths to one lawful path a unit."""

import math

import numpy as np

from solvers.arrays import Flags, Floats, Ints, Levels
from solvers.compiled import kernel
from solvers.dispatch.decomposition.market import Market
from solvers.dispatch.decomposition.pool import Mix, Pool, dot, first_tolls, row_count
from solvers.dispatch.decomposition.relaxation import Relaxation
from solvers.dispatch.decomposition.response import margin, respond_in_turn
from solvers.dispatch.decomposition.smooth_master import rebalance, retotal
from solvers.dispatch.paths.workspace import Workspace
from solvers.dispatch.schedule import Schedule, schedule_of

DIVE_STIFFNESS = 3.0  # A multiple of the scale's stiffness.


@kernel
def moments(pool: Pool, mix: Mix, units: Ints) -> tuple[Floats, Floats]:
    """The mean and variance of each unit's mix, by point."""
    mean = np.zeros((len(units), len(mix.total)))
    variance = np.zeros((len(units), len(mix.total)))
    for n, u in enumerate(units):
        for slot in range(1, pool.filled[u]):
            weight = mix.weight[u, slot]
            for t in range(len(mix.total) if weight > 0 else 0):
                mean[n, t] += weight * pool.change[u, slot, t]
                variance[n, t] += weight * pool.change[u, slot, t] * pool.change[u, slot, t]
        for t in range(len(mix.total)):
            variance[n, t] -= mean[n, t] * mean[n, t]
    return mean, variance


@kernel
def _take_columns(
    pool: Pool, mix: Mix, paths: Levels, units: Ints, means: Floats, stiffness: Floats, most_lost: float
) -> Flags:
    """Give each unit its best lawful column, if that is nearly as good as its mix. `paths` start on base."""
    taken = np.empty(len(units), np.bool_)
    for n, u in enumerate(units):
        best, least, mixed = 0, math.inf, 0.0
        for slot in range(pool.filled[u]):
            worth = pool.cost[u, slot] - dot(pool.change[u, slot], mix.prices)
            mixed += mix.weight[u, slot] * worth
            for row in range(row_count(pool, u)):
                worth = math.inf if pool.excess[u, slot, row] > 0 else worth
            for t in range(len(stiffness)):
                off = pool.change[u, slot, t] - means[n, t]
                worth += stiffness[t] * off * off / 2
            if worth < least:
                best, least = slot, worth
        taken[n] = least - mixed < most_lost
        for t in range(len(stiffness) if taken[n] else 0):
            paths[u, t] += int(pool.change[u, best, t])
            mix.total[t] += pool.change[u, best, t] - means[n, t]
    return taken


def dive(
    market: Market, relaxation: Relaxation, tolerance: float, work: Workspace, hurry: Flags, halt: Flags
) -> Schedule:
    """Give the most divided units one path each, let the others' mixes make up for it, and repeat.

    Up to `tolerance`, in £, may be lost by taking columns as they are, which spares a search.
    Once `hurry` is set, all that are divided go at once, and searches are left rougher.
    """
    pool, mix, free = relaxation.pool, relaxation.mix.copy(), relaxation.mixed_units
    stiffness = DIVE_STIFFNESS * relaxation.scale.stiffness(mix.prices)
    toll_stiffness = relaxation.toll_stiffness()
    market = market._replace(need=relaxation.aim)
    retotal(pool, mix)
    # The schedule shares the mix's total, so that each sees the other's moves.
    schedule = Schedule(
        market.fleet.base.copy(), np.zeros(len(pool.filled)), mix.total, first_tolls(pool, mix.tolls)
    )
    steps, spare = 10, tolerance / max(int((mix.weight.max(axis=1) < 1).sum()), 1)
    while True:
        rebalance(pool, mix, market.need, free, stiffness, toll_stiffness, steps, 3)
        mean, variance = moments(pool, mix, free)
        heaviest = mix.weight[free].argmax(axis=1)
        lawful = ~(pool.excess[free, heaviest] > 0).any(axis=1)
        spread = variance.sum(axis=1) + ~lawful
        divided = np.count_nonzero(spread > 1e-3)
        if not divided or halt[0]:
            break
        if hurry[0]:
            work.toll_tries[0] = 1
        now = np.argsort(-spread, kind="stable")[: divided if hurry[0] else 1 + divided // 6]
        searched = now[~_take_columns(pool, mix, schedule.paths, free[now], mean[now], stiffness, spare)]
        stance = margin(mix.prices, stiffness)
        respond_in_turn(market, work, schedule, free[searched], stance, mean[searched], False, halt)
        work.effort[0] += 100_000 + 1500 * len(free)
        free, steps = np.delete(free, now), 2
    schedule.paths[free[lawful]] += pool.change[free[lawful], heaviest[lawful]].astype(np.int32)
    return schedule_of(market.fleet, schedule.paths)._replace(tolls=schedule.tolls)
