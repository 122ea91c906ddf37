"""Why an answer is as it is. A rule is named only once a trial without it has done better.

`lifting` takes rules away from units, and `trials` finds the fewest that must go. `skips` asks that of each
cheap unit that `merit` shows was passed over, and `misses` of a point at which the requirement is not met.
"""

from solvers.dispatch.explain.explanation import explain, seconds_needed

__all__ = ["explain", "seconds_needed"]
