"""Column generation: rounds of pricing and re-weighing, each of which proves a bound."""

import math
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from solvers.arrays import Flags, Floats, Ints
from solvers.dispatch.decomposition.crew import Task
from solvers.dispatch.decomposition.market import Market, Scale, by_merit, in_whole_mw
from solvers.dispatch.decomposition.pool import Mix, Pool
from solvers.dispatch.decomposition.pricing import price_units, requirement_value
from solvers.dispatch.decomposition.smooth_master import rebalance, retotal
from solvers.dispatch.paths.workspace import MAX_WIDTH, Workspace
from solvers.dispatch.schedule import missed_mw

FIRST_STRIDE = 0.3


class Relaxation:
    """The problem in which a unit may take a mix of paths. Its best prices give the best bound."""

    def __init__(self, market: Market, scale: Scale, pool: Pool, mix: Mix) -> None:
        self.market, self.scale, self.pool, self.mix = market, scale, pool, mix
        self.aim = in_whole_mw(market.need, scale.price)
        self.bound = -math.inf
        self.estimate = math.inf  # About what the mix is worth, and so the most that the bound can reach.
        self.prices, self.tolls = mix.prices.copy(), mix.tolls.copy()  # Those that proved the bound.
        self.unit_bounds = np.zeros(len(pool.filled))
        self.rounds = 0
        self._order = by_merit(market)  # So that a round cut short has priced the likeliest units.
        self._stride = FIRST_STRIDE  # How far one round may move the prices.
        limits = np.where(pool.rows > 0, market.fleet.rules["max_mw_minutes"], 0)
        self._volume_scale = np.maximum(limits.max(axis=1), 1) * np.maximum(pool.rows.max(axis=1), 1)

    @property
    def mixed_units(self) -> Ints:
        """The units that have a choice of columns."""
        return np.flatnonzero(self.pool.filled > 1)

    def toll_stiffness(self) -> Floats:
        stiffness: Floats = max(self.scale.price, abs(self.prices).mean()) / self._volume_scale
        return stiffness

    def round(self, run: Callable[[Sequence[Task]], object], threads: int, halt: Flags) -> None:
        """Price every unit at the mix's prices, then move those on."""
        market, mix, units = self.market, self.mix, len(self.pool.filled)
        bounds, known = np.empty(units), np.empty(units)
        price = partial(
            price_units, market.fleet, market.cheapest, self.pool, mix, MAX_WIDTH, halt, bounds, known
        )
        run([partial(price, self._order[first::threads].copy()) for first in range(threads)])
        shared = requirement_value(market.need, mix.prices)
        bound = shared + float(bounds.sum())
        self._adapt_stride(bound - self.bound, shared + float(known.sum()) - self.bound)
        if bound > self.bound:
            self.bound, self.unit_bounds = bound, bounds
            self.prices, self.tolls = mix.prices.copy(), mix.tolls.copy()
        else:
            mix.prices[:], mix.tolls[:] = self.prices, self.tolls
        self.rounds += 1
        self.move_prices()

    def round_alone(self, work: Workspace, halt: Flags) -> None:
        """A round on this thread, with the effort that its master and bookkeeping take."""
        self.round(lambda tasks: tasks[0](work), 1, halt)
        work.effort[0] += 300_000 + 8000 * len(self.mixed_units)

    def move_prices(self) -> None:
        stiffness = self.scale.stiffness(self.mix.prices)
        retotal(self.pool, self.mix)
        rebalance(
            self.pool,
            self.mix,
            self.aim,
            self.mixed_units,
            self._stride * stiffness,
            self._stride * self.toll_stiffness(),
            6,
            4,
        )
        self.estimate = self._worth_of_mix(stiffness)

    def _adapt_stride(self, gained: float, promised: float) -> None:
        """Lengthen the stride while the columns foretell the bound well, and shorten it when they mislead."""
        if 0 < promised < math.inf:
            if gained > promised / 2:
                self._stride = min(self._stride * 1.5, 10)
            elif gained < -promised:
                self._stride = max(self._stride / 1.3, FIRST_STRIDE / 2)

    def _worth_of_mix(self, stiffness: Floats) -> float:
        """Its cost, with what it leaves unmet bought at a price that rises from the current one."""
        need, mix = self.market.need, self.mix
        cost = retotal(self.pool, mix)
        unmet = abs(np.clip(mix.total, self.aim.lower, self.aim.upper) - mix.total)
        price = np.minimum(abs(mix.prices) + 5 * stiffness * unmet, need.penalty)
        unavoidable = need.penalty @ missed_mw(need, np.clip(mix.total, self.aim.lower, self.aim.upper))
        excess = (mix.weight.astype(np.float32)[:, None] @ self.pool.excess)[:, 0]
        return cost + float(unavoidable + price @ unmet + (mix.tolls * excess.clip(min=0)).sum())
