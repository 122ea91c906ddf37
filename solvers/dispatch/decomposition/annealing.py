"""Running the local search: which units trade, how hot, and from which schedule."""

import numpy as np

from solvers.arrays import Flags, Floats
from solvers.dispatch.decomposition.descent import nimble_first
from solvers.dispatch.decomposition.exchange import Guide, empty_undo, exchange
from solvers.dispatch.decomposition.market import Market, movable_units
from solvers.dispatch.decomposition.relaxation import Relaxation
from solvers.dispatch.paths.workspace import Workspace
from solvers.dispatch.schedule import Schedule, objective

HEAT = 0.015  # The first temperature of a spell, as a share of the gap.
SPELL_EFFORT = 4_000_000  # For each unit that is likely to trade.
LEAST_SPELL_EFFORT = 60_000_000


class Annealing:
    """Spells of search, each cooling to nothing, that start by turns from the best and a fresh schedule."""

    def __init__(self, market: Market, root: Relaxation, start: Schedule, seed: int) -> None:
        self._market, self._root = market, root
        self._random = np.random.default_rng(seed)
        self._undo = empty_undo(len(root.prices))
        self._units = movable_units(market)
        self._current, self.best = start.copy(), start.copy()  # Of this spell.
        self._fresh: Schedule | None = None
        self._spells = 0
        self._spell_effort = max(SPELL_EFFORT * min(len(root.mixed_units), 100), LEAST_SPELL_EFFORT)
        self._effort_left = self._spell_effort
        self._guide = self._steer()

    def suggest(self, schedule: Schedule) -> None:
        """Offer a schedule found elsewhere. The best offered starts a later spell."""
        if self._fresh is None or self._worth(schedule) < self._worth(self._fresh):
            self._fresh = schedule

    def prepare(self, incumbent: Schedule) -> None:
        """Choose what to search next. It reads the pool, so call it while nothing else runs."""
        if self._fresh is not None and self._worth(self._fresh) < self._worth(self.best):
            self._start_spell(self._fresh)
        elif self._effort_left <= 0:
            self._start_spell(self._fresh if self._fresh is not None and self._spells % 2 else incumbent)
        self._guide = self._steer()

    def run(self, effort: int, bound: float, halt: Flags, work: Workspace) -> None:
        effort, best = min(effort, self._spell_effort // 4), self._worth(self.best)
        self._effort_left -= effort
        temperature = HEAT * max(best - bound, 0) * max(self._effort_left / self._spell_effort - 0.2, 0)
        above_best, seed = self._worth(self._current) - best, int(self._random.integers(2**31))
        exchange(
            self._market,
            work,
            self._current,
            self.best,
            above_best,
            self._guide,
            self._undo,
            temperature,
            effort,
            seed,
            halt,
        )

    def _start_spell(self, schedule: Schedule) -> None:
        self._fresh = None if schedule is self._fresh else self._fresh
        self._current, self.best = schedule.copy(), schedule.copy()
        self._spells, self._effort_left = self._spells + 1, self._spell_effort

    def _worth(self, schedule: Schedule) -> float:
        return objective(self._market.need, schedule)

    def _steer(self) -> Guide:
        """Favour the units that change course for least, and those furthest from their best at the prices."""
        root, units, current = self._root, nimble_first(self._root, self._units), self._current
        change = current.paths[units] - self._market.fleet.base[units]
        regret = current.costs[units] - change @ root.prices - root.unit_bounds[units]
        astray = _shares(np.sqrt(regret.clip(min=0)) + 1e-9)
        nimble = _shares((np.arange(len(units)) + 10.0) ** -1.3)
        leaders = self._random.choice(units, 512, p=0.45 * nimble + 0.45 * astray + 0.1 / len(units))
        followers = self._random.choice(units, 1024, p=0.7 * nimble + 0.3 * astray)
        return Guide(root.prices, root.scale.stiffness(root.prices), leaders, followers)


def _shares(weights: Floats) -> Floats:
    return weights / float(weights.sum())
