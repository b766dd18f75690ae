"""The named solids that a simulated cell is made of. All are placed in the robot's base frame."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.spatial import KDTree

from holocell.geometry.arrays import frozen
from holocell.geometry.mesh import Mesh
from holocell.geometry.transforms import apply, invert

_CYLINDER_SIDES = 64
_SURFACE_SAMPLES = 5000


@dataclass(frozen=True, eq=False)
class Solid(ABC):
    """Something that the headset sees and the arm can hit."""

    name: str
    base_from_solid: np.ndarray

    def __post_init__(self) -> None:
        object.__setattr__(self, "base_from_solid", frozen(self.base_from_solid))

    @cached_property
    def mesh(self) -> Mesh:
        """The surface, in the base frame."""
        return self.own_mesh().transformed(self.base_from_solid)

    def distance(self, points_in_base: np.ndarray) -> np.ndarray:
        """Return how far each point of (..., 3) is from the surface [m], negative inside."""
        return self.own_distance(apply(invert(self.base_from_solid), points_in_base))

    @abstractmethod
    def own_mesh(self) -> Mesh:
        """Return the surface in the solid's own frame."""

    @abstractmethod
    def own_distance(self, points: np.ndarray) -> np.ndarray:
        """Return `distance` for points in the solid's own frame."""


@dataclass(frozen=True, eq=False)
class Box(Solid):
    """A box about its centre, with sides `size` [m]."""

    size: tuple[float, float, float]

    def own_mesh(self) -> Mesh:
        corners = np.array([(1, 1), (-1, 1), (-1, -1), (1, -1)])
        return _prism(corners * self.size[:2] / 2, self.size[2])

    def own_distance(self, points: np.ndarray) -> np.ndarray:
        return _distance_from_excess(np.abs(points) - np.array(self.size) / 2)


@dataclass(frozen=True, eq=False)
class Cylinder(Solid):
    """A cylinder about its centre, along its z axis [m]."""

    radius: float
    height: float

    def own_mesh(self) -> Mesh:
        angles = np.linspace(0, 2 * np.pi, _CYLINDER_SIDES, endpoint=False)
        return _prism(self.radius * np.column_stack([np.cos(angles), np.sin(angles)]), self.height)

    def own_distance(self, points: np.ndarray) -> np.ndarray:
        radial = np.hypot(points[..., 0], points[..., 1]) - self.radius
        return _distance_from_excess(np.stack([radial, np.abs(points[..., 2]) - self.height / 2], axis=-1))


@dataclass(frozen=True, eq=False)
class Shell(Solid):
    """Any `surface`, such as a second arm. It is hollow, so its distances are never negative."""

    surface: Mesh

    @cached_property
    def _samples(self) -> KDTree:
        return KDTree(self.surface.sample(_SURFACE_SAMPLES, np.random.default_rng(0))[0])

    def own_mesh(self) -> Mesh:
        return self.surface

    def own_distance(self, points: np.ndarray) -> np.ndarray:
        return self._samples.query(points)[0]


def _distance_from_excess(excess: np.ndarray) -> np.ndarray:
    """Turn how far a point lies past each of a shape's perpendicular faces into a signed distance."""
    return np.linalg.norm(np.maximum(excess, 0), axis=-1) + np.minimum(excess.max(axis=-1), 0)


def _prism(outline: np.ndarray, height: float) -> Mesh:
    """Extrude a convex, anticlockwise outline along z, about its middle."""
    n = len(outline)
    vertices = [np.column_stack([outline, np.full(n, z)]) for z in (-height / 2, height / 2)]
    sides = [face for i in range(n) for j in [(i + 1) % n] for face in ((i, j, j + n), (i, j + n, i + n))]
    ends = [face for i in range(1, n - 1) for face in ((0, i + 1, i), (n, n + i, n + i + 1))]
    return Mesh(np.concatenate(vertices), np.array(sides + ends))
