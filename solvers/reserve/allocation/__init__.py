"""Least-cost allocation of an event: `steady` if every provider can last it, and `relay` if not."""

from solvers.reserve.allocation.allocate import allocate

__all__ = ["allocate"]
