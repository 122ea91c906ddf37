"""The decomposition from start to finish: a bound, a first answer, and then better ones of each."""

from collections.abc import Sequence
from functools import partial

from solvers.arrays import Flags
from solvers.backends import Backend
from solvers.dispatch.clock import Clock
from solvers.dispatch.decomposition.annealing import Annealing
from solvers.dispatch.decomposition.crew import Crew, Task
from solvers.dispatch.decomposition.exact_master import solve_master
from solvers.dispatch.decomposition.market import Market, merit_prices, preferring_plain, scale_of
from solvers.dispatch.decomposition.pool import empty_pool
from solvers.dispatch.decomposition.relaxation import Relaxation
from solvers.dispatch.decomposition.rounding import dive, ease, settle
from solvers.dispatch.decomposition.tree import Tree
from solvers.dispatch.incumbent import Incumbent
from solvers.dispatch.paths.workspace import Workspace
from solvers.dispatch.schedule import Schedule

ROUNDS_BEFORE_ANSWER = 30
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
        self.plain = preferring_plain(market)
        pool, mix = empty_pool(market.fleet)
        self.merit_prices = mix.prices[:] = merit_prices(market)
        self.root = Relaxation(market, scale_of(market), pool, mix)
        self._tree: Tree | None = None
        self._annealing: Annealing | None = None
        self._found: Schedule | None = None
        self._effort = LEAST_EFFORT

    def first_answer(self) -> None:
        root, work = self.root, self._crew.workspaces[0]
        near = max(self._incumbent.wanted_gap / 2, 0.003)
        with self._clock.halting(0.45) as halt:
            while root.rounds < ROUNDS_BEFORE_ANSWER:
                root.round(self._crew.run, len(self._crew), halt)
                self._incumbent.prove(root.bound)
                if (
                    halt[0]
                    or self._incumbent.proven
                    or root.estimate - root.bound < near * max(abs(root.bound), 1)
                ):
                    break
        if self._incumbent.proven:
            return
        with self._clock.halting() as halt:
            with self._clock.halting(0.3) as hurry:
                schedule = dive(self.plain, root, work, hurry, halt)
            with self._clock.halting(0.3) as hurry:
                ease(self.plain, root, schedule, work, hurry)
            settle(self.plain, root, schedule, work, halt)
        self._incumbent.offer(schedule, "decomposition")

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
        self._annealing = self._annealing or Annealing(self.plain, self.root, self._incumbent.schedule, 0)
        self._annealing.prepare(self._incumbent.schedule)
        return self._annealing

    def _prove(self, halt: Flags, work: Workspace) -> None:
        began = int(work.effort[0])
        while (
            work.effort[0] < began + LEAST_EFFORT and not halt[0] and (not self._tree or self._tree.can_grow)
        ):
            solved = self._grow(self._tree, halt, work) if self._tree else self._tighten_root(halt, work)
            if solved and not self._found:
                self._found = dive(self.plain, solved, work, halt, halt)
                ease(self.plain, solved, self._found, work, halt)
                settle(self.plain, solved, self._found, work, halt)
        self._effort = min(max(int(work.effort[0]) - began, LEAST_EFFORT), MOST_EFFORT)

    def _grow(self, tree: Tree, halt: Flags, work: Workspace) -> Relaxation | None:
        return tree.grow(self._incumbent.objective, self._incumbent.bound_wanted, work, halt)

    def _tighten_root(self, halt: Flags, work: Workspace) -> Relaxation | None:
        """One more round. Once little is left to gain by them, start the tree."""
        root = self.root

        def run(tasks: Sequence[Task]) -> None:
            tasks[0](work)

        root.round(run, 1, halt)
        work.effort[0] += 300_000 + 8000 * len(root.mixed_units)
        if root.rounds % ROUNDS_BETWEEN_LPS == 0:
            solve_master(root, self._backend, self._clock.left / 4)
        if root.rounds >= ROUNDS_AT_ROOT or root.estimate - root.bound < 0.05 * (
            self._incumbent.objective - root.bound
        ):
            self._tree = Tree(root)
        return None
