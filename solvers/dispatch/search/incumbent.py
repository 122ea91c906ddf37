"""The best answer and bound so far, and the last reply that passed the checker."""

import logging
import math
from collections.abc import Callable
from typing import Literal, NamedTuple

from contracts.dispatch import DispatchResponse, SolverReport
from solvers.arrays import Floats
from solvers.backends import Backend
from solvers.dispatch.explain import misses
from solvers.dispatch.model.fleet import Fleet
from solvers.dispatch.model.grid import Grid
from solvers.dispatch.model.schedule import Schedule, objective, schedule_of
from solvers.dispatch.reply.writer import Draft, Misses, ReplyWriter, gap_allowed, is_proven
from solvers.dispatch.runtime.clock import Clock

Method = Literal["milp", "decomposition"]
SENDING_S = 0.009  # From the solver's return to the reply's arrival, for a small reply.
REPORTING_SHARE = 0.1  # Of the time, at most, goes on reporting incumbents.
# The first reply takes so many times the sampling, and is allowed at most that share of the time left.
# A large one is given room to spare, since it takes longer to send, and the search longer to stop.
SMALL_REPLY, LARGE_REPLY = (2.5, 0.3), (4.5, 0.42)
LARGE_SAMPLING_S = 0.03  # About a thousand units.
# A rough dispatch takes so many times the sampling, and is worth having a little late.
LEAST_SEARCH, LEAST_SEARCH_S, MOST_OVERRUN_S = 5.5, 0.04, 0.04
LATER_REPLY = 0.7  # As a share of the first's time, since it reuses most of that.
REPLY_MARGIN = 1.3  # Over the slowest so far.

log = logging.getLogger(__name__)


class Checked(NamedTuple):
    schedule: Schedule
    method: Method
    draft: Draft
    misses: Misses


