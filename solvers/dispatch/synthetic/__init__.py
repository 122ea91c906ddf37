"""Seeded dispatch requests for demonstrations, tests and benchmarks. Every figure in them is invented."""

from solvers.dispatch.synthetic.requests import (
    SHARE_NEEDED,
    paper_request,
    paper_series,
    rolling_series,
    synthetic_request,
)
from solvers.dispatch.synthetic.shift import synthetic_shift
from solvers.dispatch.synthetic.units import START, Direction

__all__ = [
    "SHARE_NEEDED",
    "START",
    "Direction",
    "paper_request",
    "paper_series",
    "rolling_series",
    "synthetic_request",
    "synthetic_shift",
]
