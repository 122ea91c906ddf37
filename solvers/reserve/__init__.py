"""Reserve for aggregators: who qualifies, who is called, what they are paid, and how much to contract."""

from solvers.reserve.allocation import allocate
from solvers.reserve.calendar import calendar_hours
from solvers.reserve.capacity import size_contract, size_portfolio
from solvers.reserve.chain import carry
from solvers.reserve.eligibility import check_eligibility
from solvers.reserve.settlement import called_providers, settle
from solvers.reserve.simulation import simulate, simulated_year

__all__ = [
    "allocate",
    "calendar_hours",
    "called_providers",
    "carry",
    "check_eligibility",
    "settle",
    "simulate",
    "simulated_year",
    "size_contract",
    "size_portfolio",
]
