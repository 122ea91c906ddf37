"""Judging instructions against the rules. Nothing here is shared with the solvers that it judges."""

from solvers.dispatch.check.checker import Checker, check

__all__ = ["Checker", "check"]
