"""Leave out floors, walls and table tops, which are most of a room and none of an arm."""

import numba
import numpy as np

from holocell.referencing.cloud import Cloud
from holocell.referencing.surface import ArmSurface

_RADIUS = 6  # In the cloud's spacings.
_THICKNESS = 0.4  # Likewise.
_PARALLEL = np.cos(np.radians(25))
_MARGIN = 1.25


def without_flats(cloud: Cloud, surface: ArmSurface) -> Cloud:
    """Drop the points of a thinned `cloud` whose plane holds more neighbours than it would on the arm."""
    if not len(cloud.points):
        return cloud
    arm = Cloud(surface.points, surface.normals, 0).thinned(cloud.spacing)
    most = _MARGIN * np.quantile(_coplanar(arm, len(arm.points)), 0.95)
    return cloud.part(_coplanar(cloud, int(most) + 1) <= most)


def _coplanar(cloud: Cloud, enough: int) -> np.ndarray:
    """Count each point's neighbours in its tangent plane, stopping at about `enough`."""
    points = (cloud.points - cloud.points.min(axis=0)) / cloud.spacing
    cubes = (points / _RADIUS).astype(np.int64) + 1
    strides = np.array([(cubes.max() + 2) ** 2, cubes.max() + 2, 1])
    keys = cubes @ strides
    order = np.argsort(keys)
    columns = np.array([(x, y, 0) for x in (0, -1, 1) for y in (0, -1, 1)]) @ strides
    counts = np.empty(len(points), np.int64)
    counts[order] = _count(points[order], cloud.normals[order], keys[order], columns, enough)
    return counts


@numba.njit(cache=True, nogil=True, fastmath=True)
def _count(
    points: np.ndarray, normals: np.ndarray, keys: np.ndarray, columns: np.ndarray, enough: int
) -> np.ndarray:
    counts = np.zeros(len(points), np.int64)
    starts, ends = columns, columns
    for i in range(len(points)):
        if i == 0 or keys[i] != keys[i - 1]:
            starts = np.searchsorted(keys, keys[i] + columns - 1)
            ends = np.searchsorted(keys, keys[i] + columns + 2)
        nx, ny, nz = normals[i, 0], normals[i, 1], normals[i, 2]
        count = 0
        for column in range(len(columns)):
            for j in range(starts[column], ends[column]):
                x, y, z = (
                    points[j, 0] - points[i, 0],
                    points[j, 1] - points[i, 1],
                    points[j, 2] - points[i, 2],
                )
                count += (
                    (x * x + y * y + z * z < _RADIUS**2)
                    & (abs(x * nx + y * ny + z * nz) < _THICKNESS)
                    & (abs(nx * normals[j, 0] + ny * normals[j, 1] + nz * normals[j, 2]) > _PARALLEL)
                )
            if count >= enough:
                break
        counts[i] = count
    return counts
