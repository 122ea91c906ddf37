"""Short names for the array types that the solvers pass around."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Levels = NDArray[np.int32]
Flags = NDArray[np.bool_]
