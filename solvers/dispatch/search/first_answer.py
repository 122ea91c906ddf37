"""The way to a first answer: rounds of pricing, a dive, and repair."""

from dataclasses import dataclass

import numpy as np

from solvers.dispatch.bounding.relaxation import Relaxation
from solvers.dispatch.heuristics.repair import Stiffening, descend, quickly_repaired, repair_softly
from solvers.dispatch.heuristics.rounding import dive
from solvers.dispatch.heuristics.task import Task
from solvers.dispatch.model.instance import preferring_plain
from solvers.dispatch.model.schedule import Schedule, objective
from solvers.dispatch.paths.workspace import Thoroughness, Workspace
from solvers.dispatch.runtime.clock import Clock
from solvers.dispatch.runtime.thread_pool import ThreadPool
from solvers.dispatch.search.incumbent import Incumbent


@dataclass(frozen=True)
class FirstAnswerParams:
    """Shares are of the time that is left when a step begins."""

    rounds_share: float = 0.38  # Rounding and repair need longer than the rounds.
    far: float = 0.04  # While the bound is further than this from its estimate, rounds gain more than repair,
    overrun: float = 1.5  # and may take so many times their share.
    cut_short: float = 1.8  # One is stopped only at this multiple, since half a round is of no use.
    most_rounds: int = 30
    nearest: float = 0.003  # The rounds stop this near their estimate, however small the gap asked for.
    furthest: float = 0.1  # And no further, however large.
    warm_leeway: float = 2.0  # The estimate errs higher when remembered columns have yet to be re-weighed.
    dive_share: float = 0.4  # After this the dive hurries.
    longest_dive: float = 0.75  # After this it stops, and repair meets what it has left.
    least_dive_s: float = 0.04  # But it gets this long, up to so many times the time left, since a unit
    most_dive: float = 2.0  # that is over its volume limit gives nothing until the dive reaches it.
    least_repair_s: float = 0.005
    dive_tolerance: float = 0.25  # The share of the allowed gap that taking columns as they are may lose.
    margin: float = 0.98  # Of the allowed gap, aimed for so that rounding error cannot undo the proof.
    widest_enough: float = 0.01  # Repair goes on to this gap, since it is cheap beside the rounds.
    repair_share: float = 0.8
    # Repair is long, so the quick answer is reported first unless the whole search is shorter than this.
    # Were the last reply late, the caller would otherwise have no instructions.
    reporting_s: float = 0.25
    softest: float = 12.0
    passes_a_gap: float = 4.0  # Of repair, for each allowed gap by which a quick one is above the bound.
    unit_passes: int = 30_000  # At most, over the units: a larger fleet is smoother, and its passes slower.
    passes: tuple[int, int] = (10, 60)  # But within these.
    # If the rounds ran out of time:
    hurried: Thoroughness = Thoroughness(width=4, straight_width=2, toll_tries=3)
    proving_share: float = 0.2  # For each of a few more rounds, if they promise enough.
    halving_share: float = 0.3  # A round known to take less than this is given all that it needs.
    proving_rounds: int = 3
    promise: float = 0.6  # The share of the way from the bound to its estimate that they can be hoped to go.


class FirstAnswer:
    """However short the time, some of it is kept for meeting the need."""

    params = FirstAnswerParams()

    def __init__(
        self, root: Relaxation, incumbent: Incumbent, clock: Clock, threads: ThreadPool[Workspace]
    ) -> None:
        self._root, self._incumbent, self._clock, self._threads = root, incumbent, clock, threads
        self._round_s = 0.0  # How long the last took.

    def find(self) -> None:
        """Offer it to the incumbent, with its bound."""
        root, params, incumbent, clock = self._root, self.params, self._incumbent, self._clock
        how = params.hurried if self.run_rounds(params.rounds_share) else Thoroughness()
        allowed = params.margin * min(
            incumbent.gap_allowed(root.bound), params.widest_enough * abs(root.bound)
        )
        with clock.halting() as halt:
            plain, work = preferring_plain(root.instance), self._threads.workspaces[0]
            task = Task(plain, work, halt, root.bound + allowed, how)
            least_s = min(params.least_dive_s, params.most_dive * clock.left)
            with (
                clock.halting(params.dive_share) as hurry,
                clock.halting(params.longest_dive, least_s) as stop,
            ):
                schedule = dive(task._replace(halt=stop), root, params.dive_tolerance * allowed, hurry)
            with clock.halting(least_s=params.least_repair_s) as stop:
                quick = quickly_repaired(task._replace(halt=stop), root, schedule)
            if hurry[0]:
                descend(task, root, quick)
            self._offer(quick)
            if not (task.is_done(quick) or incumbent.proven):
                if clock.elapsed + clock.left > params.reporting_s:
                    incumbent.report()
                gaps = (objective(plain.rows, quick) - root.bound) / max(allowed, 1e-9)
                wanted = min(params.passes_a_gap * gaps, params.unit_passes / len(plain.merit))
                passes = int(np.clip(wanted, *params.passes))
                stiffening = Stiffening(params.softest, passes, params.repair_share * clock.left)
                schedule = repair_softly(task, root, schedule, stiffening)
                descend(task, root, schedule)
                self._offer(schedule)

    def run_rounds(self, share: float) -> bool:
        """Until the prices are near enough. Returns whether that share of the time ran out first."""
        root, params, incumbent, clock = self._root, self.params, self._incumbent, self._clock
        leeway, began = params.warm_leeway if incumbent.warm_started else 1, clock.left
        with clock.halting(params.cut_short * share) as halt:
            while root.rounds < params.most_rounds:
                before = clock.left
                root.round(self._threads.run, len(self._threads), halt, rough=True)
                self._round_s = before - clock.left
                size, to_gain = max(abs(root.bound), 1), root.estimate - root.bound
                wanted = max(leeway * incumbent.gap_allowed(root.bound), params.nearest * size)
                if to_gain < min(wanted, params.furthest * size):
                    break
                spent = began - clock.left + self._round_s / 2  # By the middle of another round.
                if halt[0] or spent > began * share * (params.overrun if to_gain > params.far * size else 1):
                    return True
        return False

    def _offer(self, schedule: Schedule) -> None:
        """A few more rounds follow, on all threads, while they promise to prove it or to halve its gap."""
        root, params, incumbent, clock = self._root, self.params, self._incumbent, self._clock
        incumbent.offer(schedule, "decomposition")
        for _ in range(params.proving_rounds):
            within_reach = root.bound + params.promise * (root.estimate - root.bound)
            proves = root.bound < incumbent.bound_wanted < within_reach and clock.left > 0
            halves = root.estimate - root.bound > incumbent.objective - root.estimate
            fits = root.bound < incumbent.bound_wanted and self._round_s < params.halving_share * clock.left
            if proves or (halves and fits):
                with clock.halting(
                    params.cut_short * params.halving_share if fits else params.proving_share
                ) as halt:
                    root.round(self._threads.run, len(self._threads), halt, rough=not proves)
        incumbent.prove(root.bound)
