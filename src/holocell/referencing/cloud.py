"""The part of a scan in which the arm is sought."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.spatial import cKDTree


@dataclass(frozen=True, eq=False)
class Cloud:
    """Scanned `points` (N, 3) [m] about `spacing` [m] apart, with `normals` that face the sensor."""

    points: np.ndarray
    normals: np.ndarray
    spacing: float

    def within(self, centre: np.ndarray, radius: float) -> "Cloud":
        """Return the part inside a ball."""
        inside = np.linalg.norm(self.points - centre, axis=1) < radius
        return Cloud(self.points[inside], self.normals[inside], self.spacing)

    def thinned(self, spacing: float) -> "Cloud":
        """Keep one point per cube and facing, so that both sides of a thin part survive."""
        if spacing <= self.spacing:
            return self
        cubes = np.floor((self.points - self.points.min(axis=0)) / spacing).astype(np.int64)
        axis = np.abs(self.normals).argmax(axis=1)
        facing = 2 * axis + (self.normals[np.arange(len(axis)), axis] > 0)
        keys = np.ravel_multi_index(tuple(cubes.T), cubes.max(axis=0) + 1) * 6 + facing
        kept = np.unique(keys, return_index=True)[1]
        return Cloud(self.points[kept], self.normals[kept], spacing)

    def nearest(self, points: np.ndarray, limit: float) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Return the point and normal nearest each of `points` (..., 3), and whether within `limit`."""
        distances, indices = self._tree.query(points, distance_upper_bound=limit)
        found = np.isfinite(distances)
        indices[~found] = 0
        return self.points[indices], self.normals[indices], found

    @cached_property
    def _tree(self) -> cKDTree:
        return cKDTree(self.points, balanced_tree=False, compact_nodes=False)
