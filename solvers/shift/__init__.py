"""Running a shift: accepting instructions, and moving the window on."""

from solvers.shift.advancing import advance

__all__ = ["advance"]
