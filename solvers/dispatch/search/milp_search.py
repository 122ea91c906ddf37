"""Solving MILPs on the backend: all that the prices leave in doubt, or a neighbourhood of the best answer."""

from dataclasses import dataclass

import numpy as np

from solvers.arrays import Floats, Ints
from solvers.backends import Search, Solution
from solvers.dispatch.bounding.fixing import narrowed
from solvers.dispatch.heuristics.repair import nimble_first
from solvers.dispatch.milp.formulation import formulate
from solvers.dispatch.milp.size import MAX_NONZEROS, nonzeros_by_unit
from solvers.dispatch.model.fleet import Fleet, held_to
from solvers.dispatch.model.schedule import schedule_of
from solvers.dispatch.search.decomposition import Decomposition


@dataclass(frozen=True)
class MilpParams:
    """Sizes are estimated coefficients."""

    fixing_share: float = 0.3  # Of the time left. Units not reached by then keep all their levels.
    size_a_second: float = 30_000  # The backend would spend all its time on the root of a bigger model.
    first_size: float = 5_000  # Of a neighbourhood.
    growth: float = 1.4  # After one that was solved in its time. One that was not shrinks by as much.
    neighbourhood_share: float = 0.15  # Of the time left, for one.
    least_s: float = 0.25  # It gets this long if there is time, and is not started with a quarter as long.
    stretch: tuple[int, int] = (8, 24)  # The range of its length, in minutes.
    nimble_rank: float = 5.0  # A unit is drawn as one over (its rank + this).
    instructed: float = 4.0  # How much likelier a unit is that has an instruction in the stretch.


class MilpSearch:
    """Every MILP starts from the incumbent. Only one that leaves nothing better out may give a bound."""

    params = MilpParams()

    def __init__(self, decomposition: Decomposition) -> None:
        self._root, self._work = decomposition.root, decomposition.work
        self._incumbent = decomposition.incumbent
        self._backend = decomposition.backend
        self._clock = decomposition.clock
        self._random, self._size = np.random.default_rng(2), self.params.first_size
        self._fleet = self._root.instance.fleet

    def fix(self) -> float:
        """Leave out what can be in no better answer, and return the size of what is left."""
        with self._clock.halting(self.params.fixing_share) as halt:
            self._fleet = narrowed(self._root, self._incumbent.objective, self._work, halt)
        paths = self._incumbent.schedule.paths
        self._fleet = held_to(self._fleet, paths, np.ones(paths.shape[1], bool))
        return float(nonzeros_by_unit(self._fleet).sum())

    def has_time_for(self, size: float) -> bool:
        return size <= min(self.params.size_a_second * self._clock.left, MAX_NONZEROS)

    def solve_whole(self, share: float) -> bool:
        """Run until the incumbent is proven or that share of the time has gone. True if it is optimal."""
        return (
            self._solve(self._fleet, self._root.instance.merit, share * self._clock.left, True).status
            == "optimal"
        )

    def solve_neighbourhood(self) -> bool:
        """Free some units for a stretch of the window. False if there is no time to."""
        params, random, paths = self.params, self._random, self._incumbent.schedule.paths
        seconds = min(max(params.neighbourhood_share * self._clock.left, params.least_s), self._clock.left)
        if seconds < params.least_s / 4:
            return False
        points = np.arange(paths.shape[1])
        centre = random.choice(
            np.flatnonzero(self._root.prices.any(axis=0)) if self._root.prices.any() else points
        )
        free = abs(points - centre) <= random.integers(*params.stretch) / 2
        fleet = held_to(self._fleet, paths, free)
        units = nimble_first(self._root, self._root.instance.merit)
        odds = np.where((paths != fleet.base)[units][:, free].any(axis=1), params.instructed, 1)
        units = units[
            np.argsort(
                random.exponential(size=len(units)) * (np.arange(len(units)) + params.nimble_rank) / odds
            )
        ]
        sizes = nonzeros_by_unit(fleet)[units]
        size = min(self._size, params.size_a_second * seconds)
        chosen = np.sort(units[(sizes > 0) & (sizes.cumsum() - sizes < size)])
        solved = self._solve(fleet, chosen, seconds, False).status == "optimal"
        self._size = size * params.growth if solved else size / params.growth
        return True

    def _solve(self, fleet: Fleet, units: Ints, seconds: float, proves: bool) -> Solution:
        """The other units keep the incumbent's paths."""
        incumbent, clock, rows = self._incumbent, self._clock, self._root.instance.rows
        spare, paths = clock.left - seconds, incumbent.schedule.paths.copy()
        start, paths[units] = paths[units], fleet.base[units]
        held = rows.totals(paths - fleet.base)
        formulation = formulate(fleet, rows._replace(lower=rows.lower - held, upper=rows.upper - held), units)

        def note(bound: float) -> bool:
            if proves:
                incumbent.prove(bound)
            incumbent.report()
            return incumbent.proven or clock.left <= spare

        def take(values: Floats, _objective: float, bound: float) -> None:
            paths[units] = formulation.paths(values)
            incumbent.offer(schedule_of(fleet, rows, paths), "milp")
            note(bound)

        search = Search(
            clock.left - spare,
            start=formulation.start(start),
            on_incumbent=take,
            should_stop=note,
            small_tree=True,
            # With it, HiGHS 1.16 proves a false bound on about one in fifty small models of straight ramps.
            highs_presolve=not (proves and fleet.rules["straight"][units].any()),
        )
        solution = self._backend.solve(formulation.model, search)
        if solution.values is not None:
            take(solution.values, solution.objective, solution.bound)
        note(solution.bound)
        return solution
