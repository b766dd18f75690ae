"""Obstacles given as exact shapes rather than as a scan."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from holocell.geometry.arrays import frozen
from holocell.geometry.mesh import Mesh

SolidKind = Literal["box", "cylinder", "sphere", "plane", "mesh"]


@dataclass(frozen=True, eq=False)
class Solid:
    """One shape of a named obstacle.

    Attributes:
        size: A box's three sides, a cylinder's radius and length along z, or a sphere's radius, all
            centred [m]. A plane is its own z = 0, has no thickness and no size.
        frame: A link that is fixed to the robot's base; empty for the base itself.
    """

    name: str
    kind: SolidKind
    frame_from_solid: np.ndarray
    size: tuple[float, ...] = ()
    mesh: Mesh | None = None
    frame: str = ""

    def __post_init__(self) -> None:
        object.__setattr__(self, "frame_from_solid", frozen(self.frame_from_solid))


@dataclass(frozen=True, eq=False)
class Obstacles:
    """Solids, the pairs of link or obstacle names that may touch, and extra margins by link name [m]."""

    solids: tuple[Solid, ...] = ()
    allowed_pairs: frozenset[frozenset[str]] = frozenset()
    link_padding: Mapping[str, float] = field(default_factory=dict)
