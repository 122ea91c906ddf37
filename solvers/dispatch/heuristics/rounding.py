"""From a mix of paths to one lawful path a unit."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from solvers.arrays import Flags, Floats, Ints
from solvers.compiled import kernel
from solvers.dispatch.bounding.columns import (
    Columns,
    Mix,
    dot,
    moments,
    own_prices,
    toll_count,
    tolls_by_side,
)
from solvers.dispatch.bounding.multiplier_master import Stepping, rebalance, retotal
from solvers.dispatch.bounding.relaxation import Relaxation
from solvers.dispatch.heuristics.task import Task
from solvers.dispatch.model.fleet import Fleet
from solvers.dispatch.model.rows import REQUIREMENT
from solvers.dispatch.model.schedule import Schedule, schedule_of
from solvers.dispatch.paths.best_response import Turns, at_margin, respond_in_turn
from solvers.dispatch.paths.workspace import Thoroughness


@dataclass(frozen=True)
class DiveParams:
    stiffness: float = 1.5  # A multiple of the scale's: the other units are fewer with every step.
    holding: float = 10.0  # A unit strays from its mix under so many times that: the others are lumpy too.
    first_steps: int = 10  # Of the multipliers, to settle the mix before anything is fixed.
    later_steps: int = 2  # After each batch, which disturbs it only a little.
    sweeps: int = 3
    batch_share: float = 0.2  # Of the divided units, fixed at a time.
    hurried_share: float = 0.5
    hurried: Thoroughness = Thoroughness(width=3, straight_width=2, toll_tries=3)
    inertia_power: float = 2.0  # Slow units go first, so that nimble ones are left to make up for them.
    stable_minutes: float = 10  # The inertia of starting a unit that has a stable limit.
    batch_effort: int = 100_000  # What a batch's Python costs, as the kernels count effort.
    unit_effort: int = 1500  # The master's, for each unit that is still free.


PARAMS = DiveParams()


class Batch(NamedTuple):
    """Units to give one path each."""

    units: Ints
    means: Floats  # Of their mixes, by point.
    factors: Floats  # By [unit of the fleet, row].
    stiffness: Floats
    most_lost: float  # £ that each may lose by taking a column as it is.


def dive(
    task: Task, relaxation: Relaxation, tolerance: float, hurry: Flags, holding: float = PARAMS.holding
) -> Schedule:
    """Give the most divided units one path each, let the others make up for it, and repeat.

    Up to `tolerance`, in £, may be lost by taking columns as they are, which spares a search.
    Once `hurry` is set, batches are bigger and searches are left rougher.
    """
    columns, mix, free = relaxation.columns, relaxation.mix.copy(), relaxation.mixed_units
    stiffness = PARAMS.stiffness * relaxation.scale.stiffness(mix.prices)
    stepping = Stepping(stiffness, relaxation.toll_stiffness(), PARAMS.first_steps, PARAMS.sweeps)
    aiming, base = task.instance._replace(rows=relaxation.aim), task.instance.fleet.base
    retotal(columns, mix, aiming.rows.factors)
    # The schedule shares the mix's totals, so that each sees the other's moves.
    schedule = Schedule(
        base.astype(float), np.zeros(len(base)), mix.totals, tolls_by_side(columns, mix.tolls)
    )
    spare = tolerance / max(int((mix.weight.max(axis=1) < 1).sum()), 1)
    weight = _inertia(aiming.fleet) ** PARAMS.inertia_power
    while True:
        rebalance(columns, mix, aiming.rows, free, stepping)
        mean, variance = moments(columns, mix, free)
        heaviest = mix.weight[free].argmax(axis=1)
        lawful = ~(columns.excess[free, heaviest] > 0).any(axis=1)
        spread = variance.sum(axis=1) + ~lawful
        divided = np.count_nonzero(spread > 1e-3)
        if not divided or task.halt[0]:
            break
        count = 1 + int(divided * (PARAMS.hurried_share if hurry[0] else PARAMS.batch_share))
        now = np.argsort(-spread * weight[free], kind="stable")[:count]
        priced = mix.prices.any(axis=1) | (np.arange(len(stiffness)) == REQUIREMENT)
        batch = Batch(free[now], mean[now], aiming.rows.factors, holding * stiffness * priced[:, None], spare)
        searched = now[~_take_columns(columns, mix, schedule.paths, batch)]
        how = PARAMS.hurried if hurry[0] else task.how
        turns = Turns(free[searched], at_margin(mix.prices, holding * stiffness), how, mean[searched])
        respond_in_turn(aiming, task.work, schedule, turns, task.halt)
        task.work.effort[0] += PARAMS.batch_effort + PARAMS.unit_effort * len(free)
        free, stepping = np.delete(free, now), stepping._replace(steps=PARAMS.later_steps)
    schedule.paths[free[lawful]] += columns.change[free[lawful], heaviest[lawful]]
    return schedule_of(aiming.fleet, aiming.rows, schedule.paths)._replace(tolls=schedule.tolls)


def _inertia(fleet: Fleet) -> Floats:
    """By unit, roughly the minutes for which a move commits it."""
    rules, rates = fleet.rules, fleet.ramp_bands[fleet.ramp_first[:-1], 1].reshape(-1, 2)
    crossing = (fleet.ceiling - fleet.floor).max(axis=1) / rates.min(axis=1).clip(min=0.1)
    starting = rules["min_non_zero_time"] + PARAMS.stable_minutes * (rules["stable_export_limit"] > 0)
    return np.asarray(1 + rules["min_flat_top"] + crossing + (fleet.base == 0).mean(axis=1) * starting)


@kernel
def _take_columns(columns: Columns, mix: Mix, paths: Floats, batch: Batch) -> Flags:
    """Give each unit its best lawful column, if that is nearly as good as its mix. `paths` start on base."""
    taken, points = np.empty(len(batch.units), np.bool_), paths.shape[1]
    prices, stiffness, squares = np.empty(points), np.empty(points), np.empty(len(mix.prices))
    for n, u in enumerate(batch.units):
        for row in range(len(squares)):
            squares[row] = batch.factors[u, row] ** 2
        own_prices(batch.factors[u], mix.prices, prices)
        own_prices(squares, batch.stiffness, stiffness)
        best, least, mixed = 0, math.inf, 0.0
        for slot in range(columns.filled[u]):
            worth = columns.cost[u, slot] - dot(columns.change[u, slot], prices)
            mixed += mix.weight[u, slot] * worth
            for row in range(toll_count(columns, u)):
                worth = math.inf if columns.excess[u, slot, row] > 0 else worth
            for t in range(points):
                off = columns.change[u, slot, t] - batch.means[n, t]
                worth += stiffness[t] * off * off / 2
            if worth < least:
                best, least = slot, worth
        taken[n] = least - mixed < batch.most_lost
        for t in range(points if taken[n] else 0):
            paths[u, t] += columns.change[u, best, t]
            for row in range(len(squares)):
                mix.totals[row, t] += batch.factors[u, row] * (columns.change[u, best, t] - batch.means[n, t])
    return taken
