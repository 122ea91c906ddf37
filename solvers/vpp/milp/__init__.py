"""The two-stage MILP, which minimises loss. Rows carry the numbers of the paper's equations."""

from solvers.vpp.milp.formulation import Formulation

__all__ = ["Formulation"]
