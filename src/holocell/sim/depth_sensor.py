"""A time-of-flight depth camera: rays cast at a mesh, then the faults that such a sensor has."""

from dataclasses import dataclass, fields

import numpy as np
from embreex.mesh_construction import TriangleMesh
from embreex.rtcore_scene import EmbreeScene

from holocell.errors import InputError
from holocell.geometry.arrays import frozen
from holocell.geometry.mesh import Mesh

NEAREST, USEFUL, FURTHEST = 0.2, 3.3, 7.5
"""Returns come from between the first and the last of these ranges, and thin out past the second [m]."""

_EDGE = 0.1  # A step in range between two pixels that mixes their returns [m].


@dataclass(frozen=True)
class HeadsetNoise:
    """A headset's faults. Each may be zero.

    Attributes:
        depth: Standard deviation along the ray [m].
        dropout: The share of pixels lost on a near surface seen face on. More are lost at grazing
            angles and far off.
        jitter: Standard deviation of each frame's reported position, on each axis [m]. Its
            orientation shakes by the angle that moves a point at the useful range as far.
        drift: Standard deviation, on each axis, of the slow error built up by the end of the walk [m].
        flying: The share of pixels at a depth edge that land between the two surfaces.
    """

    depth: float = 0.003
    dropout: float = 0.02
    jitter: float = 0.002
    drift: float = 0.002
    flying: float = 0.1

    def __post_init__(self) -> None:
        for field in fields(self):
            value = getattr(self, field.name)
            if not 0 <= value <= 1:
                raise InputError(f"the headset's {field.name} noise is {value}; give a value from 0 to 1")


NO_NOISE = HeadsetNoise(depth=0, dropout=0, jitter=0, drift=0, flying=0)


def long_throw_rays(step: int = 1) -> np.ndarray:
    """Return a ray table like HoloLens 2 Long Throw's, 320 x 288 over 72° x 65°, or every `step`th pixel."""
    x, y = np.meshgrid(np.linspace(-0.75, 0.71, 320)[::step], np.linspace(-0.76, 0.53, 288)[::step])
    rays = np.stack([x, y, np.ones_like(x)], axis=-1)
    return frozen(rays / np.linalg.norm(rays, axis=-1, keepdims=True), np.float32)


class DepthSensor:
    """Takes depth images of one mesh through one ray table of shape (H, W, 3)."""

    def __init__(self, mesh: Mesh, rays: np.ndarray, noise: HeadsetNoise) -> None:
        self.rays = frozen(rays, np.float32)
        self._has_ray = self.rays.any(axis=2)
        self._directions = self.rays[self._has_ray]
        self._noise = noise
        self._normals = mesh.normals.astype(np.float32)
        self._scene = EmbreeScene()
        if len(mesh.faces):
            TriangleMesh(self._scene, mesh.vertices.astype(np.float32), mesh.faces.astype(np.int32))

    def ranges(self, mesh_from_sensor: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """Return (H, W) distances along the rays [m], in whole millimetres, and 0 where nothing came back."""
        ranges, cosines = self._cast(mesh_from_sensor.astype(np.float32))
        weakness = (1 + (ranges / USEFUL) ** 4) / np.maximum(cosines, 1e-3) ** 2
        returned = (ranges > 0) & (rng.random(ranges.shape, np.float32) >= self._noise.dropout * weakness)
        self._mix_edges(ranges, rng)
        ranges += self._noise.depth * rng.standard_normal(ranges.shape, np.float32)
        return np.where(returned & (ranges >= NEAREST) & (ranges <= FURTHEST), np.round(ranges, 3), 0)

    def _cast(self, mesh_from_sensor: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return each pixel's true range, and the cosine of the angle at which it meets the surface."""
        ranges, cosines = np.zeros((2, *self._has_ray.shape), np.float32)
        if len(self._normals):
            directions = self._directions @ mesh_from_sensor[:3, :3].T
            origins = np.tile(mesh_from_sensor[:3, 3], (len(directions), 1))
            hits = self._scene.run(origins, directions, output=1)
            faces = hits["primID"]
            ranges[self._has_ray] = np.where(faces >= 0, hits["tfar"], 0)
            cosines[self._has_ray] = np.abs(
                np.einsum("ij,ij->i", self._normals.take(faces, axis=0), directions)
            )
        return ranges, cosines

    def _mix_edges(self, ranges: np.ndarray, rng: np.random.Generator) -> None:
        """Move some pixels at a depth edge part of the way to their neighbour's range, in place."""
        for pixels, neighbours in ((ranges[:, 1:], ranges[:, :-1]), (ranges[1:], ranges[:-1])):
            steps = neighbours - pixels
            rows, columns = np.nonzero((np.abs(steps) > _EDGE) & (pixels > 0) & (neighbours > 0))
            shares = rng.random(len(rows)) * (rng.random(len(rows)) < self._noise.flying)
            pixels[rows, columns] += shares * steps[rows, columns]
