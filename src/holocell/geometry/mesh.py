"""Triangle meshes as plain arrays."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from holocell.geometry.arrays import frozen
from holocell.geometry.transforms import apply


@dataclass(frozen=True, eq=False)
class Mesh:
    """`vertices` (V, 3) [m], and `faces` (F, 3) wound anticlockwise seen from outside."""

    vertices: np.ndarray
    faces: np.ndarray

    def __post_init__(self) -> None:
        object.__setattr__(self, "vertices", frozen(np.reshape(self.vertices, (-1, 3))))
        object.__setattr__(self, "faces", frozen(np.reshape(self.faces, (-1, 3)), np.int64))

    @classmethod
    def joined(cls, meshes: Iterable["Mesh"]) -> "Mesh":
        """Return all of `meshes` as one."""
        vertices, faces, count = [np.empty((0, 3))], [np.empty((0, 3), np.int64)], 0
        for mesh in meshes:
            vertices.append(mesh.vertices)
            faces.append(mesh.faces + count)
            count += len(mesh.vertices)
        return cls(np.concatenate(vertices), np.concatenate(faces))

    @property
    def triangles(self) -> np.ndarray:
        """The corners of each face, (F, 3, 3)."""
        return self.vertices[self.faces]

    @cached_property
    def _area_vectors(self) -> np.ndarray:
        a, b, c = self.triangles.transpose(1, 0, 2)
        return np.cross(b - a, c - a) / 2

    @cached_property
    def areas(self) -> np.ndarray:
        """The area of each face [m²]."""
        return np.linalg.norm(self._area_vectors, axis=1)

    @cached_property
    def normals(self) -> np.ndarray:
        """The unit normal of each face; zero for a face with no area."""
        return self._area_vectors / np.maximum(self.areas, np.finfo(float).tiny)[:, None]

    def transformed(self, matrix: np.ndarray) -> "Mesh":
        """Apply any affine 4x4 `matrix`. A mirroring one reverses the winding, so outside stays outside."""
        mirrored = np.linalg.det(matrix[:3, :3]) < 0
        return Mesh(apply(matrix, self.vertices), self.faces[:, ::-1] if mirrored else self.faces)

    def sample(self, count: int, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
        """Return `count` points spread by area, and their normals."""
        faces = rng.choice(len(self.faces), size=count, p=self.areas / self.areas.sum())
        weights = rng.dirichlet(np.ones(3), size=count)
        return np.einsum("nc,ncd->nd", weights, self.vertices[self.faces[faces]]), self.normals[faces]
