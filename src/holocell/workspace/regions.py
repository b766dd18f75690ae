"""The shapes that an operator places: zones in the cell, and attachments on the flange."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, Self, get_args

import numpy as np
from numpy.typing import ArrayLike

from holocell.errors import InputError
from holocell.geometry.arrays import frozen
from holocell.geometry.solids import Solid
from holocell.geometry.transforms import apply, invert, is_rigid, transform
from holocell.robot.model import Robot
from holocell.robot.parts import Joint, Link, Primitive, Shape
from holocell.robot.urdf_links import enclosing_mesh

RegionShape = Literal["box", "sphere", "cylinder"]
ZoneKind = Literal["no_go", "touch"]
_FARTHEST = 1000.0
_TIP = "attached/tip/tool0"


@dataclass(frozen=True, eq=False)
class Region:
    """A solid shape.

    Attributes:
        pose: (4, 4) of its centre. A cylinder's axis is z.
        size: (3,) its extent along its own axes [m]. A sphere takes its diameter from x, and a cylinder
            its diameter from x and its height from z.
    """

    shape: RegionShape
    pose: np.ndarray
    size: np.ndarray

    def __post_init__(self) -> None:
        if self.shape not in get_args(RegionShape):
            raise InputError(f"{self.shape!r} is not a shape. Use box, sphere or cylinder.")
        size = np.asarray(self.size, float)[
            {"box": [0, 1, 2], "sphere": [0, 0, 0]}.get(self.shape, [0, 0, 2])
        ]
        if not ((size > 0) & (size < _FARTHEST)).all():
            raise InputError(
                f"a {self.shape} cannot measure {size.tolist()}. Give lengths above 0, in metres."
            )
        object.__setattr__(self, "size", frozen(size))
        object.__setattr__(self, "pose", _checked_pose(self.pose, f"the {self.shape}"))

    @classmethod
    def box(cls, place: ArrayLike, sides: ArrayLike) -> Self:
        """A box whose `place` is its centre, or a 4x4 pose."""
        return cls("box", _pose_at(place), np.asarray(sides))

    @classmethod
    def sphere(cls, place: ArrayLike, diameter: float) -> Self:
        """A sphere."""
        return cls("sphere", _pose_at(place), np.full(3, diameter))

    @classmethod
    def cylinder(cls, place: ArrayLike, diameter: float, height: float) -> Self:
        """A cylinder along its own z axis."""
        return cls("cylinder", _pose_at(place), np.array([diameter, diameter, height]))

    @cached_property
    def primitive(self) -> Primitive:
        """The same shape, measured as URDF does."""
        x, y, z = self.size.tolist()
        size = {"box": (x, y, z), "sphere": (x / 2,), "cylinder": (x / 2, z)}[self.shape]
        return Primitive(self.shape, size, self.pose)

    @property
    def bounds(self) -> np.ndarray:
        """The lowest and highest corner of a box round it, (2, 3)."""
        half = self.size / 2 if self.shape == "sphere" else np.abs(self.pose[:3, :3]) @ self.size / 2
        return np.array([self.pose[:3, 3] - half, self.pose[:3, 3] + half])

    def distance(self, points: ArrayLike) -> np.ndarray:
        """Return how far each of `points` (..., 3) is from the surface; negative inside [m]."""
        local, half = apply(invert(self.pose), points), self.size / 2
        if self.shape == "sphere":
            return np.linalg.norm(local, axis=-1) - half[0]
        beyond = np.abs(local) - half
        if self.shape == "cylinder":
            beyond = np.stack([np.linalg.norm(local[..., :2], axis=-1) - half[0], beyond[..., 2]], axis=-1)
        return np.linalg.norm(np.maximum(beyond, 0), axis=-1) + np.minimum(beyond.max(axis=-1), 0)


@dataclass(frozen=True, eq=False)
class Zone:
    """A region in the base frame that no link may enter, or where the tool may touch the map."""

    name: str
    kind: ZoneKind
    region: Region

    def __post_init__(self) -> None:
        check_name(self.name, "a zone")
        if self.kind not in get_args(ZoneKind):
            raise InputError(f"{self.kind!r} is not a kind of zone. Use no_go or touch.")

    @property
    def solid(self) -> Solid:
        """The zone as an exact obstacle."""
        return Solid(self.name, self.region.shape, self.region.pose, self.region.primitive.size)


@dataclass(frozen=True, eq=False)
class Attachment:
    """A tool or a carried part, in the frame of the bare robot's `tip_link`."""

    name: str
    region: Region
    flange_from_tip: np.ndarray | None = None

    def __post_init__(self) -> None:
        check_name(self.name, "an attachment")
        if self.flange_from_tip is not None:
            object.__setattr__(self, "flange_from_tip", _checked_pose(self.flange_from_tip, "the tip"))


class _Equipped(Robot):
    @cached_property
    def tip_link(self) -> str:
        return _TIP


def equipped(robot: Robot, attachments: Iterable[Attachment]) -> Robot:
    """Return the bare `robot` with a fixed link `attached/NAME` after its own for each attachment.

    Its `tip_pose` is the tip of the last attachment that has one. With no attachment, it is `robot` itself.
    """
    links, joints, flange_from_tip = list(robot.links), list(robot.joints), np.eye(4)

    def fix(link: Link, pose: np.ndarray) -> None:
        links.append(link)
        joints.append(Joint(link.name, "fixed", robot.tip_link, link.name, pose, np.array([0.0, 0.0, 1.0])))

    for each in attachments:
        primitive = each.region.primitive
        shapes = (Shape(enclosing_mesh(primitive).transformed(each.region.pose), primitive=primitive),)
        fix(Link(f"attached/{each.name}", shapes, shapes), np.eye(4))
        if each.flange_from_tip is not None:
            flange_from_tip = each.flange_from_tip
    if len(links) == len(robot.links):
        return robot
    fix(Link(_TIP), flange_from_tip)
    return _Equipped(robot.name, tuple(links), tuple(joints), robot.warnings)


def check_name(name: str, what: str) -> None:
    """Refuse a name that would not do in a file, a marker or a message."""
    if not re.fullmatch(r"\w([\w .-]{0,62}\w)?", name):
        raise InputError(
            f"{name!r} will not do as the name of {what}. Use 1 to 64 letters and digits, "
            "with spaces, dots, hyphens or underscores between them."
        )


def _pose_at(place: ArrayLike) -> np.ndarray:
    values = np.asarray(place, float)
    return transform(translation=values) if values.shape == (3,) else values


def _checked_pose(pose: np.ndarray, what: str) -> np.ndarray:
    pose = frozen(pose)
    if not is_rigid(pose) or np.abs(pose[:3, 3]).max() > _FARTHEST:
        raise InputError(f"the pose of {what} is not a rotation and a place in the cell. Give it in metres.")
    return pose
