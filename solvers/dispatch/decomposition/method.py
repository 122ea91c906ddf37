"""The decomposition from start to finish: a bound, a first answer, and then better ones of each."""

import math
from functools import partial

import numpy as np

from solvers.arrays import Flags
from solvers.backends import Backend
from solvers.dispatch.clock import Clock
from solvers.dispatch.decomposition.annealing import Annealing
from solvers.dispatch.decomposition.crew import Crew
from solvers.dispatch.decomposition.descent import ease, patched, settle
from solvers.dispatch.decomposition.exact_master import solve_master
from solvers.dispatch.decomposition.market import Market, merit_prices, preferring_plain, scale_of
from solvers.dispatch.decomposition.memory import recall, remember
from solvers.dispatch.decomposition.pool import empty_pool
from solvers.dispatch.decomposition.relaxation import Relaxation
from solvers.dispatch.decomposition.rounding import dive
from solvers.dispatch.decomposition.tree import Tree
from solvers.dispatch.incumbent import Incumbent
from solvers.dispatch.paths.workspace import TOLL_TRIES, Workspace
from solvers.dispatch.schedule import Schedule, objective
from solvers.dispatch.warm_start import WarmStart

ROUNDS_BEFORE_ANSWER = 30
ROUNDS_BETWEEN_ANSWERS = 4
ROUNDS_AT_ROOT = 80
ROUNDS_BETWEEN_LPS = 16
LEAST_EFFORT, MOST_EFFORT = 8_000_000, 100_000_000  # For one turn of the local search.


