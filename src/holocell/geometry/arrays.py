"""Helpers for the arrays that frozen values hold."""

import numpy as np
from numpy.typing import ArrayLike, DTypeLike


def frozen(values: ArrayLike, dtype: DTypeLike = float) -> np.ndarray:
    """Return `values` as a read-only array. One that is already read-only is shared, not copied."""
    if isinstance(values, np.ndarray) and not values.flags.writeable and values.dtype == dtype:
        return values
    array = np.array(values, dtype=dtype, order="C")
    array.setflags(write=False)
    return array
