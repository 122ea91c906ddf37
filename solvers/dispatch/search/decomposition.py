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
from solvers.dispatch.heuristics.repair import Stiffening, descend, quickly_repaired, repair_softly
from solvers.dispatch.heuristics.rounding import dive
from solvers.dispatch.heuristics.task import Task
from solvers.dispatch.model.fleet import EPS, sparing_ramps
from solvers.dispatch.model.instance import Instance, preferring_plain
from solvers.dispatch.model.schedule import Schedule, objective
from solvers.dispatch.paths.workspace import Thoroughness, Workspace
from solvers.dispatch.runtime.clock import Clock
from solvers.dispatch.runtime.thread_pool import ThreadPool
from solvers.dispatch.search.incumbent import Incumbent
from solvers.dispatch.search.remembered import Remembered
from solvers.dispatch.search.warm_start import recall, remember


@dataclass(frozen=True)
class FirstAnswerParams:
    """Shares are of the time that is left when a step begins."""

    recall_share: float = 0.3
    rounds_share: float = 0.38  # Rounding and repair need longer than the rounds.
    bounding_share: float = 0.25  # For rounds that only prove a bound, when other rounds are to follow.
    overrun: float = (
        1.5  # A round is cut short only this far past its share, since half a round is of no use.
    )
    least_rounds: int = 3  # Fewer leave most of the useful units with no column.
    most_rounds: int = 30
    nearest: float = 0.003  # The rounds stop this near their estimate, however small the gap asked for.
    furthest: float = 0.1  # And no further, however large.
    warm_leeway: float = 2.0  # The estimate errs higher when remembered columns have yet to be re-weighed.
    dive_share: float = 0.4  # After this the dive hurries.
    longest_dive: float = 0.75  # After this it stops, and repair meets what it has left.
    dive_tolerance: float = 0.25  # The share of the allowed gap that taking columns as they are may lose.
    widest_enough: float = 0.01  # Repair goes on to this gap, since it is cheap beside the rounds.
    repair_share: float = 0.5
    repair: Stiffening = Stiffening(softest=8.0, passes=6)
    # If the rounds ran out of time:
    hurried: Thoroughness = Thoroughness(width=4, straight_width=2, toll_tries=3)
    proving_share: float = 0.2  # For each of a few more rounds, if they promise to prove the answer.
    proving_rounds: int = 3
    promise: float = 0.6  # The share of the way from the bound to its estimate that they can be hoped to go.


@dataclass(frozen=True)
class TurnParams:
    least_effort: int = 8_000_000  # A shorter turn is mostly Python.
    most_effort: int = 100_000_000  # For the local search, if one step of proving takes longer.
    rounds_between_answers: int = 4
    proving: float = 1.0  # The effort spent on the bound between two fresh schedules, over what one takes.
    rounds_between_lps: int = 16
    lp_share: float = 0.25  # Of the time left.
    rounds_at_root: int = 80
    enough_gained: float = (
        0.05  # Branching starts once rounds could close no more than this share of the gap.
    )
    progress: float = 0.8  # A gap must shrink to this share, or the turn counts as stalled.
    dive_chance: float = 0.5  # A fresh schedule comes from a dive, or else from softening the best.
    dive_softest: float = 3.0
    softest: tuple[float, float] = (2.0, 60.0)  # A range to draw from, as is the next.
    passes: tuple[int, int] = (8, 24)


