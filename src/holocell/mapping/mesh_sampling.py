"""Even points on the triangles of a spatial mesh."""

import numpy as np

from holocell.errors import ScanError
from holocell.geometry.mesh import Mesh

MOST_POINTS = 10_000_000
_SAMPLES_A_CELL = 3
_BATCH = 500_000
# Roberts' R2 sequence: any run of it covers a square evenly, where random points would leave holes.
_STRIDES = np.array([0.7548776662466927, 0.5698402909980532])


def sample_mesh(mesh: Mesh, spacing: float) -> tuple[np.ndarray, np.ndarray]:
    """Return points about `spacing` [m] apart, spread by area, and their faces' unit normals, each (N, 3).

    The same mesh always gives the same points. Faces with no area, or that are not finite, give none.
    """
    with np.errstate(invalid="ignore", over="ignore"):
        ends = np.cumsum(np.where(np.isfinite(mesh.areas), mesh.areas, 0))
    area = ends[-1] if len(ends) else 0.0
    if area > MOST_POINTS * spacing**2:
        raise ScanError(
            f"the mesh has {area:,.0f} square metres of surface, too much for points {spacing:g} m apart. "
            "Crop it to the cell, raise mapping.spacing, or check that it is in metres."
        )
    if area == 0:
        return np.empty((0, 3)), np.empty((0, 3))
    count = int(np.ceil(_SAMPLES_A_CELL * area / spacing**2))
    layers = []
    for first in range(0, count, _BATCH):
        numbers = np.arange(first, min(first + _BATCH, count)) + 0.5
        faces = np.searchsorted(ends, numbers * (area / count))
        shares = numbers[:, None] * _STRIDES % 1
        shares = np.where(shares.sum(axis=1, keepdims=True) > 1, 1 - shares, shares)
        a, b, c = mesh.vertices[mesh.faces[faces].T]
        points, normals = a + shares[:, :1] * (b - a) + shares[:, 1:] * (c - a), mesh.normals[faces]
        kept = one_per_cell(points, spacing, normals)
        layers.append(np.hstack([points[kept], normals[kept]]))
    points, normals = np.hsplit(np.concatenate(layers), 2)
    if len(layers) == 1:
        return points, normals
    kept = one_per_cell(points, spacing, normals)
    return points[kept], normals[kept]


def one_per_cell(points: np.ndarray, spacing: float, normals: np.ndarray | None = None) -> np.ndarray:
    """Return the index of one point for each cube and facing, so that both sides of a thin part survive."""
    return np.unique(cell_keys(points, spacing, normals), return_index=True)[1]


def cell_keys(points: np.ndarray, spacing: float, normals: np.ndarray | None = None) -> np.ndarray:
    """Number the cubes of side `spacing`, and the six facings in each. Numbers repeat after 2**20 cubes."""
    # Floors and walls often lie at round coordinates, where a lattice through the origin would split them.
    x, y, z = np.floor(points.T / spacing + 0.382).astype(np.int64) & (2**20 - 1)
    keys = x << 43 | y << 23 | z << 3
    if normals is None:
        return keys
    axis = np.abs(normals).argmax(axis=1)
    return keys | 2 * axis + (normals[np.arange(len(axis)), axis] > 0)
