"""What held the fleet back at a point where the requirement is not met."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from contracts.dispatch.explanation import Restraint, ShortfallCause
from solvers.arrays import Floats, Ints
from solvers.dispatch.explain.lifting import edges, rules_of
from solvers.dispatch.explain.trials import NO_GAIN, Bench, Gain, OutOfTimeError, charging, fewest_lifts
from solvers.dispatch.explain.wording import figure, restraints
from solvers.dispatch.grid import DOWN, UP, Need
from solvers.dispatch.schedule import missed_mw

CANDIDATES = 4  # Units to try.
LARGE_MW = 100  # A larger unit is no more telling, and takes longer to try.
NO_PRICE_CAP = 1e7 / 60  # £ a MW at a point: above any price that a unit may ask.
NO_BOUND_MW = 1e6


class Finding(NamedTuple):
    cause: ShortfallCause
    reason: str
    together_with: Sequence[Restraint] = ()


class Miss:
    """The miss at point t, which a move to `side` would lessen."""

    def __init__(self, bench: Bench, side: int, t: int) -> None:
        self._bench, self._side, self._sign, self._t = bench, side, 1 - 2 * side, t
        fleet, need, level = bench.grid.fleet, bench.grid.need, bench.paths[:, t]
        self._mw = float(missed_mw(need, bench.total)[t])
        self._moved = self._sign * (level - fleet.base[:, t]) > 0
        self._to_limit: Ints = np.maximum(self._sign * ((fleet.top, fleet.bottom)[side][:, t] - level), 0)
        self._spare: Ints = self._sign * (edges(bench.widest, side)[:, t] - level)
        self._allowed = self._sign * (edges(fleet, side)[:, t] - level) > 0

    def finding(self) -> Finding:
        found = self._plain_fact() or self._by_trial()
        way = "under the lower" if self._side == UP else "over the upper"
        return found._replace(
            reason=f"At minute {self._t} the fleet is {figure(self._mw)} MW {way} bound: {found.reason}."
        )

    def _plain_fact(self) -> Finding | None:
        """A cause that needs no trial."""
        need, t = self._bench.grid.need, self._t
        if t == 0:
            return Finding(
                "window_start", "instructions are issued at that moment, so no unit can have moved"
            )
        if self._mw < 1 and np.ceil(need.lower[t]) > need.upper[t]:
            return Finding("whole_mw", "instructions are in whole MW, and none lies between the bounds")
        to_limits, spare = int(self._to_limit.sum()), int(self._spare.sum())
        limit = "export" if self._side == UP else "import"
        if not to_limits:
            return Finding("capacity", f"every unit is at its {limit} limit")
        if not spare:
            return Finding("priced", f"the {to_limits:,} MW left within {limit} limits has no price bands")
        if spare > self._mw / 2:
            return None
        # Most of the miss would remain with no rules at all, so name what stops those that did their all.
        at_limit = int((self._moved & (self._to_limit == 0)).sum())
        at_band = int((self._moved & (self._spare == 0)).sum()) - at_limit
        rest = f"and only {spare:,} MW is left within all units' limits and bands"
        if at_band and to_limits > self._mw / 2:
            return Finding("priced", f"the bands of {_units(at_band)} are used up, {rest}")
        if at_limit:
            return Finding("capacity", f"the {limit} limit is reached by {_units(at_limit)}, {rest}")
        return None

    def _by_trial(self) -> Finding:
        spare_mw, units = int(self._spare.sum()), int((self._spare > 0).sum())
        spare = f"{'only ' * (spare_mw < self._mw)}{spare_mw:,} MW is unused, in {_units(units)}"
        try:
            for u, lifted, gain in self._gains():
                name, more = self._bench.grid.units[u].id, f"{figure(gain.amount)} MW"
                if not lifted:
                    return Finding(
                        "search", f"{name} could make up {more}, but the search has not found that"
                    )
                held = restraints(self._bench.grid, u, self._side, lifted)
                return Finding(lifted[0], f"{spare}; {name} could make up {more} but for {held}", lifted[1:])
        except OutOfTimeError:
            return Finding("unexamined", f"{spare}, and there was no time to find out why")
        return Finding("no_saving", f"{spare}, but those tried could not help alone, even with no rules")

    def _gains(self) -> Iterator[tuple[int, Sequence[Restraint], Gain]]:
        """Units that could lessen the miss, and what must be lifted: first any that need nothing lifted."""
        grid, ranked = self._bench.grid, self._ranked()
        for u in ranked[self._allowed[ranked]][:CANDIDATES].tolist():
            if (gain := self._trial(u, [])).amount:
                yield u, [], gain
        forbidden: list[Restraint] = [] if grid.actions[self._side] else ["actions"]
        for u in ranked[:CANDIDATES].tolist():
            rules = [*forbidden, *rules_of(grid, u, self._side, self._t)]
            for last_resorts in ((), ("price_cap", "other_bound")):
                if found := fewest_lifts([*rules, *last_resorts], partial(self._trial, u), self._mw):
                    yield u, *found

    def _ranked(self) -> Ints:
        """The units with room, from the likeliest to help: much to give, and little to keep them from it."""
        fleet, t, side = self._bench.grid.fleet, self._t, self._side
        rules, idle = fleet.rules, self._bench.paths[:, t] == 0
        obstacles = (
            (rules["notice"][:, side] >= t).astype(int)
            + idle * (rules["notice_from_zero"] >= t)
            + idle * (rules["min_non_zero_time"] > self._bench.grid.minutes - t)
            + idle * (abs(rules["stable_mw"][:, side]) > self._mw)
            + _too_dear(self._bench, side, t)
        )
        score = np.minimum(self._spare, min(self._mw, LARGE_MW)) / 8.0**obstacles
        return np.lexsort((self._spare, -score))[: np.count_nonzero(self._spare)]

    def _trial(self, u: int, lifted: Sequence[Restraint]) -> Gain:
        bench, (lower, upper, penalty) = self._bench, self._bench.grid.need
        if "price_cap" in lifted:
            penalty = penalty + NO_PRICE_CAP
        if "other_bound" in lifted:
            lower, upper = (lower, upper + NO_BOUND_MW) if self._side == UP else (lower - NO_BOUND_MW, upper)
        need, group = Need(lower, upper, penalty), bench.group([u])
        own = group.schedule(bench.total.copy())
        bench.respond(group, lifted, own, charging(need, penalty, penalty))
        lessened: Floats = missed_mw(need, bench.total) - missed_mw(need, own.total)
        # Moving the miss to another minute is no help.
        if min(lessened[self._t], lessened @ bench.grid.hours) <= 1e-9:
            return NO_GAIN
        return Gain(float(lessened[self._t]), float(penalty @ lessened + group.costs[0] - own.costs[0]))


def _too_dear(bench: Bench, side: int, t: int) -> Ints:
    """By unit, 1 if the band that it would enter next is priced past the imbalance price."""
    fleet, sign = bench.grid.fleet, 1 - 2 * side
    ladder = fleet.ladder[:, min(t, bench.grid.minutes - 1)]
    band, last = fleet.ladder_first[ladder], fleet.ladder_first[ladder + 1] - 1
    offset = bench.paths[:, t] - fleet.notified[:, t] + sign / 2
    band = np.minimum(band, last)
    while (below := (band < last) & (fleet.price_bands[band, 1] < offset)).any():
        band += below
    cost = sign * fleet.price_bands[band, {UP: 2, DOWN: 3}[side]]
    return np.asarray(cost >= bench.grid.request.options.imbalance_price, np.int64)


def _units(count: int) -> str:
    return "1 unit" if count == 1 else f"{count:,} units"
