"""A year's profit as a function of the contract.

With a contract of X MW and s MW spare, a call delivers min(X, s). If X > s it also costs a fifth of a
month's availability revenue, and half of that revenue on the MW missed. So profit is linear between the
values of s and drops just after each, and its maximum is at one of them, at 0 or at the whole generator.
"""

from typing import NamedTuple

import numpy as np

from contracts.reserve import CapacityRequest
from solvers.arrays import Floats

FAILURE_SHARE = 0.2
SHORTFALL_SHARE = 0.5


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


def spare_mw(site: CapacityRequest, demand_mw: Floats) -> Floats:
    """Rounded, as 1.1 − 0.8 comes to a hair over 0.3, and a contract for that would fail every call."""
    return np.clip((site.generator_mw - demand_mw).round(9), 0, site.generator_mw)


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
        penalties=monthly_price * (FAILURE_SHARE * missed * capacity_mw + SHORTFALL_SHARE * short_mw),
        missed_calls=missed,
    )


def outcome(site: CapacityRequest, year: Year, capacity_mw: Floats, *, just_above: bool = False) -> Outcome:
    """What each contract earns or, with `just_above`, the limit as it is approached from above."""
    spare = spare_mw(site, year.demand_mw)
    order = np.argsort(spare)
    spare, calls = spare[order], year.calls[order]
    short = np.searchsorted(spare, capacity_mw, side="right" if just_above else "left")
    missed, missed_spare = np.r_[0, np.cumsum(calls)], np.r_[0, np.cumsum(calls * spare)]
    return earnings(site, capacity_mw, year.hours, missed[-1], missed[short], missed_spare[short])


def best_capacity(site: CapacityRequest, year: Year) -> float:
    """The smallest of the contracts that earn the most."""
    candidates = breakpoints(site, year)
    profit = outcome(site, year, candidates).profit
    return float(candidates[np.argmax(profit >= profit.max() - 1e-12 * abs(profit.max()))])


def rule_of_95(site: CapacityRequest, demand_mw: Floats) -> float:
    """The aggregators' rule: the most that is spare in 95% of the readings."""
    return float(np.sort(spare_mw(site, demand_mw))[len(demand_mw) // 20])
