"""Least-squares rigid fits. None is ever a reflection."""

import numpy as np

from holocell.geometry.transforms import transform


def nearest_rotation(matrix: np.ndarray) -> np.ndarray:
    """Return the rotation that is nearest to a 3x3 matrix."""
    left, _, right = np.linalg.svd(matrix)
    left[:, 2] *= np.sign(np.linalg.det(left @ right))
    return left @ right


def fit_rigid(in_a: np.ndarray, in_b: np.ndarray) -> np.ndarray:
    """Return `a_from_b` for matched (N, 3) points. It is unique only if `distance_from_line` is not zero."""
    centre_a, centre_b = in_a.mean(axis=0), in_b.mean(axis=0)
    rotation = nearest_rotation((in_a - centre_a).T @ (in_b - centre_b))
    return transform(rotation, centre_a - rotation @ centre_b)


def distance_from_line(points: np.ndarray) -> float:
    """Return the root mean square distance of (N, 3) points from the line that fits them best."""
    spreads = np.linalg.svd(points - points.mean(axis=0), compute_uv=False)
    return float(np.linalg.norm(spreads[1:]) / np.sqrt(len(points)))
