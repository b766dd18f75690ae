"""A mesh cut into patches of one size, whatever the size and shape of its triangles."""

import numpy as np
from embreex.mesh_construction import TriangleMesh
from embreex.rtcore_scene import EmbreeScene
from scipy.spatial import cKDTree

from holocell.errors import InputError
from holocell.geometry.arrays import frozen
from holocell.geometry.mesh import Mesh

RESOLUTION = 0.002
MOST_PATCHES = 2_000_000
_BLOCK = 8  # Patches along a side of a block.
_OFF_GRID = 0.2371  # Keeps faces at round coordinates off the grid's walls.
_SHORT_OF_PATCH = 1 - 3e-4  # A line of sight ends here, so that a patch does not hide itself.


class Surface:
    """Patches about `resolution` [m] across. The same mesh and resolution always give the same patches.

    A patch is what one cube of a grid holds of the faces that look one way, so the two sides of a thin wall
    are apart.

    Attributes:
        points: Each patch's centroid, (N, 3) [m]. Where the mesh curves, it is slightly off it.
        areas: Each patch's area [m²].
        faces: The face under a point of the mesh near each centroid, at which rays are aimed.
        barycentric: That point's weights for the face's corners, (N, 3).
        normals: The face's unit normal.
        block_starts: Neighbouring patches are stored together, block b from `block_starts[b]` on.
        blocks: A sphere round each block, as x, y, z and radius.
    """

    def __init__(self, mesh: Mesh, resolution: float = RESOLUTION, name: str = "the mesh") -> None:
        _check(mesh, resolution, name)
        self.mesh, self.resolution = mesh, resolution
        faces, barycentric, areas = _samples(mesh, resolution / 2)
        points = np.einsum("nc,ncd->nd", barycentric, mesh.triangles[faces])
        patches, blocks = _group(points / resolution, _sides(mesh.normals)[faces])
        self.areas = frozen(np.bincount(patches, areas))
        moments = np.column_stack([np.bincount(patches, areas * axis) for axis in points.T])
        self.points = frozen(moments / self.areas[:, None])
        middles = _least(((points - self.points[patches]) ** 2).sum(axis=1), patches)
        self.faces = frozen(faces[middles], np.int64)
        self.barycentric = frozen(barycentric[middles])
        self.normals = frozen(mesh.normals[self.faces])

        starts = np.flatnonzero(np.diff(blocks, prepend=-1))
        low, high = np.minimum.reduceat(self.points, starts), np.maximum.reduceat(self.points, starts)
        self.block_starts = np.append(starts, len(self.points))
        self.blocks = np.column_stack([(low + high) / 2, np.linalg.norm(high - low, axis=1) / 2])

        # Embree works in single precision, which a mesh far from its origin would exhaust.
        self._centre = self.points.mean(axis=0)
        self._aims = (points[middles] - self._centre).astype(np.float32)
        self._scene = EmbreeScene(robust=True)
        vertices = (mesh.vertices - self._centre).astype(np.float32)
        TriangleMesh(self._scene, vertices, mesh.faces.astype(np.int32))
        self.is_seen(self.points[:1] + resolution, np.zeros(1, int))  # The first ray builds the tree.

    def __len__(self) -> int:
        return len(self.points)

    def is_seen(self, origins: np.ndarray, patches: np.ndarray) -> np.ndarray:
        """Tell whether the line from each of `origins` (N, 3) to its patch is clear."""
        if not len(patches):
            return np.zeros(0, bool)
        starts = (origins - self._centre).astype(np.float32)
        lines = self._aims.take(patches, axis=0) - starts
        return self._scene.run(starts, lines, dists=_SHORT_OF_PATCH, query="OCCLUDED") == -1

    def nearest(self, points: np.ndarray, normals: np.ndarray) -> np.ndarray:
        """Return the patch at each of `points`, on the side to which its unit normal looks."""
        tree = cKDTree(np.hstack([self.points, self.resolution * self.normals]))
        return tree.query(np.hstack([points, self.resolution * normals]))[1]


