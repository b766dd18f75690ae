"""The part of a scan in which the arm is sought."""

from dataclasses import dataclass, replace
from functools import cached_property

import numba
import numpy as np
from scipy.spatial import cKDTree

from holocell.mapping.scan import Scan


@dataclass(frozen=True, eq=False)
class Cloud:
    """Scanned `points` (N, 3) [m] about `spacing` [m] apart, with `normals` that face the sensor.

    If it `is_two_sided`, nothing tells where the sensor was, and a normal may point either way.
    """

    points: np.ndarray
    normals: np.ndarray
    spacing: float
    is_two_sided: bool = False

    @classmethod
    def of(cls, scan: Scan) -> "Cloud":
        """Return the whole of `scan`."""
        return cls(scan.points, scan.normals, scan.spacing, is_two_sided=not scan.views)

    def part(self, kept: np.ndarray) -> "Cloud":
        """Return the points that a mask or some indices select."""
        return replace(self, points=self.points[kept], normals=self.normals[kept])

    def within(self, centre: np.ndarray, radius: float) -> "Cloud":
        """Return the part inside a ball."""
        offsets = self.points - centre
        return self.part(np.flatnonzero(np.einsum("ij,ij->i", offsets, offsets) < radius**2))

    def thinned(self, spacing: float) -> "Cloud":
        """Keep one point per cube and facing, so that both sides of a thin part survive."""
        if spacing <= self.spacing or not len(self.points):
            return self
        kept = _first_in_each_cube(np.array(self.points), np.array(self.normals), spacing, self.is_two_sided)
        return replace(self.part(kept), spacing=spacing)

    def both_sides(self) -> "Cloud":
        """Return a one-sided cloud, which holds each point of a two-sided one twice."""
        if not self.is_two_sided:
            return self
        return Cloud(np.tile(self.points, (2, 1)), np.vstack([self.normals, -self.normals]), self.spacing)

    def nearest(self, points: np.ndarray, limit: float) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Return the point and normal nearest each of `points` (..., 3), and whether within `limit`."""
        distances, indices = self._tree.query(points, distance_upper_bound=limit)
        found = np.isfinite(distances)
        indices[~found] = 0
        return self.points.take(indices, axis=0), self.normals.take(indices, axis=0), found

    @cached_property
    def _tree(self) -> cKDTree:
        return cKDTree(self.points, balanced_tree=False, compact_nodes=False)


@numba.njit(cache=True, nogil=True)
def _first_in_each_cube(
    points: np.ndarray, normals: np.ndarray, side: float, is_two_sided: bool
) -> np.ndarray:
    seen: set[int] = set()
    kept = np.empty(len(points), np.int64)
    for index in range(len(points)):
        key, axis = 0, 0
        for i in range(3):
            key = key * 1000003 + int(np.floor(points[index, i] / side))
            if abs(normals[index, i]) > abs(normals[index, axis]):
                axis = i
        key = key * 7 + 2 * axis + (is_two_sided or normals[index, axis] > 0)
        if key not in seen:
            kept[len(seen)] = index
            seen.add(key)
    return kept[: len(seen)]
