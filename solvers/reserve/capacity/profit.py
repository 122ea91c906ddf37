"""A year's profit as a function of the contract.

With a contract of X MW and s MW spare, a call delivers min(X, s). If X > s it also costs a share of a
month's availability revenue, and another share of that revenue on the MW missed. So profit is linear between
the values of s and drops just after each, and its maximum is at one of them, at 0 or at the whole generator.
A failed start is a call with nothing spare.
"""

from typing import NamedTuple

import numpy as np

from contracts.reserve import CapacityRequest, ContractYear, DemandBin
from solvers.arrays import Floats


class Year(NamedTuple):
    """A year's availability, and its calls by the site's demand when they come."""

    hours: float
    demand_mw: Floats
    calls: Floats


class Outcome(NamedTuple):
    """What each of several contracts earns, £."""

    availability: Floats
    utilisation: Floats
    fuel: Floats
    penalties: Floats
    missed_calls: Floats

    @property
    def profit(self) -> Floats:
        return self.availability + self.utilisation - self.fuel - self.penalties


def year_of(bins: list[DemandBin]) -> Year:
    demand, hours, calls = np.array([(held.demand_mw, held.hours, held.calls) for held in bins]).T
    return Year(float(hours.sum()), demand, calls)


def spare_mw(site: CapacityRequest, demand_mw: Floats) -> Floats:
    """Rounded, as 1.1 − 0.8 comes to a hair over 0.3, and a contract for that would fail every call."""
    return np.clip((site.generator_mw - demand_mw).round(9), 0, site.generator_mw)


def with_failed_starts(site: CapacityRequest, demand_mw: Floats, weight: Floats) -> tuple[Floats, Floats]:
    """The MW that calls find spare, and the weight of each, once a share of them has failed to start."""
    spare, failing = spare_mw(site, demand_mw), site.start_failure_probability
    if not failing:
        return spare, weight
    return np.r_[0, spare], np.r_[failing * weight.sum(), (1 - failing) * weight]


def breakpoints(site: CapacityRequest, year: Year) -> Floats:
    return np.unique(np.r_[0, spare_mw(site, year.demand_mw[year.calls > 0]), site.generator_mw])


def earnings(
    site: CapacityRequest,
    capacity_mw: Floats,
    hours: float,
    calls: Floats,
    missed: Floats,
    missed_spare: Floats,
) -> Outcome:
    """The accounts, given the calls missed and the sum of the spare MW at those calls."""
    short_mw = missed * capacity_mw - missed_spare
    delivered_mwh = (calls * capacity_mw - short_mw) * site.call_hours
    monthly_price = site.monthly_hours * site.availability_price
    return Outcome(
        availability=hours * site.availability_price * capacity_mw,
        utilisation=site.utilisation_price * delivered_mwh,
        fuel=site.fuel_price * delivered_mwh,
        penalties=monthly_price
        * (site.failure_penalty * missed * capacity_mw + site.shortfall_penalty * short_mw),
        missed_calls=missed,
    )


def outcome(site: CapacityRequest, year: Year, capacity_mw: Floats, *, just_above: bool = False) -> Outcome:
    """What each contract earns or, with `just_above`, the limit as it is approached from above."""
    spare, calls = with_failed_starts(site, year.demand_mw, year.calls)
    order = np.argsort(spare)
    spare, calls = spare[order], calls[order]
    short = np.searchsorted(spare, capacity_mw, side="right" if just_above else "left")
    missed, missed_spare = np.r_[0, np.cumsum(calls)], np.r_[0, np.cumsum(calls * spare)]
    return earnings(site, capacity_mw, year.hours, missed[-1], missed[short], missed_spare[short])


def contract_year(site: CapacityRequest, year: Year, capacity_mw: float) -> ContractYear:
    earned = outcome(site, year, np.array([capacity_mw]))
    return ContractYear(
        capacity_mw=capacity_mw,
        profit=earned.profit[0],
        availability_revenue=earned.availability[0],
        utilisation_revenue=earned.utilisation[0],
        fuel_cost=earned.fuel[0],
        penalties=earned.penalties[0],
        missed_calls=earned.missed_calls[0],
    )


def best_capacity(site: CapacityRequest, year: Year) -> float:
    """The smallest of the contracts that earn the most."""
    candidates = breakpoints(site, year)
    profit = outcome(site, year, candidates).profit
    return float(candidates[np.argmax(profit >= profit.max() - 1e-12 * abs(profit.max()))])


def rule_of_95(site: CapacityRequest, demand_mw: Floats) -> float:
    """The aggregators' rule: the most that is spare in 95% of the readings."""
    return float(np.sort(spare_mw(site, demand_mw))[len(demand_mw) // 20])
