"""One sparse model, solved by Gurobi where its licence takes it and by HiGHS otherwise."""

from solvers.backends.backend import Backend, Choice, warm_up
from solvers.backends.model import ABSENT, Model
from solvers.backends.solution import Search, Solution

__all__ = ["ABSENT", "Backend", "Choice", "Model", "Search", "Solution", "warm_up"]
