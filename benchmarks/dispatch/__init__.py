"""Bulk dispatch on HiGHS: against the paper's model and other solvers, warm and cold, with boundaries."""
