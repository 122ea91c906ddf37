"""From a mix of paths to one lawful path a unit."""

import math

import numpy as np

from solvers.arrays import Flags, Floats, Ints, Levels
from solvers.compiled import kernel
from solvers.dispatch.decomposition.market import Market, movable_units
from solvers.dispatch.decomposition.pool import Mix, Pool, cost_of_change, dot, row_count
from solvers.dispatch.decomposition.relaxation import Relaxation
from solvers.dispatch.decomposition.response import respond_in_turn
from solvers.dispatch.decomposition.smooth_master import rebalance, retotal
from solvers.dispatch.grid import Need
from solvers.dispatch.paths.workspace import Workspace
from solvers.dispatch.schedule import Schedule, objective, schedule_of

DIVE_STIFFNESS, STIFFEST = 3.0, 1000.0  # Multiples of the scale's stiffness.
INSISTENCE = 1e6  # £ a MW at a point: more than any path could save.
NO_SHARES = np.empty((0, 0))


@kernel
def moments(pool: Pool, mix: Mix, units: Ints) -> tuple[Floats, Floats]:
    """The mean and variance of each unit's mix, by point."""
    mean = np.zeros((len(units), len(mix.total)))
    variance = np.zeros((len(units), len(mix.total)))
    for n, u in enumerate(units):
        for slot in range(1, pool.count[u]):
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
        for slot in range(pool.count[u]):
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


def margin(prices: Floats, stiffness: Floats) -> Floats:
    """The stance of a unit whose miss others would make up, at a price that rises with the miss."""
    return np.stack([prices, np.zeros_like(prices), stiffness / 2])


def first_tolls(pool: Pool, tolls: Floats) -> Floats:
    """By [unit, side]: the master's tolls as one figure, to start each unit's own search from."""
    for_offers = np.arange(tolls.shape[1]) < pool.rows[:, :1]
    return np.stack([(tolls * for_offers).sum(axis=1), (tolls * ~for_offers).sum(axis=1)], axis=1)


