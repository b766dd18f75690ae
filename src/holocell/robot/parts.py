"""The links, joints and shapes that a robot is made of."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Literal

import numpy as np

from holocell.geometry.mesh import Mesh

JointKind = Literal["fixed", "revolute", "continuous", "prismatic"]
Colour = tuple[float, float, float, float]


@dataclass(frozen=True, eq=False)
class Primitive:
    """A box (three sides), a cylinder (radius, length along z) or a sphere (radius), centred [m]."""

    kind: Literal["box", "cylinder", "sphere"]
    size: tuple[float, ...]
    link_from_shape: np.ndarray


@dataclass(frozen=True, eq=False)
class Shape:
    """A piece of a link. `mesh` is in the link's frame; that of a `primitive` encloses the exact solid."""

    mesh: Mesh
    colour: Colour | None = None
    primitive: Primitive | None = None
    file: Path | None = None


@dataclass(frozen=True, eq=False)
class Link:
    """A rigid part. One that has only one kind of shape uses it as the other kind too."""

    name: str
    visuals: tuple[Shape, ...] = ()
    collisions: tuple[Shape, ...] = ()

    @cached_property
    def visual_mesh(self) -> Mesh:
        """What a camera sees of the link, in its own frame."""
        return Mesh.joined(shape.mesh for shape in self.visuals)

    @cached_property
    def collision_mesh(self) -> Mesh:
        """What must not touch anything, in the link's own frame."""
        return Mesh.joined(shape.mesh for shape in self.collisions)


@dataclass(frozen=True)
class Mimic:
    """A joint's value is `multiplier` times that of `joint`, plus `offset`."""

    joint: str
    multiplier: float = 1.0
    offset: float = 0.0


@dataclass(frozen=True, eq=False)
class Joint:
    """A joint as URDF has it. Limits are in rad or m, and per second; `axis` is a unit vector."""

    name: str
    kind: JointKind
    parent: str
    child: str
    parent_from_joint: np.ndarray
    axis: np.ndarray
    lower: float = -np.inf
    upper: float = np.inf
    max_velocity: float = np.inf
    mimic: Mimic | None = None

    @property
    def is_driven(self) -> bool:
        """Whether it takes a value of its own."""
        return self.kind != "fixed" and self.mimic is None
