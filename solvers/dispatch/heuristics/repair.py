"""Mending a schedule, by letting units answer one another."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from solvers.arrays import Ints
from solvers.dispatch.bounding.columns import cost_of_change
from solvers.dispatch.bounding.relaxation import Relaxation
from solvers.dispatch.heuristics.task import Task
from solvers.dispatch.model.schedule import Schedule
from solvers.dispatch.paths.best_response import at_margin, at_penalty


@dataclass(frozen=True)
class RepairParams:
    # A multiple of the scale's stiffness: about where a MW missed costs its penalty.
    stiffest: float = 1000.0
    # The share of its price that a row keeps from pass to pass, which damps swings.
    price_memory: float = 0.3
    least_units: int = 22  # In a soft repair, which takes two more for each pass, and a share of the rest.
    share_of_units: float = 0.1
    units_a_boundary: int = 2  # More a pass, times the root of how many bind: each needs units on both sides.
    nimblest: int = 24  # The units that most often mend a miss. Each later batch is three times the size.
    pass_effort: int = 100_000  # What a pass's Python costs, as the kernels count effort.


PARAMS = RepairParams()


class Stiffening(NamedTuple):
    softest: float  # A multiple of the scale's stiffness.
    passes: int


def nimble_first(relaxation: Relaxation, units: Ints) -> Ints:
    """The units in order of how little they lose by changing course, or by giving more volume."""
    factors, tolls = relaxation.instance.rows.factors, relaxation.tolls
    losses = cost_of_change(relaxation.columns, factors, relaxation.prices, tolls, units)
    return units[np.argsort(losses + tolls[units].sum(axis=1), kind="stable")]


def repair_softly(task: Task, relaxation: Relaxation, schedule: Schedule, stiffening: Stiffening) -> None:
    """Let the nimblest units take up what is unmet, under ever stiffer prices that follow the miss.

    This is the method of multipliers on whole paths.
    """
    rows, prices, mixed = relaxation.aim, relaxation.prices, relaxation.mixed_units
    aiming = task._replace(instance=task.instance._replace(rows=rows))
    usual = relaxation.scale.stiffness(prices)
    count = PARAMS.least_units + 2 * stiffening.passes + int(PARAMS.share_of_units * len(mixed))
    count += int(PARAMS.units_a_boundary * stiffening.passes * np.sqrt(prices[1:].any(axis=1).sum()))
    units = nimble_first(relaxation, mixed)[:count]
    for times in np.geomspace(stiffening.softest, PARAMS.stiffest, stiffening.passes):
        if task.is_done(schedule):
            return
        aiming.respond(schedule, units, at_margin(prices, times * usual))
        short, over = (
            prices + times * usual * (bound - schedule.totals) for bound in (rows.lower, rows.upper)
        )
        following = rows.within_penalty(short.clip(min=0) + over.clip(max=0))
        prices = following + PARAMS.price_memory * (prices - following)
        task.work.effort[0] += PARAMS.pass_effort


def quickly_repaired(task: Task, relaxation: Relaxation, schedule: Schedule) -> Schedule:
    """A copy in which the very nimblest units have faced the true penalty: often good enough."""
    copy, units = schedule.copy(), nimble_first(relaxation, task.instance.merit)
    task.respond(copy, units[: PARAMS.nimblest], at_penalty(task.instance.rows))
    return copy


def descend(task: Task, relaxation: Relaxation, schedule: Schedule) -> None:
    """Let units face the true penalty, the nimblest first: all of them, and then fewer and fewer."""
    everyone = nimble_first(relaxation, task.instance.merit)
    likely, charges = everyone[: len(relaxation.mixed_units)], at_penalty(task.instance.rows)
    for units in (everyone, likely, likely[: PARAMS.nimblest + len(likely) // 4]):
        moved, ends = 0, PARAMS.nimblest * 3 ** np.arange(3)
        for batch in np.split(units, ends[ends < len(units)]):
            if task.is_done(schedule):
                return
            moved += task.respond(schedule, batch, charges)
        if not moved:
            return