class Incumbent:
    """Schedules are taken on the solver's word, and checked when a reply is written from them."""

    def __init__(
        self, grid: Grid, backend: Backend, clock: Clock, report: Callable[[DispatchResponse], None] | None
    ) -> None:
        self._grid, self._backend, self._clock, self._report = grid, backend, clock, report
        self._writer = ReplyWriter(grid)
        self._options = grid.request.options
        self.bound = -math.inf
        self._fleet = grid.fleet
        self._true_bound: float | None = None
        self.warm_started = False
        self.schedule = schedule_of(grid.fleet, grid.rows, grid.fleet.base.astype(float))
        self.objective = objective(grid.rows, self.schedule)
        self._method: Method = "decomposition"
        self._idle = self.schedule
        self._checked: Checked | None = None  # No reply is written until one is wanted.
        self._credited: Method | None = None
        self._rejected = 0
        self._reported = math.inf, math.inf
        self._next_report = self._slowest_s = 0.0

    @property
    def proven(self) -> bool:
        return is_proven(self.objective, self.bound, self._options.gap, self._options.absolute_gap)

    @property
    def bound_wanted(self) -> float:
        """The bound that would prove the incumbent, and any better one."""
        allowed = gap_allowed(self.objective, min(self._options.gap, 0.5), self._options.absolute_gap)
        return self.objective - 0.999 * allowed

    def gap_allowed(self, objective: float) -> float:
        return gap_allowed(objective, self._options.gap, self._options.absolute_gap)

    @property
    def paths_replied(self) -> Floats:
        """The levels of the last response, with ties broken."""
        return self._lawful().draft.paths

    def expect_first_reply(self, sampling_s: float) -> None:
        """Keep time back for the first reply, judged from how long the request took to sample.

        If that reply is late, the caller gets no instructions at all.
        """
        times, share = LARGE_REPLY if sampling_s > LARGE_SAMPLING_S else SMALL_REPLY
        self._clock.reserve_s = SENDING_S + min(times * sampling_s, share * self._clock.left)
        self._clock.overrun_for(max(LEAST_SEARCH * sampling_s, LEAST_SEARCH_S), MOST_OVERRUN_S)

    def expect_only_sending(self) -> None:
        self._clock.afterwards_s, self._clock.reserve_s = 0.0, (SENDING_S + self._clock.reserve_s) / 2

    def warn(self, warning: str) -> None:
        self._writer.warnings.append(warning)

    def credit_milp(self) -> None:
        """From now on the reply is the MILP's, whichever method found its start."""
        self._credited = "milp"

    def rank_by(self, fleet: Fleet) -> None:
        """Judge schedules by other costs. Later bounds are on those, so the reply keeps the present one."""
        self._fleet, self._true_bound, self.bound = fleet, self.bound, -math.inf
        self.schedule = schedule_of(fleet, self._grid.rows, self.schedule.paths)
        self.objective = objective(self._grid.rows, self.schedule)

    def prove(self, bound: float) -> None:
        self.bound = max(self.bound, bound)

    def offer(self, schedule: Schedule, method: Method) -> None:
        """Take a schedule if it is cheaper. On a tie the earlier one stays."""
        if objective(self._grid.rows, schedule) > self.objective + 0.1:
            return
        exact = schedule_of(self._fleet, self._grid.rows, schedule.paths)._replace(
            tolls=schedule.tolls.copy()
        )
        if (worth := objective(self._grid.rows, exact)) < self.objective - 1e-7:
            self.schedule, self.objective, self._method = exact, worth, method

    def report(self) -> None:
        """Tell the caller of any progress, unless the last report was too recent."""
        began, now = self._clock.elapsed, (self.objective, self.bound)
        unheard = not self._report and self.schedule is self._idle
        if unheard or now == self._reported or began < self._next_report:
            return
        first_answer = not self._has_instructed
        response = self.response()
        if self._report:
            self._report(response)
        self._reported, seconds = now, self._clock.elapsed - began
        if response.instructions:
            self._next_report = began + seconds / REPORTING_SHARE
            self._slowest_s = max(self._slowest_s, LATER_REPLY * seconds if first_answer else seconds)
            self._clock.reserve_s = SENDING_S + REPLY_MARGIN * self._slowest_s

    def response(self) -> DispatchResponse:
        """The reply for the best schedule that passes the checker."""
        _, method, draft, missed = self._lawful()
        solver = SolverReport(
            method=self._credited or method,
            backend=self._backend.name,
            fallback_reason=self._backend.fallback_reason,
            seconds=self._clock.elapsed,
            warm_start=self.warm_started,
            rejected_answers=self._rejected,
            milp_solves=self._backend.milp_solves,
            lp_solves=self._backend.lp_solves,
        )
        bound = self.bound if self._true_bound is None else self._true_bound
        return self._writer.response(draft, bound, solver, missed)

    def final_response(self) -> DispatchResponse:
        """As `response`. If doing nothing is the answer after all, its shortfalls now get their reasons."""
        if not self._has_instructed and (self._clock.left or self.bound > -math.inf):
            self._check()
        return self.response()

    @property
    def _has_instructed(self) -> bool:
        return bool(self._checked and self._checked.draft.instructions)

    def _lawful(self) -> Checked:
        """The schedule, checked. If it is refused, the last that passed takes its place, or doing nothing."""
        if self._checked and self._checked.schedule is self.schedule:
            return self._checked
        return self._check(examine=self.schedule is not self._idle)

    def _check(self, examine: bool = True) -> Checked:
        draft = self._writer.draft(self.schedule.paths)
        if draft.verdict.lawful:
            missed = misses(self._grid, draft.paths, examine, draft.totals)
            self._checked = Checked(self.schedule, self._method, draft, missed)
            return self._checked
        log.error(
            "The checker refused an answer", extra={"violation": draft.verdict.violations[0].model_dump()}
        )
        self._rejected += 1
        self.schedule, self._method = self._checked[:2] if self._checked else (self._idle, "decomposition")
        self.objective = objective(self._grid.rows, self.schedule)
        return self._lawful()
