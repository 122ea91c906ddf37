"""Local search: a few units trade places within a stretch of the window.

A leader is pushed off its path: by made-up prices, by none, or by a miss to mend. Followers answer, first as
if others would make up any miss at a margin, then facing the true penalty. More are called in while a miss
remains. The trade stands if it is cheaper or, as in annealing, not much dearer.
"""

import math
from typing import NamedTuple

import numpy as np

from solvers.arrays import Flags, Floats, Ints, Levels
from solvers.compiled import inner, kernel, spliced
from solvers.dispatch.decomposition.market import Market
from solvers.dispatch.decomposition.response import respond
from solvers.dispatch.grid import Need
from solvers.dispatch.paths.workspace import Workspace
from solvers.dispatch.schedule import Schedule

PARTY = 10  # The most units in one trade.


class Guide(NamedTuple):
    """What steers the trades. A unit is listed as often as it should be drawn."""

    prices: Floats
    stiffness: Floats
    leaders: Ints
    followers: Ints


class Undo(NamedTuple):
    """The units in a trade, the leader first, and how things stood before it."""

    units: Ints
    paths: Levels
    costs: Floats
    total: Floats


def empty_undo(points: int) -> Undo:
    return Undo(
        np.zeros(PARTY, np.int64), np.zeros((PARTY, points), np.int32), np.zeros(PARTY), np.zeros(points)
    )


@kernel
def exchange(
    market: Market,
    work: Workspace,
    schedule: Schedule,
    best: Schedule,
    above_best: float,
    guide: Guide,
    undo: Undo,
    temperature: float,
    effort: int,
    seed: int,
    halt: Flags,
) -> None:
    """Trade on `schedule` for so much effort, and copy it to `best` whenever it is the cheaper."""
    np.random.seed(seed)
    until = work.effort[0] + effort
    while work.effort[0] < until and not halt[0]:
        size = _gather(guide, schedule, undo)
        allowed = -temperature * math.log(1 - np.random.random())
        change = _trade(market, work, schedule, guide, undo, size, allowed)
        if change > allowed:
            _restore(schedule, undo, size)
        elif above_best + change < -1e-7:
            above_best = 0.0
            _copy(schedule, best)
        else:
            above_best += change


@spliced
def _trade(
    market: Market, work: Workspace, schedule: Schedule, guide: Guide, undo: Undo, size: int, allowed: float
) -> float:
    """Make one trade, and return what it adds to the objective."""
    missed_at = _a_missed_point(market.need, schedule.total, guide.prices) if np.random.random() < 0.6 else -1
    first, last = _stretch(guide.prices, missed_at)
    curve, withdraw = _log_uniform(0.1, 50.0), missed_at < 0 and np.random.random() < 0.25
    _face_made_up_prices(work, guide, withdraw, curve)
    _insist(work, market.need, missed_at)
    pushed = respond(market, work, schedule, undo.units[0], first, last)
    if not pushed:
        return 0.0
    called, first, last = min(size, 2 + np.random.randint(4)), first - 3, last + 3
    _face_margin(work, guide, curve if missed_at < 0 else 30 * curve)
    _insist(work, market.need, missed_at)
    for n in range(called - 1, -1 if withdraw else 0, -1):
        respond(market, work, schedule, undo.units[n], first, last)
    _face_penalty(work, market.need)
    turn, settled = called - 1, 0
    for _ in range(4 * PARTY):
        moved = respond(market, work, schedule, undo.units[turn], first, last)
        turn, settled = (turn - 1) % called, 1 if moved else settled + 1
        if settled == called:
            spent, missed = _changes(market.need, schedule, undo, size)
            if missed <= 0 or spent + missed <= allowed or called == size:
                break
            turn, called = called, called + 1
    spent, missed = _changes(market.need, schedule, undo, size)
    return spent + missed


@inner
def _log_uniform(low: float, high: float) -> float:
    return low * math.exp(math.log(high / low) * np.random.random())


