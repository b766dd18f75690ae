"""The check on each tracked pose, in scalars, as it runs hundreds of times a second."""

import math

import numpy as np
from numpy.typing import ArrayLike

from holocell.errors import InputError


def checked_pose(pose: ArrayLike, name: str) -> np.ndarray:
    """Return a copy of the 4x4 pose of the body `name`, or refuse it."""
    matrix = np.array(pose, dtype=float)
    if matrix.shape == (4, 4):
        a, b, c, x, d, e, f, y, g, h, i, z, *last = matrix.ravel().tolist()
        units = abs(a * a + b * b + c * c - 1) + abs(d * d + e * e + f * f - 1) + abs(a * d + b * e + c * f)
        handed = abs(b * f - c * e - g) + abs(c * d - a * f - h) + abs(a * e - b * d - i)
        if units + handed < 3e-3 and math.isfinite(x + y + z) and math.dist(last, (0, 0, 0, 1)) < 1e-6:
            return matrix
    raise InputError(f"the {name}'s pose is not a finite, rigid transform. Check its source.")
