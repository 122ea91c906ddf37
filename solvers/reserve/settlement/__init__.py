"""Settlement: `delivery` measures what each call gave, and `payment` prices it."""

from solvers.reserve.settlement.settle import settle

__all__ = ["settle"]
