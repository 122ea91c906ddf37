"""Local search for large fleets: softening one stretch of the window at a time, to set cheaper."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from solvers.arrays import Flags, Floats
from solvers.dispatch.bounding.relaxation import Relaxation
from solvers.dispatch.heuristics.local_search import AFFORDABLE
from solvers.dispatch.heuristics.repair import Stiffening, descend, repair_softly
from solvers.dispatch.heuristics.task import Task
from solvers.dispatch.model.fleet import held_to
from solvers.dispatch.model.schedule import Schedule, objective


@dataclass(frozen=True)
class PolishingParams:
    minutes: tuple[float, float] = (5.0, 24.0)  # A range to draw from, as is the next.
    softest: tuple[float, float] = (4.0, 100.0)
    stiffest: float = 6000.0
    passes: int = 30
    mending: float = 0.6  # The share of stretches that are round a needless miss, while there is one.
    unpriced: float = 0.1  # How often a point with no price is a stretch's centre, against one with.
    worth_mending: float = 20.0  # £ at a point. A cheaper miss is seldom worth the ramps.
    near_minutes: int = 5
    mending_stiffening: Stiffening = Stiffening(2000, 12, stiffest=30_000)  # Fractions of a MW need that.


PARAMS = PolishingParams()


def polish(
    task: Task, relaxation: Relaxation, schedule: Schedule, effort: float, random: Generator
) -> Schedule:
    """The best schedule that so much effort finds."""
    until = task.work.effort[0] + effort
    while task.work.effort[0] < until and not task.is_done(schedule):
        odds = _needless_misses(relaxation, schedule)
        if odds.sum() < 1e-3 or random.random() > PARAMS.mending:
            odds = np.where(relaxation.prices.any(axis=0), 1, PARAMS.unpriced)
        centre, minutes = random.choice(len(odds), p=odds / odds.sum()), log_uniform(random, PARAMS.minutes)
        free = abs(np.arange(len(odds)) - centre) <= minutes / 2
        stiffening = Stiffening(log_uniform(random, PARAMS.softest), PARAMS.passes, stiffest=PARAMS.stiffest)
        trial = _reset(task, relaxation, schedule, free, stiffening)
        if objective(task.instance.rows, trial) < objective(task.instance.rows, schedule) - 1e-6:
            schedule = trial
            descend(task, relaxation, schedule)
    return schedule


def is_worth_mending(relaxation: Relaxation, schedule: Schedule) -> bool:
    return bool(_needless_misses(relaxation, schedule).max() > PARAMS.worth_mending)


def mend(task: Task, relaxation: Relaxation, schedule: Schedule) -> Schedule:
    """Let every unit face the true penalty, and then soften the minutes round the dearest misses."""
    descend(task, relaxation, schedule)
    dear = np.flatnonzero(_needless_misses(relaxation, schedule) > PARAMS.worth_mending)
    if not len(dear):
        return schedule
    near = abs(np.arange(schedule.paths.shape[1])[:, None] - dear).min(axis=1) <= PARAMS.near_minutes
    return _reset(task, relaxation, schedule, near, PARAMS.mending_stiffening)


def log_uniform(random: Generator, ends: tuple[float, float]) -> float:
    return math.exp(random.uniform(*np.log(ends)))


def _needless_misses(relaxation: Relaxation, schedule: Schedule) -> Floats:
    """£ by point, for what is missed though its price says that it need not be."""
    rows = relaxation.instance.rows
    missed = rows.missed_mw(schedule.totals) * (abs(relaxation.prices) < AFFORDABLE * rows.penalty)
    missed[:, 0] = 0
    return np.asarray((missed * rows.penalty).sum(axis=0))


def _reset(
    task: Task, relaxation: Relaxation, schedule: Schedule, free: Flags, stiffening: Stiffening
) -> Schedule:
    """The best that repair at the free points makes of a schedule, which is left as it was."""
    within = task.instance._replace(fleet=held_to(task.instance.fleet, schedule.paths, free))
    return repair_softly(task._replace(instance=within), relaxation, schedule.copy(), stiffening)
