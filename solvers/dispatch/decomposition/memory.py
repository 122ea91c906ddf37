"""Carrying the decomposition's state into a warm start, and out of one."""

import numpy as np

from solvers.arrays import Flags, Floats, Ints, Levels
from solvers.dispatch.decomposition.following import lawful_as_they_are, nearest_paths
from solvers.dispatch.decomposition.market import Market, preferring_plain
from solvers.dispatch.decomposition.pool import Pool, add_columns, first_tolls
from solvers.dispatch.decomposition.relaxation import Relaxation
from solvers.dispatch.decomposition.response import margin
from solvers.dispatch.paths.workspace import Workspace
from solvers.dispatch.schedule import Schedule, schedule_of
from solvers.dispatch.warm_start import WarmStart

FOLLOWING = 300.0  # How stiffly a path is held to the one remembered.
LEAST_WEIGHT = 0.05
MOST_AFRESH = 0.3  # If the need has come or gone at more of the points than this, old prices only mislead.


def remember(root: Relaxation, merit_prices: Floats, schedule: Schedule) -> WarmStart:
    """The schedule's paths, and then the master's other columns in use, the lightest first."""
    base, pool, weight = root.market.fleet.base, root.pool, root.mix.weight
    instructed = np.flatnonzero((schedule.paths != base).any(axis=1))
    owner, slot = np.nonzero(weight >= LEAST_WEIGHT)
    columns = base[owner] + pool.change[owner, slot].astype(np.int32)
    others = np.flatnonzero((slot > 0) & (columns != schedule.paths[owner]).any(axis=1))
    others = others[np.argsort(weight[owner, slot][others], kind="stable")]
    units = np.concatenate([instructed, owner[others]])
    return WarmStart(
        root.prices,
        merit_prices,
        units,
        np.concatenate([schedule.paths[instructed], columns[others]]),
        np.concatenate([np.full(len(instructed), np.nan), weight[owner, slot][others]]),
        first_tolls(pool, root.tolls)[units],
    )


def recall(root: Relaxation, merit_prices: Floats, warm: WarmStart, work: Workspace, halt: Flags) -> Schedule:
    """Start the master from remembered prices and columns, and return the old schedule, made lawful."""
    market, pool, mix = preferring_plain(root.market), root.pool, root.mix
    # Prices and tolls move as far as the merit order has, which follows a change in the requirement at once.
    moved = np.nan_to_num(merit_prices - warm.merit_prices)
    afresh = np.isnan(warm.prices) | ((merit_prices == 0) != (warm.merit_prices == 0))
    alike = afresh.mean() < MOST_AFRESH
    prices = np.where(afresh | ~alike, merit_prices, warm.prices + moved)
    mix.prices[:] = root.prices = prices.clip(-market.need.penalty, market.need.penalty)
    tolls = np.zeros((len(pool.filled), 2))
    tolls[warm.units] = warm.tolls * (pool.rows[warm.units] > 0) * alike
    for side, sign in enumerate((1, -1)):
        if (needed := ~afresh & (sign * merit_prices > 0)).any():
            tolls[:, side] = (tolls[:, side] + sign * moved[needed].mean()).clip(min=0) * (tolls[:, side] > 0)
    _spread_over_rows(pool, tolls, mix.tolls)

    scheduled = np.isnan(warm.weights)
    units, stance = warm.units[scheduled], margin(mix.prices, FOLLOWING * root.scale.stiffness(mix.prices))
    paths = _mended(market, units, warm.paths[scheduled], stance, tolls, work, halt)
    add_columns(root.market.fleet, pool, mix, units, paths[units], np.ones(len(units)))
    _add_lawful_columns(root, warm, work, halt)
    if alike:
        root.move_prices()
    return schedule_of(market.fleet, paths)._replace(tolls=tolls)


def _mended(
    market: Market, units: Ints, paths: Levels, stance: Floats, tolls: Floats, work: Workspace, halt: Flags
) -> Levels:
    """Every unit's levels, with these units on their paths or on the nearest that are lawful."""
    lawful = lawful_as_they_are(market, units, paths, work, halt).paths
    spoilt = (lawful[units] != paths).any(axis=1)
    changes = (paths - market.fleet.base[units])[spoilt].astype(float)
    nearest = nearest_paths(market, units[spoilt], changes, stance, tolls, work, halt)
    lawful[units[spoilt]] = nearest.paths[units[spoilt]]
    return lawful


def _add_lawful_columns(root: Relaxation, warm: WarmStart, work: Workspace, halt: Flags) -> None:
    """The others are dropped: pricing finds new ones sooner than they could be mended."""
    market, left = preferring_plain(root.market), np.flatnonzero(warm.weights > 0)
    while len(left):  # One column of each unit at a time.
        units, firsts = np.unique(warm.units[left], return_index=True)
        rows, left = left[firsts], np.delete(left, firsts)
        lawful = lawful_as_they_are(market, units, warm.paths[rows], work, halt).paths[units]
        kept = (lawful == warm.paths[rows]).all(axis=1)
        add_columns(
            root.market.fleet, root.pool, root.mix, units[kept], lawful[kept], warm.weights[rows][kept]
        )


def _spread_over_rows(pool: Pool, by_side: Floats, by_row: Floats) -> None:
    each, row = by_side / np.maximum(pool.rows, 1), np.arange(by_row.shape[1])
    for_bids = each[:, 1:] * (row < pool.rows.sum(axis=1, keepdims=True))
    by_row[:] = np.where(row < pool.rows[:, :1], each[:, :1], for_bids)
    pool.tolled[:] |= by_side.any(axis=1)
