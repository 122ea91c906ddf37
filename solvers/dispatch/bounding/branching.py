"""Branch and price: where a big unit's mix is like no path it could take, split its levels at one point."""

import heapq
import math
from dataclasses import dataclass, field

import numpy as np

from solvers.arrays import Flags, Floats
from solvers.dispatch.bounding.columns import moments, tolls_by_side
from solvers.dispatch.bounding.relaxation import Relaxation
from solvers.dispatch.model.fleet import EPS, NEAR_WHOLE
from solvers.dispatch.model.instance import preferring_plain
from solvers.dispatch.paths.best_response import Turns, at_margin
from solvers.dispatch.paths.nearest import nearest_paths
from solvers.dispatch.paths.workspace import Workspace


@dataclass(frozen=True)
class BranchingParams:
    most_rounds: int = 6  # At one leaf, which starts from its parent's prices.
    enough_gained: float = 0.1  # A leaf is split once rounds could close no more than this share of its gap.
    useless: float = 0.02  # A branch that closes less than this share of its gap was split in vain.
    discount: float = 0.3  # Each such branch makes its unit that much less likely to be split again.
    candidates: int = 8  # The most divided units, each of which costs a search.
    # A multiple of the scale's, at which others make up for a unit that takes one path.
    stiffness: float = 3.0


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


class Tree:
    """Every lawful answer lies in one leaf, so the least of their bounds is a bound."""

    params = BranchingParams()

    def __init__(self, root: Relaxation) -> None:
        self._root = root
        self._open = [Node(root.bound, root.prices, ())]
        self._promise = np.ones(len(root.unit_bounds))
        self._closed_bound = math.inf  # Of the leaves that cannot be split, or need not be.

    @property
    def bound(self) -> float:
        return min(self._closed_bound, self._open[0].bound if self._open else math.inf)

    @property
    def can_grow(self) -> bool:
        return bool(self._open)

    def grow(self, objective: float, enough: float, work: Workspace, halt: Flags) -> Relaxation | None:
        """Solve the leaf with the least bound. Unless that reaches `enough`, split it and return it."""
        node, params = self._open[0], self.params
        relaxation = self._relax(node)
        relaxation.most_to_gain = params.enough_gained * (objective - node.bound)
        while relaxation.rounds < params.most_rounds and relaxation.bound < enough and not halt[0]:
            relaxation.round_alone(work, halt)
            to_gain = relaxation.estimate - max(relaxation.bound, node.bound)
            if relaxation.rounds > 1 and to_gain < params.enough_gained * (objective - relaxation.bound):
                break
        bound = max(node.bound, relaxation.bound)
        if node.taken and bound - node.bound < params.useless * (objective - node.bound):
            self._promise[node.taken[-1][0].unit] *= params.discount
        split = self._choose_split(relaxation, work, halt) if bound < enough else None
        heapq.heappop(self._open)
        if split is None:
            self._closed_bound = min(self._closed_bound, bound)
            return relaxation if bound < enough else None
        for above in (False, True):
            heapq.heappush(self._open, Node(bound, relaxation.prices, (*node.taken, (split, above))))
        return relaxation

    def _relax(self, node: Node) -> Relaxation:
        root = self._root
        fleet, columns = root.instance.fleet, root.columns
        floor, ceiling = fleet.floor.copy(), fleet.ceiling.copy()
        columns.barred[:] = False
        for split, above in node.taken:
            at = split.unit, split.point
            if above:
                floor[at] = max(floor[at], split.level + NEAR_WHOLE)
            else:
                ceiling[at] = min(ceiling[at], split.level)
            is_above = columns.change[split.unit, :, split.point] + fleet.base[at] > split.level + EPS
            columns.barred[split.unit] |= is_above != above
        root.mix.prices[:], root.mix.tolls[:] = node.prices, root.tolls
        instance = root.instance._replace(fleet=fleet._replace(floor=floor, ceiling=ceiling))
        return Relaxation(instance, root.scale, columns, root.mix)

    def _choose_split(self, relaxation: Relaxation, work: Workspace, halt: Flags) -> Split | None:
        """Of the most divided units, the one that loses most by taking one path, where it is most divided."""
        columns, mix, units = relaxation.columns, relaxation.mix, relaxation.mixed_units
        fleet, whole = relaxation.instance.fleet, preferring_plain(self._root.instance)
        mean, variance = moments(columns, mix, units)
        lowest, highest = np.ceil(fleet.floor[units] - EPS), np.ceil(fleet.ceiling[units] - EPS) - 1
        variance *= lowest <= highest
        chosen = np.argsort(-variance.sum(axis=1) * self._promise[units], kind="stable")[
            : self.params.candidates
        ]
        chosen = chosen[variance[chosen].max(axis=1, initial=0) > 1e-3]
        if not len(chosen):
            return None
        units, mean, factors = units[chosen], mean[chosen], whole.rows.factors[units[chosen]]
        stiffness = self.params.stiffness * relaxation.scale.stiffness(mix.prices)
        turns = Turns(units, at_margin(mix.prices, stiffness), shares=mean)
        nearest = nearest_paths(whole, turns, tolls_by_side(columns, mix.tolls), work, halt)
        off = nearest.paths[units] - fleet.base[units] - mean
        loss = nearest.costs[units] - (mix.weight[units] * columns.cost[units]).sum(axis=1)
        loss += (off * (off * (factors**2 @ stiffness) / 2 - factors @ mix.prices)).sum(axis=1)
        n = int(np.argmax(loss * self._promise[units]))
        u, point = int(units[n]), int(np.argmax(variance[chosen[n]]))
        level = math.floor(fleet.base[u, point] + mean[n, point])
        return Split(u, point, int(min(max(level, lowest[chosen[n], point]), highest[chosen[n], point])))