class Decomposition:
    """After the first answer, work goes in turns: proving on one thread and local search on another.

    Turns are measured in effort and meet only between turns, so every run finds the same answers in the same
    order, whatever the machine. The deadline decides only how many.
    """

    def __init__(
        self, market: Market, incumbent: Incumbent, backend: Backend, clock: Clock, crew: Crew
    ) -> None:
        self._incumbent, self._backend, self._clock, self._crew = incumbent, backend, clock, crew
        self._plain = preferring_plain(market)
        pool, mix = empty_pool(market.fleet)
        self.merit_prices = mix.prices[:] = merit_prices(market)
        self.root = Relaxation(market, scale_of(market), pool, mix)
        self._tree: Tree | None = None
        self._annealing: Annealing | None = None
        self._found: Schedule | None = None
        self._effort = LEAST_EFFORT
        self._random = np.random.default_rng(1)

    def recall(self, warm: WarmStart) -> Schedule:
        """Start from an earlier solve, and return its schedule, made lawful."""
        with self._clock.halting(0.3) as halt:
            return recall(self.root, self.merit_prices, warm, self._crew.workspaces[0], halt)

    def remember(self) -> WarmStart:
        return remember(self.root, self.merit_prices, self._incumbent.schedule)

    def first_answer(self) -> Schedule:
        """Run rounds until the prices are near enough, and round the mix."""
        root, work, gap = self.root, self._crew.workspaces[0], self._incumbent.wanted_gap
        # The estimate errs high, and more so when remembered columns have yet to be re-weighed.
        near = min(max(gap * (2 if self._incumbent.warm_started else 1), 0.003), 0.1)
        with self._clock.halting(0.45) as halt:
            while root.rounds < ROUNDS_BEFORE_ANSWER:
                root.round(self._crew.run, len(self._crew), halt)
                if halt[0] or root.estimate - root.bound < near * max(abs(root.bound), 1):
                    break
        if halt[0]:  # Time is short.
            work.toll_tries[0] = 2
        enough = root.bound + 0.98 * min(gap, 0.01) * abs(root.bound)
        with self._clock.halting() as halt:
            with self._clock.halting(0.3) as hurry:
                schedule = dive(self._plain, root, (enough - root.bound) / 4, work, hurry, halt)
            quick = patched(self._plain, root, schedule, work, halt)
            if objective(root.market.need, quick) > enough:
                with self._clock.halting(0.5) as hurry:
                    ease(self._plain, root, schedule, 8.0, 6, enough, work, hurry)
                settle(self._plain, root, schedule, enough, work, halt)
        work.toll_tries[0] = TOLL_TRIES
        return min(quick, schedule, key=partial(objective, root.market.need))

    def prove_if_near(self) -> None:
        """Run a few more rounds on all threads, while they promise to prove the incumbent."""
        root, incumbent = self.root, self._incumbent
        with self._clock.halting(0.2) as halt:
            for _ in range(ROUNDS_BETWEEN_ANSWERS):
                if root.bound < incumbent.bound_wanted < (root.bound + root.estimate) / 2 and not halt[0]:
                    root.round(self._crew.run, len(self._crew), halt)
        incumbent.prove(root.bound)

    def improve(self, patience: float = math.inf) -> None:
        """Take turns until the gap is proven, time is up, or that many in a row have barely narrowed it."""
        incumbent, stalled, to_beat = self._incumbent, 0, math.inf
        with self._clock.halting() as halt:
            while not incumbent.proven and not halt[0] and stalled < patience:
                incumbent.report()
                self.take_turn(halt)
                gap = incumbent.objective - incumbent.bound
                stalled, to_beat = (0, 0.8 * gap) if gap < to_beat else (stalled + 1, to_beat)

    def take_turn(self, halt: Flags) -> None:
        annealing = self._ready_annealing()
        self._crew.run(
            [partial(self._prove, halt), partial(annealing.run, self._effort, self._incumbent.bound, halt)]
        )
        self._incumbent.prove(self._tree.bound if self._tree else self.root.bound)
        self._incumbent.offer(annealing.best, "decomposition")
        if self._found:
            self._incumbent.offer(self._found, "decomposition")
            annealing.suggest(self._found)
            self._found = None

    def _ready_annealing(self) -> Annealing:
        self._annealing = self._annealing or Annealing(self._plain, self.root, self._incumbent.schedule, 0)
        self._annealing.prepare(self._incumbent.schedule)
        return self._annealing

    @property
    def _exhausted(self) -> bool:
        return self._tree is not None and not self._tree.can_grow

    def _prove(self, halt: Flags, work: Workspace) -> None:
        began = int(work.effort[0])
        while work.effort[0] < began + LEAST_EFFORT and not halt[0] and not self._exhausted:
            solved = self._grow(self._tree, halt, work) if self._tree else self._tighten_root(halt, work)
            if solved and not self._found:
                self._found = self._round_afresh(solved, halt, work)
        if self._exhausted and not self._found:
            self._found = self._round_afresh(self.root, halt, work)
        self._effort = min(max(int(work.effort[0]) - began, LEAST_EFFORT), MOST_EFFORT)

    def _round_afresh(self, solved: Relaxation, halt: Flags, work: Workspace) -> Schedule:
        """A new schedule at a leaf's prices: by a dive, or by softening the best and letting it set again."""
        if self._random.random() < 0.5:
            schedule, softest = dive(self._plain, solved, 0.0, work, halt, halt), 3.0
        else:
            schedule, softest = self._incumbent.schedule.copy(), 2 * 30 ** self._random.random()
        ease(self._plain, solved, schedule, softest, int(self._random.integers(8, 24)), -math.inf, work, halt)
        settle(self._plain, solved, schedule, -math.inf, work, halt)
        return schedule

    def _grow(self, tree: Tree, halt: Flags, work: Workspace) -> Relaxation | None:
        return tree.grow(self._incumbent.objective, self._incumbent.bound_wanted, work, halt)

    def _tighten_root(self, halt: Flags, work: Workspace) -> Relaxation | None:
        """One more round. Once little is left to gain by them, start the tree."""
        root = self.root
        root.round_alone(work, halt)
        if root.rounds % ROUNDS_BETWEEN_LPS == 0:
            solve_master(root, self._backend, self._clock.left / 4)
        to_gain, gap = root.estimate - root.bound, self._incumbent.objective - root.bound
        if root.rounds >= ROUNDS_AT_ROOT or to_gain < 0.05 * gap:
            self._tree = Tree(root)
        return root if root.rounds % ROUNDS_BETWEEN_ANSWERS == 0 else None
