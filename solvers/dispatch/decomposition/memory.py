"""Carrying the decomposition's state into a warm start, and out of one."""

import numpy as np

from solvers.arrays import Flags, Floats
from solvers.dispatch.decomposition.market import preferring_plain
from solvers.dispatch.decomposition.pool import add_columns
from solvers.dispatch.decomposition.relaxation import Relaxation
from solvers.dispatch.decomposition.rounding import first_tolls, margin, nearest_paths
from solvers.dispatch.paths.workspace import Workspace
from solvers.dispatch.schedule import Schedule
from solvers.dispatch.warm_start import WarmStart

FOLLOWING = 300.0  # How stiffly a path is held to the one remembered.
LEAST_WEIGHT = 0.05


def remember(root: Relaxation, merit_prices: Floats, schedule: Schedule) -> WarmStart:
    base, pool = root.market.fleet.base, root.pool
    instructed = np.flatnonzero((schedule.paths != base).any(axis=1))
    owner, slot = np.nonzero(root.mix.weight[:, 1:] >= LEAST_WEIGHT)
    columns = base[owner] + pool.change[owner, slot + 1].astype(np.int32)
    units = np.concatenate([instructed, owner])
    return WarmStart(
        root.prices,
        merit_prices,
        units,
        np.concatenate([schedule.paths[instructed], columns]),
        np.concatenate([np.full(len(instructed), np.nan), root.mix.weight[owner, slot + 1]]),
        first_tolls(pool, root.tolls)[units],
    )


def recall(root: Relaxation, merit_prices: Floats, warm: WarmStart, work: Workspace, halt: Flags) -> Schedule:
    """Start the master from remembered prices and paths, and return the remembered schedule, made lawful."""
    market, pool, mix = preferring_plain(root.market), root.pool, root.mix
    # The prices move as far as the merit order has, which follows a change in the requirement at once.
    prices = np.where(np.isnan(warm.prices), merit_prices, warm.prices + merit_prices - warm.merit_prices)
    mix.prices[:] = root.prices = prices.clip(-market.need.penalty, market.need.penalty)
    tolls = np.zeros((len(pool.count), 2))
    tolls[warm.units] = warm.tolls * (pool.rows[warm.units] > 0)
    per_row = tolls / np.maximum(pool.rows, 1)
    row = np.arange(mix.tolls.shape[1])
    mix.tolls[:] = np.where(
        row < pool.rows[:, :1], per_row[:, :1], per_row[:, 1:] * (row < pool.rows.sum(axis=1)[:, None])
    )
    pool.tolled[:] |= tolls.any(axis=1)

    rows = np.isnan(warm.weights)
    units, stance = warm.units[rows], margin(mix.prices, FOLLOWING * root.scale.stiffness(mix.prices))
    changes = (warm.paths[rows] - market.fleet.base[units]).astype(float)
    schedule = nearest_paths(market, units, changes, stance, tolls, work, halt)
    add_columns(root.market.fleet, pool, mix, units, schedule.paths[units], np.ones(len(units)))
    return schedule
