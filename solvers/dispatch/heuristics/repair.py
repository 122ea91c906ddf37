"""Mending a schedule, by letting units answer one another."""

import math
import time
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from solvers.arrays import Ints
from solvers.dispatch.bounding.columns import cost_of_change
from solvers.dispatch.bounding.relaxation import Relaxation
from solvers.dispatch.heuristics.task import Task
from solvers.dispatch.model.schedule import Schedule, objective
from solvers.dispatch.paths.best_response import at_margin, at_penalty


@dataclass(frozen=True)
class RepairParams:
    # The share of its price that a row keeps from pass to pass, which damps swings.
    price_memory: float = 0.3
    # So many of the nimblest answer in every pass at first, the next as many in every other, and so on.
    eager_units: float = 8.0
    eager_share: float = 0.03  # Of the units, on top.
    eager_a_boundary: float = 3.0  # Times the root of how many bind: each needs units on both sides.
    tiring: float = 1.6  # A unit that does not move waits that much longer for its next turn.
    longest_wait: float = 24.0  # In passes.
    unhurried: float = 0.25  # The share of its time in which a repair takes no notice of the clock.
    nimblest: int = 24  # The units that most often mend a miss. Each later batch is three times the size.
    pass_effort: int = 100_000  # What a pass's Python costs, as the kernels count effort.


PARAMS = RepairParams()
GOLDEN = 0.618034  # Its multiples spread evenly between whole numbers.


class Stiffening(NamedTuple):
    """Stiffnesses are multiples of the scale's."""

    softest: float
    passes: int
    seconds: float = math.inf  # Passes are skipped so as to end in this time.
    stiffest: float = 2000.0  # About where a MW missed costs its penalty.


def nimble_first(relaxation: Relaxation, units: Ints) -> Ints:
    """The units in order of how little they lose by changing course, or by giving more volume."""
    factors, tolls = relaxation.instance.rows.factors, relaxation.tolls
    losses = cost_of_change(relaxation.columns, factors, relaxation.prices, tolls, units)
    return units[np.argsort(losses + tolls[units].sum(axis=1), kind="stable")]


def _multiples(stiffening: Stiffening) -> Iterator[float]:
    """Each pass's stiffness. If time runs short it rises faster, as a soft schedule is of no use."""
    times, now, pass_s = stiffening.softest, time.monotonic(), math.inf
    end = now + stiffening.seconds
    for planned in reversed(range(stiffening.passes)):
        yield times
        before, now = now, time.monotonic()
        if times > 0.999 * stiffening.stiffest or now > end:
            return
        pass_s = min(now - before, (pass_s + now - before) / 2)
        is_late = end - now < (1 - PARAMS.unhurried) * stiffening.seconds
        left = min(planned, (end - now) / max(pass_s, 1e-6)) if is_late else planned
        times *= (stiffening.stiffest / times) ** (1 / max(left, 1))


def repair_softly(task: Task, relaxation: Relaxation, schedule: Schedule, stiffening: Stiffening) -> Schedule:
    """Let units take up what is unmet, under ever stiffer prices that follow the miss. Returns the best seen.

    The schedule is left as the last pass made it. This is the method of multipliers on whole paths. More
    passes give better answers, and few units move in each, so the others are asked less and less often.
    """
    rows, prices = relaxation.aim, relaxation.prices
    aiming = task._replace(instance=task.instance._replace(rows=rows))
    usual = relaxation.scale.stiffness(prices).mean(axis=1, keepdims=True) * np.ones_like(prices)
    units = nimble_first(relaxation, relaxation.mixed_units)
    eager = PARAMS.eager_units + PARAMS.eager_share * len(units)
    eager += PARAMS.eager_a_boundary * np.sqrt(prices[1:].any(axis=1).sum())
    waits = 1 + np.arange(len(units)) / eager
    due = (waits - 1) * (np.arange(len(units)) * GOLDEN % 1) - 1
    best, least = schedule.copy(), objective(task.instance.rows, schedule)
    for nth, times in enumerate(_multiples(stiffening)):
        if task.halt[0] or least <= task.enough:
            break
        now, stiffness = np.flatnonzero(due < nth), times * usual
        before = schedule.paths[units[now]]
        aiming.respond(schedule, units[now], at_margin(prices, stiffness))
        moved = (schedule.paths[units[now]] != before).any(axis=1)
        longer = np.maximum(np.minimum(waits[now] * PARAMS.tiring, PARAMS.longest_wait), waits[now])
        waits[now] = np.where(moved, 1, longer)
        due[now] = nth + np.floor(waits[now]) - 1
        short, over = (prices + stiffness * (bound - schedule.totals) for bound in (rows.lower, rows.upper))
        following = rows.within_penalty(short.clip(min=0) + over.clip(max=0))
        prices = following + PARAMS.price_memory * (prices - following)
        if (worth := objective(task.instance.rows, schedule)) < least:
            best, least = schedule.copy(), worth
        task.work.effort[0] += PARAMS.pass_effort
    return best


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