@inner
def _a_missed_point(need: Need, total: Floats, prices: Floats) -> int:
    """A random point at which the requirement is missed though the prices say it need not be, or −1."""
    chosen, count = -1, 0
    for t in range(1, len(total)):
        if not need.lower[t] <= total[t] <= need.upper[t] and abs(prices[t]) < 0.999 * need.penalty[t]:
            count += 1
            chosen = t if np.random.random() * count < 1 else chosen
    return chosen


@inner
def _stretch(prices: Floats, around: int) -> tuple[int, int]:
    """A random stretch of the window: around a point, or else mostly where the requirement binds."""
    centre = around if around >= 0 else np.random.randint(len(prices))
    while around < 0 and prices[centre] == 0 and np.random.random() < 0.9:
        centre = np.random.randint(len(prices))
    half = int(_log_uniform(3.0, float(len(prices))))
    return centre - half, centre + half


@inner
def _insist(work: Workspace, need: Need, t: int) -> None:
    """Put the true penalty on one point, if there is one, so that its miss moves to where it can be met."""
    if t >= 0:
        work.terms[t]["price"], work.terms[t]["slope"], work.terms[t]["curve"] = 0.0, need.penalty[t], 0.0


@inner
def _face_made_up_prices(work: Workspace, guide: Guide, none: bool, curve: float) -> None:
    shift, noise = 0.3 * np.random.randn() * np.random.random(), 0.3 * np.random.random() * np.random.random()
    _face_margin(work, guide, 0.0 if none else curve * _log_uniform(0.03, 1.0))
    for t in range(len(work.terms)):
        work.terms[t]["price"] *= 0.0 if none else 1 + shift + noise * np.random.randn()


@inner
def _face_margin(work: Workspace, guide: Guide, curve: float) -> None:
    for t in range(len(work.terms)):
        terms = work.terms[t]
        terms["price"], terms["slope"], terms["curve"] = guide.prices[t], 0.0, curve * guide.stiffness[t] / 2


@inner
def _face_penalty(work: Workspace, need: Need) -> None:
    for t in range(len(work.terms)):
        terms = work.terms[t]
        terms["price"], terms["slope"], terms["curve"] = 0.0, need.penalty[t], 0.0


@inner
def _gather(guide: Guide, schedule: Schedule, undo: Undo) -> int:
    """Draw a leader and its followers, note how they stand, and return how many there are."""
    size = 0
    for _ in range(2 * PARTY):
        listed = guide.followers if size else guide.leaders
        u, fresh = listed[np.random.randint(len(listed))], size < PARTY
        for n in range(size):
            fresh &= undo.units[n] != u
        if fresh:
            undo.units[size], undo.costs[size] = u, schedule.costs[u]
            for t in range(len(undo.total)):
                undo.paths[size, t], undo.total[t] = schedule.paths[u, t], schedule.total[t]
            size += 1
    return size


@inner
def _changes(need: Need, schedule: Schedule, undo: Undo, size: int) -> tuple[float, float]:
    """What the trade has added to the units' costs, and to the penalty."""
    spent = missed = 0.0
    for n in range(size):
        spent += schedule.costs[undo.units[n]] - undo.costs[n]
    for t in range(len(undo.total)):
        now = max(need.lower[t] - schedule.total[t], schedule.total[t] - need.upper[t], 0.0)
        before = max(need.lower[t] - undo.total[t], undo.total[t] - need.upper[t], 0.0)
        missed += need.penalty[t] * (now - before)
    return spent, missed


@inner
def _restore(schedule: Schedule, undo: Undo, size: int) -> None:
    for n in range(size):
        schedule.costs[undo.units[n]] = undo.costs[n]
        for t in range(len(undo.total)):
            schedule.paths[undo.units[n], t], schedule.total[t] = undo.paths[n, t], undo.total[t]


@inner
def _copy(schedule: Schedule, best: Schedule) -> None:
    for u in range(len(best.costs)):
        best.costs[u] = schedule.costs[u]
        for t in range(len(best.total)):
            best.paths[u, t] = schedule.paths[u, t]
    for t in range(len(best.total)):
        best.total[t] = schedule.total[t]
