"""The decomposition from start to finish: a bound, a first answer, and then better ones of each."""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np

from solvers.arrays import Flags
from solvers.backends import Backend
from solvers.dispatch.bounding.branching import Tree
from solvers.dispatch.bounding.columns import base_columns
from solvers.dispatch.bounding.lp_master import solve_master
from solvers.dispatch.bounding.merit_order import merit_prices
from solvers.dispatch.bounding.relaxation import Relaxation
from solvers.dispatch.bounding.scale import scale_of
from solvers.dispatch.heuristics.annealing import Annealing
from solvers.dispatch.heuristics.local_search import AFFORDABLE
from solvers.dispatch.heuristics.repair import Stiffening, descend, repair_softly
from solvers.dispatch.heuristics.rounding import dive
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
from solvers.dispatch.search.warm_start import recall, remember


@dataclass(frozen=True)
class DecompositionParams:
    recall_share: float = 0.3  # Of the time left, for checking a warm start.
    bounding_share: float = 0.25  # For rounds that only prove a bound, when other rounds are to follow.
    least_effort: int = 8_000_000  # A shorter turn is mostly Python.
    most_effort: int = 100_000_000  # For the local search, if one step of proving takes longer.
    rounds_between_answers: int = 4  # Sooner, the prices have hardly moved.
    proving: float = 0.6  # The effort spent on the bound between two fresh schedules, over what one takes.
    proving_if_it_pays: float = 4.0
    pays: float = 0.1  # Branching pays once it has closed this share of the gap that the root leaves.
    rounds_between_lps: int = 16  # An LP takes about as long as that many rounds.
    lp_share: float = 0.25  # Of the time left.
    rounds_at_root: int = 80  # Past these, even a bound that still creeps up is left to the tree.
    # Branching starts once rounds could close no more than this share of the gap.
    enough_gained: float = 0.05
    progress: float = 0.8  # A gap must shrink to this share, or the turn counts as stalled.
    mending_turns: int = 4  # A miss that outlasts these is probably worth having.
    worth_mending: float = 20.0  # £ at a point. A cheaper miss is seldom worth the ramps.
    dive_chance: float = 0.5  # A fresh schedule comes from a dive, or else from softening the best.
    dive_softest: float = 1.5  # Where repair starts after a dive, as a multiple of the scale's stiffness.
    softest: tuple[float, float] = (2.0, 60.0)  # A range to draw from, as are the next two.
    holding: tuple[float, float] = (1.5, 15.0)  # For a dive. No one figure suits every fleet.
    passes: tuple[int, int] = (12, 28)


class Decomposition:
    """After the first answer, work goes in turns: proving on one thread and local search on another.

    Turns are measured in effort and meet only between turns, so every run finds the same answers in the same
    order, whatever the machine. The deadline decides only how many.
    """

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
        self._tree: Tree | None = None
        self._annealing: Annealing | None = None
        self._found: Schedule | None = None
        self._effort = self.params.least_effort
        self._round_again_at = 0.0  # An effort.
        self._random = np.random.default_rng(1)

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
        """Take turns until the gap is proven, that share of the time has gone, or so many have stalled."""
        incumbent, stalled, to_beat = self.incumbent, 0, math.inf
        with self.clock.halting(share) as halt:
            while not incumbent.proven and not halt[0] and stalled < patience:
                incumbent.report()
                self.take_turn(halt)
                gap = incumbent.objective - incumbent.bound
                stalled, to_beat = (
                    (0, self.params.progress * gap) if gap < to_beat else (stalled + 1, to_beat)
                )

    def mend(self) -> None:
        """A miss can hide within the gap. Take a few more turns while the prices say that one is needless."""
        rows, incumbent = self._plain.rows, self.incumbent
        affordable = abs(self.root.prices) < AFFORDABLE * rows.penalty
        for _ in range(self.params.mending_turns):
            missed = (rows.missed_mw(incumbent.schedule.totals) * affordable)[:, 1:]
            if self.clock.left and (missed * rows.penalty[:, 1:]).max() > self.params.worth_mending:
                with self.clock.halting() as halt:
                    self.take_turn(halt)

    def take_turn(self, halt: Flags) -> None:
        incumbent = self.incumbent
        annealing = self._annealing = self._annealing or Annealing(
            self._plain, self.root, incumbent.schedule, 0
        )
        annealing.prepare(incumbent.schedule)
        self._threads.run(
            [partial(self._prove, halt), partial(annealing.run, self._effort, incumbent.bound, halt)]
        )
        incumbent.prove(self._tree.bound if self._tree else self.root.bound)
        incumbent.offer(annealing.best, "decomposition")
        if self._found:
            incumbent.offer(self._found, "decomposition")
            annealing.suggest(self._found)
            self._found = None

    @property
    def _exhausted(self) -> bool:
        return self._tree is not None and not self._tree.can_grow

    def _prove(self, halt: Flags, work: Workspace) -> None:
        began, params, task = int(work.effort[0]), self.params, Task(self._plain, work, halt)
        while work.effort[0] < began + params.least_effort and not halt[0] and not self._exhausted:
            solved = self._grow(self._tree, halt, work) if self._tree else self._tighten_root(halt, work)
            if solved and not self._found and (before := int(work.effort[0])) >= self._round_again_at:
                self._found = self._round_afresh(task, solved)
                share = params.proving_if_it_pays if self._branching_pays() else params.proving
                self._round_again_at = work.effort[0] + share * (work.effort[0] - before)
        if self._exhausted and not self._found:
            self._found = self._round_afresh(task, self.root)
        self._effort = min(max(int(work.effort[0]) - began, params.least_effort), params.most_effort)

    def _branching_pays(self) -> bool:
        gained = self._tree.bound - self.root.bound if self._tree else 0.0
        return gained > self.params.pays * (self.incumbent.objective - self.root.bound)

    def _round_afresh(self, task: Task, solved: Relaxation) -> Schedule:
        """A new schedule at a leaf's prices: by a dive, or by softening the best and letting it set again."""
        params, random = self.params, self._random
        if random.random() < params.dive_chance:
            holding, softest = self._log_uniform(params.holding), params.dive_softest
            schedule = dive(task, solved, tolerance=0.0, hurry=task.halt, holding=holding)
        else:
            schedule, softest = self.incumbent.schedule.copy(), self._log_uniform(params.softest)
        repair_softly(task, solved, schedule, Stiffening(softest, int(random.integers(*params.passes))))
        descend(task, solved, schedule)
        return schedule

    def _log_uniform(self, ends: tuple[float, float]) -> float:
        return math.exp(self._random.uniform(*np.log(ends)))

    def _grow(self, tree: Tree, halt: Flags, work: Workspace) -> Relaxation | None:
        return tree.grow(self.incumbent.objective, self.incumbent.bound_wanted, work, halt)

    def _tighten_root(self, halt: Flags, work: Workspace) -> Relaxation | None:
        """One more round. Once little is left to gain by them, start the tree."""
        root, params = self.root, self.params
        root.round_alone(work, halt)
        if root.rounds % params.rounds_between_lps == 0:
            solve_master(root, self.backend, self.clock.left * params.lp_share)
        to_gain, gap = root.estimate - root.bound, self.incumbent.objective - root.bound
        if root.rounds >= params.rounds_at_root or to_gain < params.enough_gained * gap:
            self._tree = Tree(root)
        return root if root.rounds % params.rounds_between_answers == 0 else None
