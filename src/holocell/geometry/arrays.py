"""Helpers for the arrays that frozen values hold, and that compiled loops take."""

import numpy as np
from numpy.typing import ArrayLike, DTypeLike


def frozen(values: ArrayLike, dtype: DTypeLike = float) -> np.ndarray:
    """Return `values` as a read-only array. One that is already read-only is shared, not copied."""
    if isinstance(values, np.ndarray) and not values.flags.writeable and values.dtype == dtype:
        return values
    array = np.array(values, dtype=dtype, order="C")
    array.setflags(write=False)
    return array


def plain(values: ArrayLike) -> np.ndarray:
    """Return a writable, contiguous copy of floats. numba compiles a loop anew for each other kind."""
    return np.array(values, float, order="C")
