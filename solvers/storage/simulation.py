"""Sequential Monte Carlo: every policy through the same random years, in memory that does not grow."""

from statistics import NormalDist

import numpy as np

from contracts.storage import AdequacyRequest, Estimate, FirmCurve, Policy, PolicyRisk, Risk
from solvers.arrays import Floats, Ints
from solvers.storage.curves import transform
from solvers.storage.dispatch import Dispatcher
from solvers.storage.fleet import Fleet
from solvers.storage.system import NEGLIGIBLE_MW, System

# Firm capacities to try, as shares of the most that the fleet could be worth: each about 1% above the last.
FIRM_SHARES = np.append(0.0, np.geomspace(1e-5, 1, 1000))
CHARTED_FIRM_LEVELS = 41


class Tally:
    """Running sums of some yearly figures. A year that is never added counts as zeros."""

    def __init__(self, figures: int, years: int, confidence: float) -> None:
        self._sums, self._squares = np.zeros((2, figures))
        self._years, self._deviations = years, NormalDist().inv_cdf((1 + confidence) / 2)

    def add(self, year: Floats) -> None:
        self._sums += year
        self._squares += year * year

    def bounds(self) -> tuple[Floats, Floats, Floats]:
        """Each figure's mean, and the low and high ends of its normal confidence interval."""
        mean = self._sums / self._years
        variance_of_mean = np.maximum(self._squares / self._years - mean * mean, 0) / (self._years - 1)
        margin = self._deviations * np.sqrt(variance_of_mean)
        return mean, mean - margin, mean + margin

    def estimates(self, least: float = 0.0) -> list[Estimate]:
        return [
            Estimate(mean=mean, low=max(low, least), high=high)
            for mean, low, high in zip(*self.bounds(), strict=True)
        ]


class Simulation:
    """Call `run_year` once for each of the request's years, then read the results."""

    def __init__(
        self, request: AdequacyRequest, system: System, fleet: Fleet, policies: list[Policy]
    ) -> None:
        self._system, self._fleet, self._policies = system, fleet, policies
        self._rng = np.random.default_rng(request.seed)
        self._shortfall_mw = np.empty(system.demand_mw.shape[1])
        self._hours = np.full_like(self._shortfall_mw, system.step_hours)
        self._dispatchers = [Dispatcher(fleet, self._hours, p, request.efficiency, False) for p in policies]
        worst_mw = max(system.demand_mw.max() - system.wind_mw.min(), 0)
        self._firm_mw = FIRM_SHARES * min(fleet.power_mw.sum(), worst_mw)
        # The first three hold a figure for each policy, then one for no storage.
        self._lole, self._eens, self._above_optimal = (
            Tally(len(policies) + 1, request.years, request.confidence) for _ in range(3)
        )
        self._firm_eens, self._firm_above_optimal = (
            Tally(len(FIRM_SHARES), request.years, request.confidence) for _ in range(2)
        )
        self.events = self.events_begun_full = self.years_short = self.years_short_with_fleet = 0

    def run_year(self) -> None:
        self._system.draw_year(self._rng, self._shortfall_mw)
        short = np.flatnonzero(self._shortfall_mw > NEGLIGIBLE_MW)
        if not len(short):
            return
        runs = [dispatcher.run(self._shortfall_mw)[0] for dispatcher in self._dispatchers]
        unserved_mw = np.array([*(run.unserved_mw[short] for run in runs), self._shortfall_mw[short]])
        lost = unserved_mw > NEGLIGIBLE_MW
        unserved_mwh = unserved_mw.sum(axis=1, where=lost) * self._system.step_hours
        # Policies that differ only by rounding must tie.
        unserved_mwh[abs(unserved_mwh - unserved_mwh[0]) < 1e-9 * unserved_mwh[0]] = unserved_mwh[0]
        firm_mwh = transform(unserved_mw[-1], self._hours[short]).energy_above(self._firm_mw)
        self._lole.add(lost.sum(axis=1) * self._system.step_hours)
        self._eens.add(unserved_mwh)
        self._above_optimal.add(unserved_mwh - unserved_mwh[0])
        self._firm_eens.add(firm_mwh)
        self._firm_above_optimal.add(firm_mwh - unserved_mwh[0])
        self.years_short += 1
        self.years_short_with_fleet += bool(unserved_mwh[0])
        self._count_events(short[np.diff(short, prepend=-2) > 1], runs[0].stored_mwh)

    def _count_events(self, starts: Ints, stored_mwh: Floats) -> None:
        held_mwh = np.where(starts > 0, stored_mwh[starts - 1], self._fleet.energy_mwh.sum())
        self.events += len(starts)
        self.events_begun_full += int((held_mwh >= self._fleet.capacity_mwh.sum() * (1 - 1e-9)).sum())

    def risks(self) -> tuple[list[PolicyRisk], Risk]:
        """The risk under each policy, and without storage."""
        lole, eens = self._lole.estimates(), self._eens.estimates()
        above = self._above_optimal.estimates(least=-np.inf)
        by_policy = [
            PolicyRisk(policy=policy, lole_hours=lole[i], eens_mwh=eens[i], eens_above_optimal_mwh=above[i])
            for i, policy in enumerate(self._policies)
        ]
        return by_policy, Risk(lole_hours=lole[-1], eens_mwh=eens[-1])

    def equivalent_firm_capacity(self) -> Estimate | None:
        """The firm MW that matches the optimal policy's EENS; the interval is where the two may be equal."""
        if not self.years_short or not len(self._fleet.power_mw):
            return None
        mean, low, high = (_first_zero(self._firm_mw, mwh) for mwh in self._firm_above_optimal.bounds())
        if not self.years_short_with_fleet:  # Then the years show only the least that the fleet is worth.
            high = float(self._firm_mw[-1])
        return Estimate(mean=mean, low=low, high=high)

    def firm_curve(self) -> FirmCurve:
        firm_mw = np.unique(np.linspace(0, self._firm_mw[-1], CHARTED_FIRM_LEVELS))
        eens_mwh = np.interp(firm_mw, self._firm_mw, self._firm_eens.bounds()[0])
        return FirmCurve(firm_mw=firm_mw.tolist(), eens_mwh=eens_mwh.tolist())


def _first_zero(firm_mw: Floats, excess_mwh: Floats) -> float:
    """Where a curve first falls to zero, or its end if it never does."""
    if (excess_mwh > 0).all():
        return float(firm_mw[-1])
    at = int((excess_mwh <= 0).argmax())
    return float(np.interp(0, excess_mwh[[at, at - 1]], firm_mw[[at, at - 1]])) if at else 0.0
