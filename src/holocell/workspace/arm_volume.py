"""The lattice cells that an arm fills. Its meshes need not be watertight."""

from collections.abc import Iterable
from itertools import product

import numpy as np

from holocell.geometry.mesh import Mesh
from holocell.workspace.grid import lattice_indices

_GAP = 2e-4
"""A cell this near to a mesh counts as touching it [m], so that rounding never decides a contact."""


def cover(mesh: Mesh, spacing: float) -> tuple[np.ndarray, np.ndarray]:
    """Return points on `mesh` that leave no place on it further than `spacing` away, and each one's face."""
    triangles = mesh.triangles
    sides = np.linalg.norm(np.roll(triangles, 1, axis=1) - np.roll(triangles, 2, axis=1), axis=2)
    # A fan from the corner that faces the shortest side spends few points on a sliver.
    apex = sides.argmin(axis=1)
    a, b, c = (triangles[np.arange(len(triangles)), (apex + turn) % 3] for turn in range(3))
    along = np.maximum(np.ceil(sides.max(axis=1) / spacing), 1).astype(np.int64)
    row_face, u = _subdivide(along)
    widths = sides.min(axis=1)[row_face] * u
    row, v = _subdivide(np.maximum(np.ceil(widths / spacing), 1).astype(np.int64))
    starts = a[row_face] + u[:, None] * (b - a)[row_face]
    spans = u[:, None] * (c - b)[row_face]
    return starts[row] + v[:, None] * spans[row], row_face[row]


def _subdivide(counts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Cut interval `i` into `counts[i]` parts; return each part's interval and its middle, 0 to 1."""
    owner = np.repeat(np.arange(len(counts)), counts)
    return owner, (np.arange(len(owner)) - (np.cumsum(counts) - counts)[owner] + 0.5) / counts[owner]


def filled_cells(meshes: Iterable[Mesh], grain: float) -> np.ndarray:
    """Return the lattice indices (N, 3) of every cell that one of `meshes` touches or encloses.

    No such cell is missed, and none is further than a third of `grain` from a mesh along each axis.
    """
    cells = [_filled_by(mesh, grain) for mesh in meshes if len(mesh.faces)]
    return np.concatenate([np.empty((0, 3), np.int64), *cells])


def _filled_by(mesh: Mesh, grain: float) -> np.ndarray:
    spacing = grain / 3
    points, faces = cover(mesh, spacing)
    triangles = mesh.triangles
    # Each point stands for a box round it. Clipping that to its face keeps a link that hovers just
    # over a table from claiming the table's cells.
    low = lattice_indices(np.maximum(points - spacing, triangles.min(axis=1)[faces]) - _GAP, grain)
    high = lattice_indices(np.minimum(points + spacing, triangles.max(axis=1)[faces]) + _GAP, grain)
    first = low.min(axis=0)
    shell = np.zeros(high.max(axis=0) - first + 1, bool)
    for x, y, z in product(*zip((low - first).T, (high - first).T, strict=True)):
        shell[x, y, z] = True
    # Walls on both sides along two axes, so that a tube with open ends is solid too.
    walled = sum(_lies_between(shell, axis).astype(np.uint8) for axis in range(3))
    return np.argwhere(walled >= 2) + first


def _lies_between(shell: np.ndarray, axis: int) -> np.ndarray:
    after = np.logical_or.accumulate(shell, axis)
    return after & np.flip(np.logical_or.accumulate(np.flip(shell, axis), axis), axis)
