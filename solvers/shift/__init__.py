"""Running a shift: accepting instructions, moving the window on, and doing so in a loop."""

from solvers.shift.advancing import advance
from solvers.shift.simulation import simulate

__all__ = ["advance", "simulate"]
