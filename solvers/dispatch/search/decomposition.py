"""The decomposition from start to finish: a bound, a first answer, and then better ones of each."""

import math
from dataclasses import dataclass

from solvers.backends import Backend
from solvers.dispatch.bounding.columns import base_columns
from solvers.dispatch.bounding.merit_order import merit_prices
from solvers.dispatch.bounding.relaxation import Relaxation
from solvers.dispatch.bounding.scale import scale_of
from solvers.dispatch.heuristics.polishing import is_worth_mending, mend
from solvers.dispatch.heuristics.task import Task
from solvers.dispatch.model.fleet import sparing_ramps
from solvers.dispatch.model.instance import Instance, preferring_plain
from solvers.dispatch.model.schedule import Schedule
from solvers.dispatch.paths.workspace import Workspace
from solvers.dispatch.runtime.clock import Clock
from solvers.dispatch.runtime.thread_pool import ThreadPool
from solvers.dispatch.search.first_answer import FirstAnswer
from solvers.dispatch.search.incumbent import Incumbent
from solvers.dispatch.search.remembered import Remembered
from solvers.dispatch.search.turns import TurnTaking
from solvers.dispatch.search.warm_start import recall, remember


@dataclass(frozen=True)
class DecompositionParams:
    recall_share: float = 0.3  # Of the time left, for checking a warm start.
    bounding_share: float = 0.25  # For rounds that only prove a bound, when other rounds are to follow.
    progress: float = 0.8  # A gap must shrink to this share, or the turn counts as stalled.


class Decomposition:
    """The steps share the root's columns and the incumbent."""

    params = DecompositionParams()

    def __init__(
        self,
        instance: Instance,
        incumbent: Incumbent,
        backend: Backend,
        clock: Clock,
        threads: ThreadPool[Workspace],
    ) -> None:
        self.incumbent, self.backend, self.clock, self._threads = incumbent, backend, clock, threads
        self._plain, self.work = preferring_plain(instance), threads.workspaces[0]
        columns, mix = base_columns(instance)
        self.merit_prices = mix.prices[:] = merit_prices(instance)
        self.root = Relaxation(instance, scale_of(instance), columns, mix)
        self.first_answer = FirstAnswer(self.root, incumbent, clock, threads)
        self.turns = TurnTaking(self.root, incumbent, clock, threads)

    def recall(self, warm: Remembered) -> Schedule:
        """Start from an earlier solve, and return its schedule, made lawful."""
        with self.clock.halting(self.params.recall_share) as halt:
            return recall(Task(self._plain, self.work, halt), self.root, self.merit_prices, warm)

    def remember(self) -> Remembered:
        return remember(self.root, self.merit_prices, self.incumbent.schedule)

    def sparing_ramps(self, extra_ramp_cost: float) -> "Decomposition":
        """Prove a bound, and hand its prices on to a search that prefers fewer ramps a unit."""
        root = self.root
        self.first_answer.run_rounds(self.params.bounding_share)
        instance = root.instance._replace(fleet=sparing_ramps(root.instance.fleet, extra_ramp_cost))
        self.incumbent.prove(root.bound)
        self.incumbent.rank_by(instance.fleet)
        sparing = Decomposition(instance, self.incumbent, self.backend, self.clock, self._threads)
        sparing.root.mix.prices[:], sparing.root.mix.tolls[:] = root.prices, root.tolls
        sparing.root.columns.tolled[:] = root.columns.tolled
        return sparing

    def improve(self, share: float = 1.0, patience: float = math.inf) -> None:
        """Take turns until the gap is proven, that share of the time has gone, or so many have stalled.

        A tree that can prove no more has stalled for good.
        """
        incumbent, stalled, to_beat = self.incumbent, 0, math.inf
        with self.clock.halting(share) as halt:
            while not incumbent.proven and not halt[0] and stalled < patience:
                incumbent.report()
                self.turns.take(halt)
                if self.turns.exhausted and patience < math.inf:
                    break
                gap = incumbent.objective - incumbent.bound
                stalled += 1
                if gap < to_beat:
                    stalled, to_beat = 0, self.params.progress * gap

    def mend(self) -> None:
        """A miss can hide within the gap. Spend a little more on any that the prices say is needless."""
        if self.clock.left and is_worth_mending(self.root, self.incumbent.schedule):
            with self.clock.halting() as halt:
                mended = mend(Task(self._plain, self.work, halt), self.root, self.incumbent.schedule.copy())
            self.incumbent.offer(mended, "decomposition")
