"""How big a model would be, known before it is built."""

import numpy as np

from solvers.arrays import Ints
from solvers.dispatch.grid import Fleet

MAX_NONZEROS = 1_500_000


def estimate_nonzeros(fleet: Fleet, units: Ints) -> int:
    return 100 * int(np.count_nonzero(fleet.floor[units] < fleet.ceiling[units]))
