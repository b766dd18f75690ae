"""Where paint truly lands: droplets are flown from the nozzle, and counted where they strike the mesh.

The sprayer works the other way round, from each patch back to the nozzle with a formula for the density.
"""

import numpy as np
from embreex.mesh_construction import TriangleMesh
from embreex.rtcore_scene import EmbreeScene
from scipy.spatial import cKDTree

from holocell.geometry.mesh import Mesh
from holocell.handheld.spraying.workpiece import Workpiece
from holocell.settings.spraying import SpraySettings

_PER_DOSE = 200  # Droplets in a patch's dose. Their grain adds up to 0.005 to the squared error.
_MOST_CELLS = 4_000_000
_AT_ONCE = 500_000


class MeshRays:
    """First hits on a mesh."""

    def __init__(self, mesh: Mesh) -> None:
        self._centre = mesh.triangles.mean(axis=(0, 1))
        self._scene = EmbreeScene(robust=True)
        TriangleMesh(self._scene, (mesh.triangles - self._centre).astype(np.float32))

    def cast(self, origins: np.ndarray, directions: np.ndarray) -> tuple[np.ndarray, ...]:
        """Return each ray's length in units of its direction (infinite for a miss), face, u and v."""
        starts, ways = (np.ascontiguousarray(a, np.float32) for a in (origins - self._centre, directions))
        hits = self._scene.run(starts, ways, output=1)
        return np.where(hits["primID"] >= 0, hits["tfar"], np.inf), hits["primID"], hits["u"], hits["v"]


class TruePaint:
    """The paint on a workpiece, starting from the dose that it has now.

    Each triangle is ruled into cells of known area. A patch's dose is read off the cells nearest to it.
    """

    def __init__(self, workpiece: Workpiece, settings: SpraySettings, seed: int = 0) -> None:
        self._start = Workpiece(workpiece.surface, workpiece.target, workpiece.dose, workpiece.sprayed)
        self._settings, self._rng = settings, np.random.default_rng([seed, 2])
        surface = workpiece.surface
        mesh = _sharpest_corner_first(surface.mesh)
        self._rays = MeshRays(mesh)
        self._droplet = workpiece.typical_dose * surface.resolution**2 / _PER_DOSE
        points, faces, areas = self._rule(mesh, surface.resolution)
        self._patch_of_cell = surface.nearest(points, mesh.normals[faces])
        self._areas = np.bincount(self._patch_of_cell, areas, len(surface))
        # A sliver of a patch may have no cell, and reads its neighbour's.
        self._read = np.arange(len(surface))
        has_cells = self._areas > 0
        places = np.hstack([surface.points, surface.resolution * surface.normals])
        self._read[~has_cells] = self._read[has_cells][
            cKDTree(places[has_cells]).query(places[~has_cells])[1]
        ]
        self._volumes, self._sprayed = np.zeros(len(surface)), 0.0

    def workpiece(self) -> Workpiece:
        """Return the workpiece as it truly is."""
        start, dose = self._start, self._volumes[self._read] / self._areas[self._read]
        return Workpiece(start.surface, start.target, start.dose + dose, start.sprayed + self._sprayed)

    def spray(self, nozzles: np.ndarray, durations: np.ndarray, masks: list[int]) -> None:
        """Fire the jets of each mask for its duration [s], from its `workpiece_from_nozzle` pose."""
        brush, head = self._settings.airbrush, self._settings.inkjet
        is_inkjet = self._settings.nozzle == "inkjet"
        if is_inkjet:
            packed = b"".join(mask.to_bytes(head.jets // 8 + 1, "little") for mask in masks)
            bits = np.unpackbits(np.frombuffer(packed, np.uint8), bitorder="little").reshape(len(masks), -1)
            moments, jets = np.nonzero(bits[:, : head.jets])
            volumes = durations[moments] * head.frequency * head.drop
        else:
            moments, volumes = np.arange(len(masks)), durations * brush.flow
        total = np.cumsum(volumes)
        if not len(total) or total[-1] <= 0:
            return
        self._sprayed += float(total[-1])
        count = int(np.ceil(total[-1] / self._droplet))
        for first in range(0, count, _AT_ONCE):
            numbers = np.arange(first, min(first + _AT_ONCE, count))
            sources = np.searchsorted(total, (numbers + 0.5) * total[-1] / count)
            poses = nozzles[moments[sources], :3]
            origins, directions = poses[:, :, 3], poses[:, :, 0]
            if is_inkjet:
                places = ((jets[sources] + 0.5) / head.jets - 0.5) * head.length
                origins = origins + places[:, None] * poses[:, :, 2]
            else:
                # An even sequence has less grain than random draws. Within r lies 1 - (1 - r²)³ of the paint.
                share, turn = (np.outer((0.7548776662, 0.5698402910), numbers) + self._rng.random((2, 1))) % 1
                off = np.tan(brush.half_angle) * np.sqrt(1 - np.cbrt(share)) * np.exp(2j * np.pi * turn)
                directions = (
                    directions + off.real[:, None] * poses[:, :, 1] + off.imag[:, None] * poses[:, :, 2]
                )
            self._land(origins, directions, head.reach if is_inkjet else brush.reach, total[-1] / count)

    def _land(self, origins: np.ndarray, directions: np.ndarray, reach: float, volume: float) -> None:
        lengths, *hits = self._rays.cast(origins, directions)
        faces, u, v = (column[lengths < reach] for column in hits)
        rows, columns = self._rows[faces], self._columns[faces]
        row = ((u + v) * rows).astype(int).clip(0, rows - 1)
        column = (v / np.maximum(u + v, 1e-12) * columns).astype(int).clip(0, columns - 1)
        patches = self._patch_of_cell[self._first[faces] + row * columns + column]
        self._volumes += volume * np.bincount(patches, minlength=len(self._volumes))

    def _rule(self, mesh: Mesh, size: float) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Rule each face in a fan from its first corner. Return each cell's middle, face and area."""
        a, b, c = mesh.triangles.transpose(1, 0, 2)
        long, short = (np.linalg.norm(edge, axis=1) for edge in (b - a, c - b))
        size = max(size, float(np.sqrt(long @ short / _MOST_CELLS)))
        self._rows, self._columns = ((length / size).astype(int) + 1 for length in (long, short))
        counts = self._rows * self._columns
        self._first = np.cumsum(counts) - counts
        faces = np.repeat(np.arange(len(counts)), counts)
        rows, columns = self._rows[faces], self._columns[faces]
        row, column = np.divmod(np.arange(len(faces)) - self._first[faces], columns)
        out, across = ((row + 0.5) / rows)[:, None], ((column + 0.5) / columns)[:, None]
        points = a[faces] + out * ((b - a)[faces] + across * (c - b)[faces])
        return points, faces, mesh.areas[faces] * (2 * row + 1) / (rows**2 * columns)


def _sharpest_corner_first(mesh: Mesh) -> Mesh:
    corners = mesh.triangles
    opposite = np.linalg.norm(np.roll(corners, -1, axis=1) - np.roll(corners, -2, axis=1), axis=2)
    order = (opposite.argmin(axis=1)[:, None] + np.arange(3)) % 3
    return Mesh(mesh.vertices, np.take_along_axis(mesh.faces, order, axis=1))
