"""Better answers and a better bound, side by side."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from solvers.arrays import Flags
from solvers.dispatch.bounding.branching import Tree
from solvers.dispatch.bounding.relaxation import Relaxation
from solvers.dispatch.heuristics.annealing import Annealing
from solvers.dispatch.heuristics.polishing import log_uniform, polish
from solvers.dispatch.heuristics.repair import Stiffening, descend, repair_softly
from solvers.dispatch.heuristics.rounding import dive
from solvers.dispatch.heuristics.task import Task
from solvers.dispatch.model.instance import preferring_plain
from solvers.dispatch.model.schedule import Schedule, objective
from solvers.dispatch.paths.workspace import Workspace
from solvers.dispatch.runtime.clock import Clock
from solvers.dispatch.runtime.thread_pool import ThreadPool
from solvers.dispatch.search.incumbent import Incumbent


@dataclass(frozen=True)
class TurnParams:
    least_effort: int = 8_000_000  # A shorter turn is mostly Python.
    unit_effort: int = 3000  # A first guess at a pass of repair, for each unit of the fleet.
    rounds_at_root: int = 80  # Past these, even a bound that still creeps up is left to the tree.
    enough_gained: float = 0.2  # Branching starts once rounds could close no more than this share of the gap.
    holding: tuple[float, float] = (3.0, 30.0)  # A range to draw from for a dive: none suits every fleet.
    softest: float = 4.0  # Where repair starts after it, as a multiple of the scale's stiffness.
    released: float = 150.0  # Where it leaves the leaf, after this share of its passes.
    leaf_share: float = 0.6
    first_passes: float = 40  # Of that repair. Each later one takes so many times more, up to a limit.
    more_passes: float = 1.5
    most_passes: float = 250
    margin: float = 0.9  # Of the allowed gap, which is a share of the objective and not of the bound.
    repair_share: float = 0.85  # Of the time left, at most.
    # Polishing follows a rounding, for this share of its effort times the turns since one found better.
    polishing: float = 0.4
    most_polishing: float = 2.0
    # A fleet this small is too lumpy to polish, and its roundings are mostly Python, which holds up proving.
    few_units: int = 60
    trading: float = 2.0  # So trades follow each rounding, for so many times its effort and those turns.
    most_trading: float = 12.0
    proving: float = 4.0  # Effort beside them, over theirs: a small tree counts its own too high.


class TurnTaking:
    """In each, one thread proves while another rounds the likeliest leaf or searches locally.

    Turns are measured in effort and meet only between turns, so every run finds the same answers in the same
    order, whatever the machine. The deadline decides how many, and hurries the last.
    """

    params = TurnParams()

    def __init__(
        self, root: Relaxation, incumbent: Incumbent, clock: Clock, threads: ThreadPool[Workspace]
    ) -> None:
        self._root, self._incumbent, self._clock, self._threads = root, incumbent, clock, threads
        self._plain = preferring_plain(root.instance)
        self._tree: Tree | None = None
        self._passes = self.params.first_passes
        self._pass_effort = float(self.params.unit_effort * len(root.instance.merit))
        self._searching_effort, self._failures = 0.0, 0
        self._annealing: Annealing | None = None
        self._random = np.random.default_rng(1)

    def take(self, halt: Flags) -> None:
        if self._searching_effort <= 0:
            self._round(halt)
        elif self._annealing:
            self._trade(self._annealing, halt)
        else:
            effort, self._searching_effort = self._searching_effort, 0.0
            self._beside_proving(partial(self._polished, self._likeliest(), effort, halt), effort, halt)

    def _round(self, halt: Flags) -> None:
        params, incumbent, before = self.params, self._incumbent, self._incumbent.objective
        effort = max(self._passes * self._pass_effort, params.least_effort)
        found = self._beside_proving(partial(self._rounded, self._likeliest(), halt), effort, halt)
        self._passes = min(self._passes * params.more_passes, params.most_passes)
        self._failures = 0 if incumbent.objective < before else self._failures + 1
        self._searching_effort = effort * min(params.polishing * self._failures, params.most_polishing)
        if len(self._plain.merit) <= params.few_units:
            self._annealing = self._annealing or Annealing(self._plain, self._root, incumbent.schedule, 0)
            self._annealing.suggest(found)
            self._searching_effort = effort * min(params.trading * (1 + self._failures), params.most_trading)

    def _trade(self, annealing: Annealing, halt: Flags) -> None:
        incumbent, effort = self._incumbent, self.params.least_effort
        annealing.prepare(incumbent.schedule)
        self._beside_proving(
            partial(annealing.run, effort, incumbent.bound, halt), self.params.proving * effort, halt
        )
        self._searching_effort -= effort

    def _likeliest(self) -> Relaxation:
        return self._tree.likeliest() if self._tree else self._root.apart(self._root.mix)

    @property
    def exhausted(self) -> bool:
        """Whether the tree can prove no more."""
        return self._tree is not None and not self._tree.can_grow

    def _task(self, halt: Flags, work: Workspace) -> Task:
        """It ends early with an answer that the bound would prove."""
        bound = self._incumbent.bound
        return Task(self._plain, work, halt, bound + self.params.margin * self._incumbent.gap_allowed(bound))

    def _polished(self, solved: Relaxation, effort: float, halt: Flags, work: Workspace) -> Schedule:
        return polish(self._task(halt, work), solved, self._incumbent.schedule, effort, self._random)

    def _rounded(self, solved: Relaxation, halt: Flags, work: Workspace) -> Schedule:
        """The dive and the softer passes keep to the leaf's branches, which its bound says are good."""
        params, task, began = self.params, self._task(halt, work), int(work.effort[0])
        in_leaf, share = task._replace(instance=preferring_plain(solved.instance)), params.leaf_share
        schedule = dive(in_leaf, solved, 0.0, halt, log_uniform(self._random, params.holding))
        passes, seconds = int(share * self._passes), share * params.repair_share * self._clock.left
        soft = repair_softly(
            in_leaf, solved, schedule, Stiffening(params.softest, passes, seconds, params.released)
        )
        passes, seconds = int(self._passes) - passes, params.repair_share * self._clock.left
        schedule = repair_softly(task, solved, schedule, Stiffening(params.released, passes, seconds))
        schedule = min(schedule, soft, key=partial(objective, task.instance.rows))
        descend(task, solved, schedule)
        self._pass_effort = (int(work.effort[0]) - began) / self._passes
        return schedule

    def _beside_proving(self, find: Callable[[Workspace], Schedule], effort: float, halt: Flags) -> Schedule:
        found = list[Schedule]()
        self._threads.run([partial(self._prove, effort, halt), lambda work: found.append(find(work))])
        self._incumbent.prove(self._tree.bound if self._tree else self._root.bound)
        self._incumbent.offer(found[0], "decomposition")
        return found[0]

    def _prove(self, effort: float, halt: Flags, work: Workspace) -> None:
        incumbent, until = self._incumbent, work.effort[0] + effort
        while work.effort[0] < until and not halt[0] and not self.exhausted:
            if self._tree:
                self._tree.grow(incumbent.objective, incumbent.bound_wanted, work, halt)
            else:
                self._tighten_root(halt, work)

    def _tighten_root(self, halt: Flags, work: Workspace) -> None:
        """One more round. Once little is left to gain by them, start the tree."""
        root, params, objective = self._root, self.params, self._incumbent.objective
        root.round_alone(work, halt)
        to_gain, gap = root.estimate - root.bound, objective - root.bound
        if root.rounds >= params.rounds_at_root or to_gain < params.enough_gained * gap:
            self._tree = Tree(root, objective, work, halt)
