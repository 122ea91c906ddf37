"""Every rule as rows of one MILP. docs/method.md has the formulation, under the same names."""

from solvers.dispatch.milp.export import write_model
from solvers.dispatch.milp.first_release import Formulation, formulate
from solvers.dispatch.milp.size import MAX_NONZEROS, estimate_nonzeros

__all__ = ["MAX_NONZEROS", "Formulation", "estimate_nonzeros", "formulate", "write_model"]