class Decomposition:
    """After the first answer, work goes in turns: proving on one thread and local search on another.

    Turns are measured in effort and meet only between turns, so every run finds the same answers in the same
    order, whatever the machine. The deadline decides only how many.
    """

    first, turns = FirstAnswerParams(), TurnParams()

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
        self._tree: Tree | None = None
        self._annealing: Annealing | None = None
        self._found: Schedule | None = None
        self._effort = self.turns.least_effort
        self._round_again_at = 0.0  # An effort.
        self._random = np.random.default_rng(1)

    def recall(self, warm: Remembered) -> Schedule:
        """Start from an earlier solve, and return its schedule, made lawful."""
        with self.clock.halting(self.first.recall_share) as halt:
            return recall(Task(self._plain, self.work, halt), self.root, self.merit_prices, warm)

    def remember(self) -> Remembered:
        return remember(self.root, self.merit_prices, self.incumbent.schedule)

    def sparing_ramps(self, extra_ramp_cost: float) -> "Decomposition":
        """Prove a bound, and hand its prices on to a search that prefers fewer ramps a unit."""
        root = self.root
        self._run_rounds(self.first.bounding_share)
        instance = root.instance._replace(fleet=sparing_ramps(root.instance.fleet, extra_ramp_cost))
        self.incumbent.prove(root.bound)
        self.incumbent.rank_by(instance.fleet)
        sparing = Decomposition(instance, self.incumbent, self.backend, self.clock, self._threads)
        sparing.root.mix.prices[:], sparing.root.mix.tolls[:] = root.prices, root.tolls
        sparing.root.columns.tolled[:] = root.columns.tolled
        return sparing

    def _run_rounds(self, share: float) -> bool:
        """Until the prices are near enough. Returns whether that share of the time ran out first."""
        root, params, incumbent, clock = self.root, self.first, self.incumbent, self.clock
        leeway, spare = params.warm_leeway if incumbent.warm_started else 1, clock.left * (1 - share)
        with clock.halting(params.overrun * share) as halt:
            while root.rounds < params.most_rounds:
                before = clock.left
                root.round(self._threads.run, len(self._threads), halt, rough=True)
                size = max(abs(root.bound), 1)
                near = min(
                    max(leeway * incumbent.gap_allowed(root.bound) / size, params.nearest), params.furthest
                )
                if root.estimate - root.bound < near * size:
                    break
                too_late = clock.left - (before - clock.left) / 2 <= spare
                if halt[0] or (too_late and root.rounds >= params.least_rounds):
                    return True
        return False

    def first_answer(self) -> Schedule:
        """Run rounds, and round the mix. However short the time, some of it is kept for meeting the need."""
        root, params, clock = self.root, self.first, self.clock
        hurried = self._run_rounds(params.rounds_share)
        allowed = 0.98 * min(self.incumbent.gap_allowed(root.bound), params.widest_enough * abs(root.bound))
        with clock.halting() as halt:
            task = Task(
                self._plain,
                self.work,
                halt,
                root.bound + allowed,
                params.hurried if hurried else Thoroughness(),
            )
            with clock.halting(params.dive_share) as hurry, clock.halting(params.longest_dive) as stop:
                schedule = dive(task._replace(halt=stop), root, params.dive_tolerance * allowed, hurry)
            quick = quickly_repaired(task, root, schedule)
            if hurry[0]:
                descend(task, root, quick)
            self.incumbent.offer(quick, "decomposition")
            self.prove_if_near()  # A round or two cost less than repair.
            if not (task.is_done(quick) or self.incumbent.proven):
                with clock.halting(params.repair_share) as hurry:
                    repair_softly(task._replace(halt=hurry), root, schedule, params.repair)
                descend(task, root, schedule)
        return min(quick, schedule, key=partial(objective, root.instance.rows))

    def prove_if_near(self) -> None:
        """Run a few more rounds on all threads, while they promise to prove the incumbent."""
        root, incumbent = self.root, self.incumbent
        for _ in range(self.first.proving_rounds):
            within_reach = root.bound + self.first.promise * (root.estimate - root.bound)
            if root.bound < incumbent.bound_wanted < within_reach and self.clock.left:
                with self.clock.halting(self.first.proving_share) as halt:
                    root.round(self._threads.run, len(self._threads), halt)
        incumbent.prove(root.bound)

    def improve(self, share: float = 1.0, patience: float = math.inf) -> None:
        """Take turns until the gap is proven, that share of the time has gone, or so many have stalled."""
        incumbent, stalled, to_beat = self.incumbent, 0, math.inf
        with self.clock.halting(share) as halt:
            while not incumbent.proven and not halt[0] and stalled < patience:
                incumbent.report()
                self.take_turn(halt)
                gap = incumbent.objective - incumbent.bound
                stalled, to_beat = (0, self.turns.progress * gap) if gap < to_beat else (stalled + 1, to_beat)

    def mend(self) -> None:
        """A small miss can hide within the gap, but a control room would rather not have it."""
        schedule = self.incumbent.schedule.copy()
        if self.clock.left and self._plain.rows.missed_mw(schedule.totals)[:, 1:].max() > EPS:
            with self.clock.halting() as halt:
                descend(Task(self._plain, self.work, halt), self.root, schedule)
            self.incumbent.offer(schedule, "decomposition")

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
        began, params, task = int(work.effort[0]), self.turns, Task(self._plain, work, halt)
        while work.effort[0] < began + params.least_effort and not halt[0] and not self._exhausted:
            solved = self._grow(self._tree, halt, work) if self._tree else self._tighten_root(halt, work)
            if solved and not self._found and (before := int(work.effort[0])) >= self._round_again_at:
                self._found = self._round_afresh(task, solved)
                self._round_again_at = work.effort[0] + params.proving * (work.effort[0] - before)
        if self._exhausted and not self._found:
            self._found = self._round_afresh(task, self.root)
        self._effort = min(max(int(work.effort[0]) - began, params.least_effort), params.most_effort)

    def _round_afresh(self, task: Task, solved: Relaxation) -> Schedule:
        """A new schedule at a leaf's prices: by a dive, or by softening the best and letting it set again."""
        params, random = self.turns, self._random
        if random.random() < params.dive_chance:
            schedule, softest = dive(task, solved, tolerance=0.0, hurry=task.halt), params.dive_softest
        else:
            schedule, softest = (
                self.incumbent.schedule.copy(),
                math.exp(random.uniform(*np.log(params.softest))),
            )
        repair_softly(task, solved, schedule, Stiffening(softest, int(random.integers(*params.passes))))
        descend(task, solved, schedule)
        return schedule

    def _grow(self, tree: Tree, halt: Flags, work: Workspace) -> Relaxation | None:
        return tree.grow(self.incumbent.objective, self.incumbent.bound_wanted, work, halt)

    def _tighten_root(self, halt: Flags, work: Workspace) -> Relaxation | None:
        """One more round. Once little is left to gain by them, start the tree."""
        root, params = self.root, self.turns
        root.round_alone(work, halt)
        if root.rounds % params.rounds_between_lps == 0:
            solve_master(root, self.backend, self.clock.left * params.lp_share)
        to_gain, gap = root.estimate - root.bound, self.incumbent.objective - root.bound
        if root.rounds >= params.rounds_at_root or to_gain < params.enough_gained * gap:
            self._tree = Tree(root)
        return root if root.rounds % params.rounds_between_answers == 0 else None
