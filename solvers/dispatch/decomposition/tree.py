"""Branch and price: where a big unit's mix is like no path it could take, split its levels at one point."""

import heapq
import math
from dataclasses import dataclass, field

import numpy as np

from solvers.arrays import Flags, Floats
from solvers.dispatch.decomposition.following import nearest_paths
from solvers.dispatch.decomposition.market import Market, preferring_plain
from solvers.dispatch.decomposition.pool import first_tolls
from solvers.dispatch.decomposition.relaxation import Relaxation
from solvers.dispatch.decomposition.response import margin
from solvers.dispatch.decomposition.rounding import DIVE_STIFFNESS, moments
from solvers.dispatch.paths.workspace import Workspace

MOST_ROUNDS = 12
CANDIDATES = 8


@dataclass(frozen=True)
class Split:
    """At this point the unit is at or below `level` on one branch, and above it on the other."""

    unit: int
    point: int
    level: int


@dataclass(order=True)
class Node:
    bound: float
    prices: Floats = field(compare=False)
    taken: tuple[tuple[Split, bool], ...] = field(compare=False)  # Each split, and whether above it.
    split: Split | None = field(compare=False, default=None)  # None until it has been solved.


class Tree:
    """Every lawful answer lies in one leaf, so the least of their bounds is a bound."""

    def __init__(self, root: Relaxation) -> None:
        self._root = root
        self._open = [Node(root.bound, root.prices, ())]
        self._closed_bound = math.inf  # Of the leaves that cannot be split, or need not be.

    @property
    def bound(self) -> float:
        return min(self._closed_bound, self._open[0].bound if self._open else math.inf)

    @property
    def can_grow(self) -> bool:
        return bool(self._open)

    def grow(self, objective: float, enough: float, work: Workspace, halt: Flags) -> Relaxation | None:
        """Solve the leaf with the least bound. Unless that reaches `enough`, split it and return it."""
        node = self._open[0]
        relaxation = self._relax(node)
        while relaxation.rounds < MOST_ROUNDS and relaxation.bound < enough and not halt[0]:
            relaxation.round_alone(work, halt)
            to_gain = relaxation.estimate - max(relaxation.bound, node.bound)
            if relaxation.rounds > 1 and to_gain < 0.1 * (objective - relaxation.bound):
                break
        bound = max(node.bound, relaxation.bound)
        split = _choose_split(relaxation, self._root.market, work, halt) if bound < enough else None
        heapq.heappop(self._open)
        if split is None:
            self._closed_bound = min(self._closed_bound, bound)
            return relaxation if bound < enough else None
        for above in (False, True):
            heapq.heappush(self._open, Node(bound, relaxation.prices, (*node.taken, (split, above))))
        return relaxation

    def _relax(self, node: Node) -> Relaxation:
        root = self._root
        fleet, pool = root.market.fleet, root.pool
        floor, ceiling = fleet.floor.copy(), fleet.ceiling.copy()
        pool.barred[:] = False
        for split, above in node.taken:
            at = split.unit, split.point
            if above:
                floor[at] = max(floor[at], split.level + 1)
            else:
                ceiling[at] = min(ceiling[at], split.level)
            is_above = pool.change[split.unit, :, split.point] + fleet.base[at] > split.level
            pool.barred[split.unit] |= is_above != above
        root.mix.prices[:], root.mix.tolls[:] = node.prices, root.tolls
        market = root.market._replace(fleet=fleet._replace(floor=floor, ceiling=ceiling))
        return Relaxation(market, root.scale, pool, root.mix)


def _choose_split(relaxation: Relaxation, whole: Market, work: Workspace, halt: Flags) -> Split | None:
    """Of the most divided units, the one that loses most by taking one path, where it is most divided."""
    pool, mix, fleet, units = relaxation.pool, relaxation.mix, relaxation.market.fleet, relaxation.mixed_units
    mean, variance = moments(pool, mix, units)
    variance *= fleet.floor[units] < fleet.ceiling[units]
    chosen = np.argsort(-variance.sum(axis=1), kind="stable")[:CANDIDATES]
    chosen = chosen[variance[chosen].max(axis=1, initial=0) > 1e-3]
    if not len(chosen):
        return None
    units, mean, variance = units[chosen], mean[chosen], variance[chosen]
    stiffness = DIVE_STIFFNESS * relaxation.scale.stiffness(mix.prices)
    stance, tolls = margin(mix.prices, stiffness), first_tolls(pool, mix.tolls)
    nearest = nearest_paths(preferring_plain(whole), units, mean, stance, tolls, work, halt)
    off = nearest.paths[units] - fleet.base[units] - mean
    loss = nearest.costs[units] - (mix.weight[units] * pool.cost[units]).sum(axis=1)
    n = int(np.argmax(loss - off @ mix.prices + off**2 @ stiffness / 2))
    u, point = int(units[n]), int(np.argmax(variance[n]))
    level = math.floor(fleet.base[u, point] + mean[n, point])
    return Split(u, point, min(max(level, int(fleet.floor[u, point])), int(fleet.ceiling[u, point]) - 1))
