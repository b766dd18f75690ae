"""Lone returns in mid-air, each of which would otherwise block a voxel and its padding."""

from collections.abc import Callable

import numpy as np
from scipy.spatial import KDTree

_ALONE = 5
"""A stray has at most two other points within this many point spacings. A thin rod has about ten."""
_NEAR_ARM = 0.25
"""Where the arm was scanned densely, so was anything real this near to it [m]."""
_SIDES = np.concatenate([np.eye(3), -np.eye(3)])


def is_stray(
    points: np.ndarray,
    arm_points: np.ndarray,
    spacing: float,
    mount_height: float,
    is_seen_free: Callable[[np.ndarray], np.ndarray],
) -> np.ndarray:
    """Tell which `points` (N, 3), of those off the arm and its mount, are alone in empty space.

    A far surface that was only sparsely hit has free space on one side, not all round, so it stays.
    """
    radius = _ALONE * spacing
    tree = KDTree(points, balanced_tree=False, compact_nodes=False)
    stray = np.isinf(tree.query(points, [4], distance_upper_bound=radius)[0][:, 0])
    alone = points[stray]
    # The stray itself keeps the cells next to it from being called free, so look at two distances.
    probes = alone[:, None, None] + radius * np.stack([_SIDES, 1.5 * _SIDES])
    free_sides = np.asarray(is_seen_free(probes.reshape(-1, 3)).reshape(probes.shape[:3]).any(axis=1))
    # Just over the mount, only the space above can have been seen free.
    height = alone[:, 2] - mount_height
    over_mount = (height > 0) & (height < 1.5 * radius) & free_sides[:, 2]
    near_arm = np.isfinite(KDTree(arm_points).query(alone, distance_upper_bound=_NEAR_ARM)[0]) & (height > 0)
    stray[stray] = (free_sides.sum(axis=1) >= 4) | over_mount | near_arm
    return stray