def _check(mesh: Mesh, resolution: float, name: str) -> None:
    if not 0 < resolution < np.inf:
        raise InputError(f"the resolution {resolution} is not a length above 0. Give it in metres.")
    if not len(mesh.faces):
        raise InputError(f"{name} has no triangles. Export it again.")
    if mesh.faces.min() < 0 or mesh.faces.max() >= len(mesh.vertices):
        raise InputError(f"{name} has faces with corners that it lacks. Export it again.")
    if not np.isfinite(mesh.vertices).all():
        raise InputError(f"{name} has corners that are not finite. Export it again.")
    area, size = mesh.areas.sum(), np.ptp(mesh.triangles.reshape(-1, 3), axis=0).max()
    if area < resolution**2:
        raise InputError(
            f"{name} has an area of {area:.3g} m², less than one patch of {resolution:g} m. "
            "Check that it is in metres and that its triangles are not flat lines."
        )
    if area > MOST_PATCHES * resolution**2 or size > 1e5 * resolution:
        raise InputError(
            f"{name} is {size:.4g} m across with an area of {area:.4g} m², too much for patches of "
            f"{resolution:g} m. Check that it is in metres, or choose a coarser resolution."
        )


def _samples(mesh: Mesh, spacing: float) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Cover each face with columns of points that stand on its longest edge, which suits slivers too.

    Return each point's face, barycentric weights and share of the area.
    """
    faces = np.flatnonzero(mesh.areas > 1e-12 * spacing**2)
    corners, areas, rows = mesh.triangles[faces], mesh.areas[faces], np.arange(len(faces))
    edges = np.roll(corners, -1, axis=1) - corners
    first = np.linalg.norm(edges, axis=2).argmax(axis=1)
    base = edges[rows, first]
    length = np.linalg.norm(base, axis=1)
    apex = np.einsum("ij,ij->i", -edges[rows, (first + 2) % 3], base) / length**2
    apex = apex.clip(1e-9, 1 - 1e-9)

    face, along, _ = _divided(length / spacing)
    height = np.minimum(along / apex[face], (1 - along) / (1 - apex[face]))
    column_areas = height * (areas / np.bincount(face, height))[face]
    column, up, count = _divided(height * (2 * areas / length)[face] / spacing)

    face, third = face[column], up * height[column]
    second = along[column] - third * apex[face]
    barycentric, rows = np.empty((len(face), 3)), np.arange(len(face))
    for turn, weight in enumerate((1 - second - third, second, third)):
        barycentric[rows, (first[face] + turn) % 3] = weight
    return faces[face], barycentric, column_areas[column] / count


def _divided(sizes: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Cut each size into parts of at most 1. Return each part's owner, middle (0 to 1) and owner's count."""
    counts = np.maximum(np.ceil(sizes - 1e-6), 1).astype(np.int64)
    owners = np.repeat(np.arange(len(sizes)), counts)
    places = np.arange(len(owners)) - (np.cumsum(counts) - counts)[owners]
    return owners, (places + 0.5) / counts[owners], counts[owners]


def _sides(normals: np.ndarray) -> np.ndarray:
    """Number the side of a cube to which each normal looks."""
    axes = (np.abs(normals) * (1.002, 1.001, 1)).argmax(axis=1)  # Rounding must not split a 45° face.
    return 2 * axes + (normals[np.arange(len(normals)), axes] < 0)


def _group(points: np.ndarray, sides: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the patch of each point, given in patch widths, and the block of each patch."""
    blocks, within = np.divmod((points - points.min(axis=0) + _OFF_GRID).astype(np.int64), _BLOCK)
    block = np.ravel_multi_index(tuple(blocks.T), tuple(blocks.max(axis=0) + 1))
    per_block = 6 * _BLOCK**3
    place = np.ravel_multi_index((sides, *within.T), (6, _BLOCK, _BLOCK, _BLOCK))
    keys, patches = np.unique(block * per_block + place, return_inverse=True)
    return patches, keys // per_block


def _least(distances: np.ndarray, patches: np.ndarray) -> np.ndarray:
    """Return the index of the least distance in each patch."""
    least = np.full(patches.max() + 1, np.inf)
    np.minimum.at(least, patches, distances)
    best = np.flatnonzero(distances == least[patches])
    return best[np.unique(patches[best], return_index=True)[1]]