def dive(
    market: Market, relaxation: Relaxation, tolerance: float, work: Workspace, hurry: Flags, halt: Flags
) -> Schedule:
    """Give the most divided units one path each, let the others' mixes make up for it, and repeat.

    Up to `tolerance`, in £, may be lost by taking columns as they are, which spares a search.
    Once `hurry` is set, all that are divided go at once.
    """
    pool, mix, free = relaxation.pool, relaxation.mix.copy(), relaxation.mixed_units
    stiffness, toll_stiffness = (
        DIVE_STIFFNESS * relaxation.scale.stiffness(mix.prices),
        relaxation.toll_stiffness(),
    )
    retotal(pool, mix)
    # The schedule shares the mix's total, so that each sees the other's moves.
    schedule = Schedule(
        market.fleet.base.copy(), np.zeros(len(pool.count)), mix.total, first_tolls(pool, mix.tolls)
    )
    steps, spare = 10, tolerance / max(np.count_nonzero(mix.weight.max(axis=1) < 1), 1)
    while True:
        rebalance(pool, mix, market.need, free, stiffness, toll_stiffness, steps, 3)
        mean, variance = moments(pool, mix, free)
        heaviest = mix.weight[free].argmax(axis=1)
        lawful = ~(pool.excess[free, heaviest] > 0).any(axis=1)
        spread = variance.sum(axis=1) + ~lawful
        divided = np.count_nonzero(spread > 1e-3)
        if not divided or halt[0]:
            break
        now = np.argsort(-spread, kind="stable")[: divided if hurry[0] else 1 + divided // 6]
        searched = now[~_take_columns(pool, mix, schedule.paths, free[now], mean[now], stiffness, spare)]
        stance = margin(mix.prices, stiffness)
        respond_in_turn(market, work, schedule, free[searched], stance, mean[searched], False, halt)
        work.effort[0] += 100_000 + 1500 * len(free)
        free, steps = np.delete(free, now), 2
    schedule.paths[free[lawful]] += pool.change[free[lawful], heaviest[lawful]].astype(np.int32)
    return schedule_of(market.fleet, schedule.paths)._replace(tolls=schedule.tolls)


def nimble_first(relaxation: Relaxation, units: Ints) -> Ints:
    """The units in order of how little they lose by changing course."""
    losses = cost_of_change(relaxation.pool, relaxation.prices, relaxation.tolls, units)
    return units[np.argsort(losses, kind="stable")]


def ease(
    market: Market,
    relaxation: Relaxation,
    schedule: Schedule,
    softest: float,
    passes: int,
    enough: float,
    work: Workspace,
    halt: Flags,
) -> None:
    """Let the nimblest units take up what is unmet, under ever stiffer prices that follow the miss.

    This is the smooth master's method on whole paths. It stops early if the objective is down to `enough`.
    """
    need, prices, mixed = market.need, relaxation.prices, relaxation.mixed_units
    units = nimble_first(relaxation, mixed)[: 16 + 2 * passes + len(mixed) // 10]
    for stiffness in np.geomspace(softest, STIFFEST, passes)[:, None] * relaxation.scale.stiffness(prices):
        if halt[0] or objective(need, schedule) <= enough:
            return
        respond_in_turn(market, work, schedule, units, margin(prices, stiffness), NO_SHARES, False, halt)
        short, over = (prices + stiffness * (bound - schedule.total) for bound in (need.lower, need.upper))
        prices = (prices + 0.7 * (short.clip(min=0) + over.clip(max=0) - prices)).clip(
            -need.penalty, need.penalty
        )
        work.effort[0] += 100_000


def settle(
    market: Market, relaxation: Relaxation, schedule: Schedule, enough: float, work: Workspace, halt: Flags
) -> None:
    """Let units face the true penalty in turn, the nimblest first, until the objective is down to `enough`."""
    everyone = nimble_first(relaxation, movable_units(market))
    likely, stance = everyone[: len(relaxation.mixed_units)], _penalty(market.need)
    for units in (everyone, likely, likely[: 24 + len(likely) // 4]):
        moved = 0
        for batch in np.split(units, [n for n in (24, 72, 216) if n < len(units)]):
            if objective(market.need, schedule) <= enough:
                return
            moved += respond_in_turn(market, work, schedule, batch, stance, NO_SHARES, False, halt)
        if not moved:
            return


def nearest_paths(
    market: Market, units: Ints, changes: Floats, stance: Floats, tolls: Floats, work: Workspace, halt: Flags
) -> Schedule:
    """A schedule in which each of `units` follows given changes from its base as nearly as it lawfully can."""
    base, none = market.fleet.base, np.zeros(len(market.need.lower))
    schedule = Schedule(base.copy(), np.zeros(len(base)), none.copy(), tolls.copy())
    alone = market._replace(need=Need(none, none, none))
    respond_in_turn(alone, work, schedule, units, stance, changes, True, halt)
    schedule.total[:] = (schedule.paths[units] - base[units]).sum(axis=0)
    return schedule


def lawful_as_they_are(market: Market, units: Ints, paths: Levels, work: Workspace, halt: Flags) -> Schedule:
    """A schedule with those of the paths that are lawful. With no room to stray, the search is only a check."""
    fleet = market.fleet
    only = fleet.base.copy()
    only[units] = paths.clip(fleet.floor[units], fleet.ceiling[units])
    narrowed = market._replace(fleet=fleet._replace(floor=only, ceiling=only))
    changes, insistent = (only - fleet.base)[units].astype(float), np.zeros((3, paths.shape[1]))
    insistent[1] = INSISTENCE
    return nearest_paths(narrowed, units, changes, insistent, np.zeros((len(only), 2)), work, halt)


def _penalty(need: Need) -> Floats:
    return np.stack([np.zeros_like(need.penalty), need.penalty, np.zeros_like(need.penalty)])
