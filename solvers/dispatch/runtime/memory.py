"""Large arrays of which a search touches little."""

import math
import mmap
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

HUGE_BYTES = 1 << 22


def lazy_zeros(shape: tuple[int, ...], kind: DTypeLike = np.float64) -> NDArray[Any]:
    """From 4 MB numpy asks for huge pages, and clearing those can take longer than a round of pricing."""
    if (size := math.prod(shape) * np.dtype(kind).itemsize) < HUGE_BYTES:
        return np.zeros(shape, kind)
    return np.frombuffer(mmap.mmap(-1, size, access=mmap.ACCESS_COPY), kind).reshape(shape)
