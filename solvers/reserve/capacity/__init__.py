"""Sizing a site's contract, after Rai, Oluleye and Hawkes."""

from solvers.reserve.capacity.portfolio import size_portfolio
from solvers.reserve.capacity.sizing import size_contract

__all__ = ["size_contract", "size_portfolio"]
