"""The relaxation under a branch's restrictions, solved by the exact master."""

import math
from collections.abc import Generator, Sequence
from dataclasses import dataclass
from typing import NamedTuple, TypeVar

import numpy as np

from solvers.arrays import Flags, Floats, Ints
from solvers.dispatch.bounding.exact_master import ExactMaster, Top
from solvers.dispatch.bounding.pricing import Pricing, price_units, rows_value
from solvers.dispatch.bounding.relaxation import Relaxation
from solvers.dispatch.bounding.splits import Branch, restrict, units_split, with_own_range
from solvers.dispatch.model.fleet import Fleet
from solvers.dispatch.paths.workspace import MAX_WIDTH, Thoroughness, Workspace

Result = TypeVar("Result")
Steps = Generator[None, None, Result]  # Work that pauses wherever a turn may end.


@dataclass(frozen=True)
class LeafParams:
    """Shares are of the gap, and widths are shares of a price."""

    most_rounds: int = 3  # That price every unit.
    root_rounds: int = 10
    enough_gained: float = 0.1  # They stop once more could close no more than this share.
    settling_rounds: int = 6  # Before each, for the few units that have lately had new columns.
    width: float = 0.3
    probing_rounds: int = 3  # For the unit that is split, alone.
    probing_width: float = 0.4
    small: float = 0.02  # A round that gains no more than this share ends the settling.
    beam: int = 12  # Labels kept at a point, by a search that is not for a bound.
    cooling: float = 0.4  # A unit's heat is 1 after a new column, and falls so with each full round.
    hot: float = 0.1
    pricing_effort: int = 50_000  # What a pricing's Python costs, as the kernels count effort.


class Aim(NamedTuple):
    gap: float  # £ between the leaf's bound so far and the best answer.
    enough: float  # A bound that would close the leaf.


class Guess(NamedTuple):
    """What prices and tolls would prove, if the units that were not priced at them have no better paths."""

    worth: float
    prices: Floats
    tolls: Floats


class Leaf(Relaxation):
    """One is used for every leaf in turn. It shares the root's columns and mix."""

    tuning = LeafParams()

    def __init__(self, root: Relaxation, work: Workspace, halt: Flags) -> None:
        whole, columns = root.instance.fleet, root.columns
        columns = columns._replace(barred=columns.barred.copy())
        super().__init__(root.instance._replace(fleet=with_own_range(whole)), root.scale, columns, root.mix)
        self.work, self.halt = work, halt
        self._master = ExactMaster(self.aim, columns, self.mix, root.scale.price)
        self._whole, self._taken = whole, tuple[Branch, ...]()
        self._heat = np.zeros(len(whole.base))

    def narrow_to(self, whole: Fleet) -> None:
        """Take that fleet's floors and ceilings as the root's."""
        self._whole = whole
        self._restrict((), self.instance.merit)

    def solve(self, taken: tuple[Branch, ...], start: Guess, aim: Aim) -> Steps[None]:
        """Find the best bound of the leaf that these branches lead to."""
        tuning, units = self.tuning, units_split(taken)
        self._restrict(taken, units_split(self._taken + taken))
        self._master.restart()
        self.mix.prices[:], self.mix.tolls[:], self.bound = start.prices, start.tolls, -math.inf
        if self._has_no_path(units, aim):
            self.bound = self.estimate = math.inf
            return
        for _ in range(tuning.most_rounds if taken else tuning.root_rounds):
            self._heat[units] = 1
            hot = np.flatnonzero(self._heat > tuning.hot)
            guess, top = yield from self._settle(hot, tuning.settling_rounds, tuning.width, aim)
            self.mix.prices[:], self.mix.tolls[:] = guess.prices, guess.tolls
            priced = self._price(self.instance.merit, tuning.small * aim.gap / 20, MAX_WIDTH)
            self._heat = np.maximum(self._heat * tuning.cooling, priced.gains > tuning.small * aim.gap / 10)
            self.keep_if_better(rows_value(self.instance.rows, guess.prices), priced.bounds)
            to_gain = top.worth - guess.worth + priced.gains.sum()
            if self.bound >= aim.enough or (to_gain < tuning.enough_gained * aim.gap and not top.walled):
                break
            yield
        if self.bound < aim.enough:
            self.estimate = self._solve_master(self.prices, self.tolls, tuning.width).worth

    def probe(self, branch: Branch, aim: Aim) -> Steps[Guess]:
        """Guess what one more branch would make of the bound, and leave the leaf as it was."""
        taken, units, mix, vertex = self._taken, [branch.split.unit], self.mix.copy(), self._master.vertex
        self._master.vertex = vertex.copy()
        self._restrict((*taken, branch), units)
        guess = Guess(math.inf, self.prices, self.tolls)
        if not self._has_no_path(units, aim):
            rounds, width = self.tuning.probing_rounds, self.tuning.probing_width
            guess, _ = yield from self._settle(np.array(units), rounds, width, aim)
        self._restrict(taken, units)
        if len(vertex.point) == len(self._master.vertex.point):
            self._master.vertex = vertex
        for now, before in zip(self.mix, mix, strict=True):
            now[:] = before
        return guess

    def _restrict(self, taken: tuple[Branch, ...], units: Sequence[int] | Ints) -> None:
        """Only these units' restrictions may differ from the last."""
        fleet, whole, self._taken = self.instance.fleet, self._whole, taken
        fleet.floor[units], fleet.ceiling[units] = whole.floor[units], whole.ceiling[units]
        fleet.bans[units] = 0
        restrict(fleet, self.columns, taken, units)

    def _has_no_path(self, units: Sequence[int], aim: Aim) -> bool:
        """Whether one of them has none. Each of the others gets its best as a column."""
        return bool(
            self._price(np.array(units, np.int64), self.tuning.small * aim.gap).bounds.max() == math.inf
        )

    def _settle(self, units: Ints, rounds: int, width: float, aim: Aim) -> Steps[tuple[Guess, Top]]:
        """Rounds that price these units alone. Returns the best guess, and the master's last word."""
        mix, small = self.mix, self.tuning.small * aim.gap
        best = Guess(-math.inf, mix.prices.copy(), mix.tolls.copy())
        for _ in range(rounds):
            top = self._solve_master(best.prices, best.tolls, width)
            lost = float(self._price(units, small / 4).gains.sum())
            risen = top.worth - lost - best.worth
            if risen > 0:
                best = Guess(top.worth - lost, mix.prices.copy(), mix.tolls.copy())
            if best.worth > aim.enough + 5 * small or (lost < small and (risen < small or not top.walled)):
                break
            yield
        return best, top

    def _solve_master(self, prices: Floats, tolls: Floats, width: float) -> Top:
        top = self._master.solve(prices, tolls, width, self.halt)
        self.work.effort[0] += top.effort
        return top

    def _price(self, units: Ints, tolerance: float, width: int = LeafParams.beam) -> Pricing:
        how = Thoroughness(width, width, tolerance)
        pricing = Pricing(self.columns, self.mix, how, *np.zeros((3, len(self._heat))))
        price_units(self.instance, pricing, self.halt, units, self.work)
        self.work.effort[0] += self.tuning.pricing_effort
        return pricing
