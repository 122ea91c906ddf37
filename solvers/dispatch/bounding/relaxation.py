"""Column generation: rounds of pricing and re-weighing, each of which proves a bound."""

import copy
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from solvers.arrays import Flags, Floats, Ints
from solvers.dispatch.bounding.columns import Columns, Mix
from solvers.dispatch.bounding.multiplier_master import Stepping, rebalance, retotal
from solvers.dispatch.bounding.pricing import Pricing, price_units, rows_value
from solvers.dispatch.bounding.scale import Scale, aimed_at
from solvers.dispatch.model.instance import Instance
from solvers.dispatch.paths.workspace import MAX_WIDTH, Thoroughness, Workspace

Run = Callable[[Sequence[Callable[[Workspace], object]]], object]  # As `ThreadPool.run`.


@dataclass(frozen=True)
class RelaxationParams:
    # How far one round may move the prices, as a multiple of the scale's stiffness.
    first_stride: float = 0.3
    least_stride: float = 0.15  # Shorter strides only waste rounds.
    most_stride: float = 10.0  # Longer ones leave the sweeps too much to do.
    lengthening: float = 1.5  # After a round that gained half of what its columns promised.
    shortening: float = 1.3  # After one that lost as much as they promised.
    steps: int = 6  # Of the multipliers, between two pricings.
    sweeps: int = 4  # Through the units, in each step.
    unmet_stiffness: float = 5.0  # Buying what the mix leaves unmet is dear, so the estimate errs high.
    tolerance: float = 0.05  # The share of what is left to gain that narrow searches may give away.
    rough_width: int = 48  # Of straight units' searches until there is an answer: wider is slow.
    round_effort: int = 300_000  # What a round's Python costs, as the kernels count effort.
    unit_effort: int = 8000  # The master's, for each unit that has a choice of columns.


class Relaxation:
    """The problem in which a unit may take a mix of paths. Its best prices give the best bound."""

    params = RelaxationParams()

    def __init__(self, instance: Instance, scale: Scale, columns: Columns, mix: Mix) -> None:
        self.instance, self.scale, self.columns, self.mix = instance, scale, columns, mix
        self.aim = aimed_at(instance.rows, scale)
        self.bound = -math.inf
        self.estimate = math.inf  # About what the mix is worth, and so the most that the bound can reach.
        self.prices, self.tolls = mix.prices.copy(), mix.tolls.copy()  # Those that proved the bound.
        self.unit_bounds = np.zeros(len(columns.filled))
        self.rounds = 0
        self._stride = self.params.first_stride
        limits = np.where(columns.volume_rows > 0, instance.fleet.max_mw_minutes[:, :, -1], 0)
        self._volume_scale = np.maximum(limits.max(axis=1), 1) * np.maximum(
            columns.volume_rows.max(axis=1), 1
        )

    @property
    def mixed_units(self) -> Ints:
        """The units that have a choice of columns."""
        return np.flatnonzero(self.columns.filled > 1)

    def apart(self, mix: Mix) -> "Relaxation":
        """A copy at that mix and its prices, which another thread may read while this one goes on."""
        other = copy.copy(self)
        other.columns, other.mix = self.columns.copy(), mix.copy()
        other.prices, other.tolls = other.mix.prices, other.mix.tolls
        return other

    def toll_stiffness(self) -> Floats:
        return np.asarray(max(self.scale.price[0, 0], abs(self.prices[0]).mean()) / self._volume_scale)

    def round(self, run: Run, threads: int, halt: Flags, rough: bool = False) -> None:
        """Price every unit at the mix's prices, then move those on.

        Units go in merit order, so that a round cut short has priced the likeliest.
        """
        instance, mix = self.instance, self.mix
        bounds, known, gains = np.zeros((3, len(self.columns.filled)))
        price = partial(
            price_units, instance, Pricing(self.columns, mix, self._how(rough), bounds, known, gains), halt
        )
        run([partial(price, instance.merit[first::threads].copy()) for first in range(threads)])
        shared = rows_value(instance.rows, mix.prices)
        self._adapt_stride(*(shared + float(each.sum()) - self.bound for each in (bounds, known)))
        self.keep_if_better(shared, bounds)
        self.rounds += 1
        self.move_prices()

    def keep_if_better(self, rows_part: float, unit_bounds: Floats) -> None:
        """Keep the bound that the mix's prices and tolls have proved, or else go back to the best."""
        mix, bound = self.mix, rows_part + float(unit_bounds.sum())
        if bound > self.bound:
            self.bound, self.unit_bounds = bound, unit_bounds
            self.prices, self.tolls = mix.prices.copy(), mix.tolls.copy()
        else:
            mix.prices[:], mix.tolls[:] = self.prices, self.tolls

    def round_alone(self, work: Workspace, halt: Flags) -> None:
        """A round on this thread, with the effort that its master and bookkeeping take."""
        self.round(lambda tasks: tasks[0](work), 1, halt)
        work.effort[0] += self.params.round_effort + self.params.unit_effort * len(self.mixed_units)

    def move_prices(self) -> None:
        stiffness, params = self.scale.stiffness(self.mix.prices), self.params
        stepping = Stepping(
            self._stride * stiffness, self._stride * self.toll_stiffness(), params.steps, params.sweeps
        )
        retotal(self.columns, self.mix, self.aim.factors)
        rebalance(self.columns, self.mix, self.aim, self.mixed_units, stepping)
        self.estimate = self._worth_of_mix(stiffness)

    def _how(self, rough: bool) -> Thoroughness:
        """While the prices are far out, exact paths are not worth their time."""
        to_gain = min(max(self.estimate - self.bound, 0.0), 1e15)
        tolerance = self.params.tolerance * to_gain / max(len(self.mixed_units), 1)
        return Thoroughness(
            width=MAX_WIDTH,
            straight_width=self.params.rough_width if rough else MAX_WIDTH,
            tolerance=tolerance,
        )

    def _adapt_stride(self, gained: float, promised: float) -> None:
        """Lengthen the stride while the columns foretell the bound well, and shorten it when they mislead."""
        params = self.params
        if 0 < promised < math.inf:
            if gained > promised / 2:
                self._stride = min(self._stride * params.lengthening, params.most_stride)
            elif gained < -promised:
                self._stride = max(self._stride / params.shortening, params.least_stride)

    def _worth_of_mix(self, stiffness: Floats) -> float:
        """Its cost, with what it leaves unmet bought at a price that rises from the current one."""
        rows, mix = self.instance.rows, self.mix
        cost, tolls = retotal(self.columns, mix, rows.factors)
        met = np.clip(mix.totals, self.aim.lower, self.aim.upper)
        unmet = abs(met - mix.totals)
        price = np.minimum(abs(mix.prices) + self.params.unmet_stiffness * stiffness * unmet, rows.penalty)
        return cost + tolls + rows.cost_of_missing(met) + float((price * unmet).sum())
