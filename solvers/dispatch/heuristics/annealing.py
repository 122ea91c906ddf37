"""Running the local search: which units trade, how hot, and from which schedule."""

from dataclasses import dataclass

import numpy as np

from solvers.arrays import Flags, Floats
from solvers.dispatch.bounding.relaxation import Relaxation
from solvers.dispatch.heuristics.local_search import Guide, TradeParams, Walk, empty_trade, local_search
from solvers.dispatch.heuristics.repair import nimble_first
from solvers.dispatch.model.instance import Instance
from solvers.dispatch.model.schedule import Schedule, objective
from solvers.dispatch.paths.workspace import Workspace


@dataclass(frozen=True)
class AnnealingParams:
    heat: float = 0.015  # The first temperature of a cooling, as a share of the gap.
    cold_share: float = 0.2  # The end of a cooling only descends.
    unit_effort: int = 4_000_000  # A cooling's length, for each unit that is likely to trade.
    least_effort: int = 60_000_000
    most_effort: int = 400_000_000  # Past a hundred such units, restarts pay better than longer coolings.
    least_turns: int = 4  # In a cooling, whose temperature falls between turns.
    nimble_rank: float = 10.0  # A unit is drawn as (its rank + this) to the minus `nimble_power`.
    nimble_power: float = 1.3
    nimble_leaders: float = 0.45  # Shares of the draws. Then come units far from their best at the prices.
    astray_leaders: float = 0.45
    nimble_followers: float = 0.7
    unpriced_centres: float = 0.1  # How often a point with no price is traded around, against one with.
    draws: int = 1024  # Enough for one turn.
    trades: TradeParams = TradeParams()


class Annealing:
    """Coolings, each down to nothing, that start by turns from the best and a fresh schedule."""

    params = AnnealingParams()

    def __init__(self, instance: Instance, root: Relaxation, start: Schedule, seed: int) -> None:
        self._instance, self._root, params = instance, root, self.params
        self._random = np.random.default_rng(seed)
        self._trade = empty_trade(instance.rows)
        self._current, self.best = start.copy(), start.copy()  # Of this cooling.
        self._fresh: Schedule | None = None
        self._coolings = 0
        effort = params.unit_effort * len(root.mixed_units)
        self._effort = self._effort_left = min(max(effort, params.least_effort), params.most_effort)
        self._guide = self._steer()

    def suggest(self, schedule: Schedule) -> None:
        """Offer a schedule found elsewhere. The best offered starts a later cooling."""
        if self._fresh is None or self._worth(schedule) < self._worth(self._fresh):
            self._fresh = schedule

    def prepare(self, incumbent: Schedule) -> None:
        """Choose what to search next. It reads the columns, so call it while nothing else runs."""
        if self._fresh is not None and self._worth(self._fresh) < self._worth(self.best):
            self._restart(self._fresh)
        elif self._effort_left <= 0:
            self._restart(self._fresh if self._fresh is not None and self._coolings % 2 else incumbent)
        self._guide = self._steer()

    def run(self, effort: int, bound: float, halt: Flags, work: Workspace) -> Schedule:
        """Returns the best of this cooling."""
        effort, best = min(effort, self._effort // self.params.least_turns), self._worth(self.best)
        self._effort_left -= effort
        warmth = max(self._effort_left / self._effort - self.params.cold_share, 0)
        walk = Walk(
            self._current,
            self.best,
            above_best=self._worth(self._current) - best,
            temperature=self.params.heat * max(best - bound, 0.0) * warmth,
            effort=effort,
            seed=int(self._random.integers(2**31)),
        )
        local_search(self._instance, work, walk, self._guide, self._trade, halt)
        return self.best

    def _restart(self, schedule: Schedule) -> None:
        self._fresh = None if schedule is self._fresh else self._fresh
        self._current, self.best = schedule.copy(), schedule.copy()
        self._coolings, self._effort_left = self._coolings + 1, self._effort

    def _worth(self, schedule: Schedule) -> float:
        return objective(self._instance.rows, schedule)

    def _steer(self) -> Guide:
        """Favour the units that change course for least, and those furthest from their best at the prices."""
        root, params, current, draw = self._root, self.params, self._current, self._random.choice
        units = nimble_first(root, self._instance.merit)
        change = current.paths[units] - self._instance.fleet.base[units]
        earned = (np.einsum("ut,rt->ur", change, root.prices) * self._instance.rows.factors[units]).sum(
            axis=1
        )
        astray = _shares(
            np.sqrt((current.costs[units] - earned - root.unit_bounds[units]).clip(min=0)) + 1e-9
        )
        nimble = _shares((np.arange(len(units)) + params.nimble_rank) ** -params.nimble_power)
        leading = params.nimble_leaders * nimble + params.astray_leaders * astray
        following = params.nimble_followers * nimble + (1 - params.nimble_followers) * astray
        centres = _shares(np.where(root.prices.any(axis=0), 1, params.unpriced_centres))
        return Guide(
            root.prices,
            root.scale.stiffness(root.prices),
            centres=draw(len(centres), params.draws, p=centres),
            leaders=draw(units, params.draws, p=leading + (1 - leading.sum()) / len(units)),
            followers=draw(units, params.draws, p=following),
            params=params.trades,
        )


def _shares(weights: Floats) -> Floats:
    return weights / float(weights.sum())
