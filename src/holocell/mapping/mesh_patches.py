"""A headset's own surface mesh, which arrives in patches, as part of a live scan."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial import KDTree

from holocell.errors import InputError, ScanError
from holocell.geometry.mesh import Mesh
from holocell.mapping.blocks import BlockStore
from holocell.mapping.free_space import FARTHEST, FreeSpace
from holocell.mapping.mesh_sampling import one_per_cell, sample_mesh
from holocell.mapping.scan import Scan
from holocell.settings.mapping import MappingSettings

_MOST_POINTS, _MOST_PATCHES = 4_000_000, 20_000
_MESH_ERROR = 0.02
"""How far a headset's mesh may lie from the surface that its depth shows [m]."""


@dataclass(frozen=True, eq=False)
class Patch:
    """Points and normals, each (N, 3), and the arm's joints when they came, if known."""

    points: np.ndarray
    normals: np.ndarray
    joints: np.ndarray | None

    def only(self, kept: np.ndarray) -> "Patch":
        """Return the part that `kept` picks."""
        return Patch(self.points[kept], self.normals[kept], self.joints)


def patch_mesh(name: str, vertices: np.ndarray, triangles: np.ndarray) -> Mesh:
    """Build a patch's mesh from flat lists, as a client sends them."""
    what = f"the mesh patch {name!r}"
    if len(vertices) % 3 or len(triangles) % 3:
        raise InputError(
            f"{what} has {len(vertices)} coordinates and {len(triangles)} indices. "
            "Send three for each vertex and for each triangle."
        )
    if len(triangles) and triangles.max() >= len(vertices) // 3:
        raise InputError(
            f"{what} uses vertex {triangles.max()}, but has only {len(vertices) // 3}. Count from 0."
        )
    if not (np.abs(vertices) < FARTHEST).all():
        raise InputError(f"{what} has a vertex that is not finite, or is out of all range. Give metres.")
    return Mesh(vertices, triangles)


class MeshPatches:
    """The latest patch of each name."""

    def __init__(self, spacing: float) -> None:
        self._spacing = spacing
        self._patches: dict[str, Patch] = {}

    def __iter__(self) -> Iterator[Patch]:
        return iter(self._patches.values())

    def __len__(self) -> int:
        return len(self._patches)

    def put(self, name: str, mesh: Mesh, joints: np.ndarray | None) -> None:
        """Replace a patch; an empty `mesh` removes it."""
        points, normals = sample_mesh(mesh, self._spacing)
        if not len(points):
            self._patches.pop(name, None)
            return
        others = [len(patch.points) for other, patch in self._patches.items() if other != name]
        if sum(others) + len(points) > _MOST_POINTS or len(others) >= _MOST_PATCHES:
            raise ScanError(
                f"the mesh patch {name!r} does not fit: a scan holds {_MOST_POINTS * self._spacing**2:.0f} "
                f"square metres in {_MOST_PATCHES} patches. Send only those near the arm, by their own ids."
            )
        self._patches[name] = Patch(points, normals.astype(np.float32), joints)


def with_patches(scan: Scan | None, patches: Iterable[Patch], settings: MappingSettings) -> Scan:
    """Add `patches` where the depth frames of `scan`, which are finer, show neither surface nor space."""
    rows = np.concatenate([np.empty((0, 6)), *(np.hstack([each.points, each.normals]) for each in patches)])
    points, normals = np.hsplit(rows[one_per_cell(rows[:, :3], settings.spacing, rows[:, 3:])], 2)
    if scan is None:
        nothing = FreeSpace.of(BlockStore(), 2 * settings.spacing)
        noise = max(settings.depth_noise, _MESH_ERROR / 2)
        return Scan(
            points, normals, settings.spacing, noise, (), nothing, settings.min_range, settings.max_range
        )
    tree = KDTree(scan.points, balanced_tree=False, compact_nodes=False)
    is_new = np.isinf(tree.query(points, distance_upper_bound=_MESH_ERROR + scan.spacing)[0])
    is_new &= ~scan.is_seen_free(points)
    return replace(
        scan,
        points=np.concatenate([scan.points, points[is_new]]),
        normals=np.concatenate([scan.normals, normals[is_new]]),
    )
