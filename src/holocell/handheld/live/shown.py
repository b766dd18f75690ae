"""The work as clients show it: a shape of bounded size, and its colours as they change."""

from typing import NamedTuple

import numpy as np

from holocell.handheld.spraying.surface import Surface

MOST_TRIANGLES = 40_000
_MOST_CHANGES = 1500


class Shape(NamedTuple):
    """`vertices` (N, 3), and `triangles` (M, 3). With no triangles, each two vertices end a line."""

    vertices: np.ndarray
    triangles: np.ndarray


class Colours(NamedTuple):
    """`rgb` (N, 3) bytes for the vertices `indices`, or for all where that is None."""

    revision: int
    indices: np.ndarray | None
    rgb: np.ndarray


class ColourFeed:
    """Sends all colours rarely. Between, each change holds all since then, so any may be lost."""

    def __init__(self) -> None:
        self._revision = 0
        self._whole = self._latest = np.zeros((0, 3), np.uint8)

    def update(self, colours: np.ndarray) -> list[Colours]:
        """Take every vertex's colour, from 0 to 1, and return what is to be sent."""
        rgb = np.rint(255 * colours).astype(np.uint8)
        if np.array_equal(rgb, self._latest):
            return []
        self._latest = rgb
        if len(self._whole):
            changed = np.flatnonzero((rgb != self._whole).any(axis=1))
            if 0 < len(changed) <= _MOST_CHANGES:
                return [Colours(self._revision, changed, rgb[changed])]
        self._whole, self._revision = rgb, self._revision + 1
        return [Colours(self._revision, None, rgb)]


def shown_surface(surface: Surface) -> tuple[Shape, np.ndarray]:
    """Return the mesh, cut finely enough to show a dose, and the patch under each vertex."""
    mesh = surface.mesh
    side = max(surface.resolution, np.sqrt(2.5 * mesh.areas.sum() / MOST_TRIANGLES))
    has_area = mesh.areas > 0
    corners, faces = _bisected(mesh.triangles[has_area], 2 * side)
    normals = mesh.normals[has_area][faces]
    cell = side / 1000 if len(corners) <= MOST_TRIANGLES else side / 2
    while True:
        shape, directions = _welded(corners, normals, cell)
        if len(shape.triangles) <= MOST_TRIANGLES:
            return shape, surface.nearest(shape.vertices, directions)
        cell *= 1.3


def _bisected(corners: np.ndarray, longest: float) -> tuple[np.ndarray, np.ndarray]:
    """Halve longest edges, which makes far fewer pieces of a CAD model's slivers than quartering does."""
    faces, done = np.arange(len(corners)), []
    while len(corners):
        lengths = np.linalg.norm(np.roll(corners, -1, axis=1) - corners, axis=2)
        is_long = lengths.max(axis=1) > longest
        done.append((corners[~is_long], faces[~is_long]))
        order = (lengths[is_long].argmax(axis=1)[:, None] + np.arange(3)) % 3
        a, b, c = np.take_along_axis(corners[is_long], order[:, :, None], axis=1).swapaxes(0, 1)
        middle = (a + b) / 2
        corners = np.concatenate([np.stack([a, middle, c], axis=1), np.stack([middle, b, c], axis=1)])
        faces = np.tile(faces[is_long], 2)
    return np.concatenate([each for each, _ in done]), np.concatenate([each for _, each in done])


def _welded(corners: np.ndarray, normals: np.ndarray, cell: float) -> tuple[Shape, np.ndarray]:
    """Join the corners in each cube of a grid. Faces that look different ways keep their own vertices."""
    points = corners.reshape(-1, 3)
    steps = np.rint((points - points.min(axis=0)) / cell).astype(np.int64)
    rows = np.unique(steps[:, 0] * (steps[:, 1].max() + 1) + steps[:, 1], return_inverse=True)[1]
    cubes = np.unique(rows * (steps[:, 2].max() + 1) + steps[:, 2], return_inverse=True)[1]
    places = np.column_stack([np.bincount(cubes, axis) for axis in points.T]) / np.bincount(cubes)[:, None]
    sides = np.hstack([normals, -normals]).argmax(axis=1)
    keys = 6 * cubes.reshape(-1, 3) + sides[:, None]
    kept = np.flatnonzero((keys != np.roll(keys, 1, axis=1)).all(axis=1))
    kept = kept[np.unique(np.sort(keys[kept], axis=1), axis=0, return_index=True)[1]]
    used, firsts, triangles = np.unique(keys[kept].ravel(), return_index=True, return_inverse=True)
    directions = normals[kept[firsts // 3]]
    # Parts the two sides of a wall that is thinner than a cube.
    return Shape(places[used // 6] + cell / 50 * directions, triangles.reshape(-1, 3)), directions
