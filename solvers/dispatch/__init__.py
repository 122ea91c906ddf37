"""Bulk dispatch: least-cost lawful instructions, with a proven bound."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from solvers.dispatch.solver import STEPS, Outcome, solve, warm_up

__all__ = ["STEPS", "Outcome", "solve", "warm_up"]


def __getattr__(name: str) -> Any:
    """Load the solver on first use, so that the checker and the generator start without numba."""
    if name in __all__:
        return getattr(import_module("solvers.dispatch.solver"), name)
    raise AttributeError(name)
