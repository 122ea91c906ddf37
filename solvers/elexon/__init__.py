"""Settlement cashflows for any series of acceptances, and replays of the operator's own."""

from solvers.elexon.cashflows import cashflow
from solvers.elexon.replaying import replay

__all__ = ["cashflow", "replay"]
