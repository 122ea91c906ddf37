"""Settlement: `delivery` measures what each call gave, and `payment` prices it."""

from solvers.reserve.settlement.consulted import called_providers
from solvers.reserve.settlement.settle import settle

__all__ = ["called_providers", "settle"]
