"""Mending a schedule, by letting units answer one another."""

import numpy as np

from solvers.arrays import Flags, Ints
from solvers.dispatch.decomposition.market import Market, movable_units
from solvers.dispatch.decomposition.pool import cost_of_change
from solvers.dispatch.decomposition.relaxation import Relaxation
from solvers.dispatch.decomposition.response import NO_SHARES, margin, penalty, respond_in_turn
from solvers.dispatch.paths.workspace import Workspace
from solvers.dispatch.schedule import Schedule, objective

STIFFEST = 1000.0  # A multiple of the scale's stiffness.


def nimble_first(relaxation: Relaxation, units: Ints) -> Ints:
    """The units in order of how little they lose by changing course, or by giving more volume."""
    losses = cost_of_change(relaxation.pool, relaxation.prices, relaxation.tolls, units)
    return units[np.argsort(losses + relaxation.tolls[units].sum(axis=1), kind="stable")]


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
    need, prices, mixed = relaxation.aim, relaxation.prices, relaxation.mixed_units
    aiming = market._replace(need=need)
    units = nimble_first(relaxation, mixed)[: 16 + 2 * passes + len(mixed) // 10]
    for stiffness in np.geomspace(softest, STIFFEST, passes)[:, None] * relaxation.scale.stiffness(prices):
        if halt[0] or objective(market.need, schedule) <= enough:
            return
        respond_in_turn(aiming, work, schedule, units, margin(prices, stiffness), NO_SHARES, False, halt)
        short, over = (prices + stiffness * (bound - schedule.total) for bound in (need.lower, need.upper))
        prices = 0.3 * prices + 0.7 * (short.clip(min=0) + over.clip(max=0)).clip(-need.penalty, need.penalty)
        work.effort[0] += 100_000


def patched(
    market: Market, relaxation: Relaxation, schedule: Schedule, work: Workspace, halt: Flags
) -> Schedule:
    """A copy in which the very nimblest units have faced the true penalty: quick, and often good enough."""
    copy, units = schedule.copy(), nimble_first(relaxation, movable_units(market))[:24]
    respond_in_turn(market, work, copy, units, penalty(market.need), NO_SHARES, False, halt)
    return copy


def settle(
    market: Market, relaxation: Relaxation, schedule: Schedule, enough: float, work: Workspace, halt: Flags
) -> None:
    """Let units face the true penalty, the nimblest first, until the objective is down to `enough`."""
    everyone = nimble_first(relaxation, movable_units(market))
    likely, stance = everyone[: len(relaxation.mixed_units)], penalty(market.need)
    for units in (everyone, likely, likely[: 24 + len(likely) // 4]):
        moved = 0
        for batch in np.split(units, [n for n in (24, 72, 216) if n < len(units)]):
            if objective(market.need, schedule) <= enough:
                return
            moved += respond_in_turn(market, work, schedule, batch, stance, NO_SHARES, False, halt)
        if not moved:
            return
