"""A trial in which a cheap unit takes over dearer energy, and the units that gave it give way."""

from collections.abc import Collection, Sequence

import numpy as np

from contracts.dispatch.explanation import UnitRule
from solvers.arrays import Flags, Floats
from solvers.dispatch.explain.merit import Merit, Tranches
from solvers.dispatch.explain.trials import ENOUGH, NO_GAIN, Bench, Gain, Group, Terms, charging
from solvers.dispatch.grid import UP, Need
from solvers.dispatch.schedule import Schedule, missed_mw

PARTNERS = 4  # Dearer units that may give way in one swap.
PENNY = 0.005


class Opening:
    """What a unit has to spare at each point where something dearer is used in its place."""

    def __init__(self, bench: Bench, merit: Merit, u: int) -> None:
        self.bench, self.merit, self.u = bench, merit, u
        own, points = merit.of(u), len(bench.total)
        spare = own.mw - own.used_mw
        # Energy that nothing calls for, such as a dearer unit's ramp, is worth replacing only at a profit.
        wanted = merit.called_for[own.point] | (own.cost < 0)
        better = wanted & (spare > 1e-9) & (own.cost < merit.dearest[own.point])
        self.spare_mw = np.bincount(own.point[better], spare[better], points).astype(float)
        self.cost = np.full(points, np.inf)
        np.minimum.at(self.cost, own.point[better], own.cost[better])
        taken = merit.taken
        self.rivals = taken.where((taken.cost > self.cost[taken.point]) & (taken.unit != u))
        imbalance_price = bench.grid.request.options.imbalance_price
        self.missed_mw: Floats = np.minimum(merit.missed, self.spare_mw) * (self.cost < imbalance_price)

    def __bool__(self) -> bool:
        return bool(len(self.rivals.unit) or self.missed_mw.any())

    def displaced_mw(self, rivals: Tranches) -> Floats:
        """How much of each tranche the spare MW would replace, after any shortfall and dearest first."""
        before = rivals.used_mw.cumsum() - rivals.used_mw
        before -= before[np.searchsorted(rivals.point, rivals.point)]
        displaced: Floats = ((self.spare_mw - self.missed_mw)[rivals.point] - before).clip(0, rivals.used_mw)
        return displaced

    def savings(self, rivals: Tranches) -> Floats:
        """£ by tranche, if no unit had any rules and ramps were free."""
        margin = rivals.cost - self.cost[rivals.point]
        savings: Floats = self.displaced_mw(rivals) * margin * self.bench.grid.hours[rivals.point]
        return savings

    def early_point(self) -> int:
        """The point by which a good part of the spare energy has gone by."""
        so_far = self.spare_mw.cumsum()
        return int(np.searchsorted(so_far, ENOUGH * so_far[-1]))

    def at_stake(self) -> tuple[float, float]:
        """The MWh that the unit undercuts, imbalance included, and the £ that replacing it all would save."""
        hours, short = self.merit.hours, self.missed_mw > 0
        missed = (self.missed_mw * hours)[short]
        margins = self.bench.grid.request.options.imbalance_price - self.cost[short]
        mwh = self.displaced_mw(self.rivals) @ hours[self.rivals.point] + missed.sum()
        return float(mwh), float(self.savings(self.rivals).sum() + missed @ margins)

    def among(self, units: Collection[int]) -> Flags:
        """Which of the rival tranches belong to these units."""
        chosen = np.zeros(len(self.bench.paths), bool)
        chosen[list(units)] = True
        return chosen[self.rivals.unit]

    def partners(self, passed_over: Collection[int]) -> list[int]:
        """The rivals whose giving way would save the most."""
        rivals = self.rivals.where(~self.among(passed_over))
        savings = np.bincount(rivals.unit, self.savings(rivals))
        return [u for u in np.argsort(-savings, kind="stable")[:PARTNERS].tolist() if savings[u] > 0]


class Swap:
    """Every path in it is lawful, but for the lifted rules, so a gain is one that a solver could have."""

    def __init__(self, opening: Opening, partners: list[int]) -> None:
        self._bench = bench = opening.bench
        self._merit, self._u, self._need = opening.merit, opening.u, bench.grid.need
        self._unit, self._partners = bench.group([self._u]), bench.group(partners) if partners else None
        self._true = charging(self._need, self._need.penalty, self._need.penalty)
        self._hoped, self.most_mwh = _hoped_terms(opening, partners)
        self._imbalance_now = self._imbalance(bench.total)
        self._unaided: dict[Sequence[UnitRule], float] = {}

    def trial(self, lifted: Sequence[UnitRule], partners_lifted: Sequence[UnitRule] = ()) -> Gain:
        bench, unit, total = self._bench, self._unit, self._bench.total.copy()
        own, saving = unit.schedule(total), 0.0
        if not bench.respond(unit, lifted, own, self._hoped) or self._extra_mwh(own) <= 0:
            return NO_GAIN
        if partners := self._partners:
            theirs = partners.schedule(total)
            bench.respond(partners, partners_lifted, theirs, self._true)
            if (total != bench.total).any():
                bench.respond(unit, lifted, own, self._true)
            saving = partners.costs.sum() - theirs.costs.sum()
        saving += unit.costs[0] - own.costs[0] + self._imbalance_now - self._imbalance(total)
        extra = self._extra_mwh(own)
        if extra <= 0 or saving < PENNY:
            return NO_GAIN
        saving -= self._saved_unaided(partners, partners_lifted) if partners else 0.0
        return Gain(extra, float(saving)) if saving >= PENNY else NO_GAIN

    def _extra_mwh(self, own: Schedule) -> float:
        merit = self._merit
        given = np.maximum(merit.sign * (own.paths[0] - self._bench.grid.fleet.base[self._u]), 0)
        return round(float((given - merit.used[self._u]) @ merit.hours), 9)

    def _imbalance(self, total: Floats) -> float:
        return float(self._need.penalty @ missed_mw(self._need, total))

    def _saved_unaided(self, partners: Group, lifted: Sequence[UnitRule]) -> float:
        """What the partners could save by themselves, which is no credit to the unit."""
        if lifted not in self._unaided:
            theirs = partners.schedule(self._bench.total.copy())
            self._bench.respond(partners, lifted, theirs, self._true)
            imbalance = self._imbalance_now - self._imbalance(theirs.total)
            self._unaided[lifted] = float(partners.costs.sum() - theirs.costs.sum()) + imbalance
        return self._unaided[lifted]


def _hoped_terms(opening: Opening, partners: list[int]) -> tuple[Terms, float]:
    """Terms that pay what the partners would save if they gave way MW for MW, and the MWh that this is."""
    bench, merit, (lower, upper, penalty) = opening.bench, opening.merit, opening.bench.grid.need
    rivals = opening.rivals.where(opening.among(partners))
    displaced, points = opening.displaced_mw(rivals), len(bench.total)
    freed = np.bincount(rivals.point, displaced, points)
    gained = freed + opening.missed_mw
    worth = (
        np.bincount(rivals.point, displaced * rivals.cost, points) * merit.hours + opening.missed_mw * penalty
    )
    price = np.divide(worth, gained, out=penalty.copy(), where=freed > 0).clip(-penalty, penalty)
    near = np.where(freed > 0, bench.total + merit.sign * gained, merit.sign * merit.needed)
    if merit.side == UP:
        terms = charging(Need(near, np.maximum(upper + freed, near), penalty), price, penalty)
    else:
        terms = charging(Need(np.minimum(lower - freed, near), near, penalty), penalty, price)
    return terms, float(gained @ merit.hours)
