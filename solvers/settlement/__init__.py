"""What acceptances are paid under Section T of the Balancing and Settlement Code, in continuous time."""

from solvers.settlement.instruction import acceptances_cashflow, instruction_cashflow
from solvers.settlement.ladder import Band, Ladder
from solvers.settlement.volumes import accepted_volumes

__all__ = ["Band", "Ladder", "acceptances_cashflow", "accepted_volumes", "instruction_cashflow"]
