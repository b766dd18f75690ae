"""Checking a robot's states and motions against a scanned cell or exact obstacles, and against itself."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial import KDTree

from holocell.errors import InputError
from holocell.geometry.solids import Obstacles, Solid
from holocell.geometry.transforms import apply
from holocell.planning.clearance import Clearance, Pair, Touch
from holocell.planning.field import Field, field_after, opened_for_tool
from holocell.planning.self_pairs import NamePairs, self_pairs
from holocell.planning.shapes import Primitive, Shell, Voxels, against_map, grain_of, moving_shells
from holocell.planning.unseen import UnseenSpace
from holocell.robot.model import Robot
from holocell.workspace.grid import OCCUPIED
from holocell.workspace.regions import equipped
from holocell.workspace.scene import Scene

_LARGEST_VALUE = 1e4  # A continuous joint has no limit, and checking takes as long as the motion is.


@dataclass(frozen=True)
class Contact:
    """A link that touches `other`: a link, a named obstacle, or the map at `place` in the base frame [m].

    On a path, `row` is the row from which the motion runs into it.
    """

    link: str
    other: str
    is_self: bool = False
    place: tuple[float, ...] | None = None
    margin: float = 0.0
    row: int | None = None

    def __str__(self) -> str:
        if self.is_self:
            return f"link {self.link} touches link {self.other}"
        if self.place is not None:
            x, y, z = self.place
            return f"link {self.link} touches an obstacle or its padding at x={x:.2f}, y={y:.2f}, z={z:.2f} m"
        verb = f"is within {self.margin:g} m of" if self.margin else "touches"
        return f"link {self.link} {verb} obstacle {self.other}"


@dataclass(frozen=True)
class _Source:
    """What the checker of a cell was made from, and what the next one can reuse."""

    bare_robot: Robot
    attachments: list[tuple[object, ...]]
    disabled_pairs: NamePairs
    self_pairs: list[Pair]
    unseen_field: Field | None = None


class CollisionChecker:
    """Finds contacts. Answers depend on nothing but the robot, the obstacles and the question."""

    def __init__(
        self,
        robot: Robot,
        pairs: list[Pair],
        scene: Scene | None = None,
        source: _Source | None = None,
        like: Clearance | None = None,
    ) -> None:
        self.robot = robot
        self.clearance = Clearance(robot, pairs, like)
        self._scene = scene
        self._source = source

    @classmethod
    def for_scene(cls, robot: Robot, scene: Scene, disabled_pairs: NamePairs = frozenset()) -> Self:
        """Check the bare `robot`, with the scene's attachments, against a cell's map, padding and zones."""
        arm = equipped(robot, scene.attachments)
        source = _Source(robot, _attachments_key(scene), disabled_pairs, self_pairs(arm, disabled_pairs))
        return cls(arm, _pairs_in(scene, arm, None) + source.self_pairs, scene, source)

    def updated(self, scene: Scene) -> Self:
        """Return what `for_scene` would for `scene`, redoing only what changed. This one is unchanged."""
        if self._source is None:
            raise InputError("only the checker of a cell can follow its scene. Make it with `for_scene`.")
        arm, source = self.robot, self._source
        if unseen := self.__dict__.get("_unseen"):
            source = replace(source, unseen_field=unseen.field)
        if (key := _attachments_key(scene)) != source.attachments:
            arm = equipped(source.bare_robot, scene.attachments)
            source = replace(source, attachments=key, self_pairs=self_pairs(arm, source.disabled_pairs))
        pairs = _pairs_in(scene, arm, self.clearance.field) + source.self_pairs
        return type(self)(arm, pairs, scene, source, self.clearance)

    def prepare(self) -> None:
        """Build now all that is otherwise built at first use, so that no later check has to wait."""
        self.clearance.prepare()
        q = np.zeros(len(self.robot.joint_names))
        self.path_contact([q])
        self.unseen_from(q if self._scene is None else self._scene.scanned_joints)

    @classmethod
    def for_obstacles(
        cls, robot: Robot, obstacles: Obstacles, margin: float = 0.0, disabled_pairs: NamePairs = frozenset()
    ) -> Self:
        """Check against exact shapes, from which moving links must stay `margin` [m] away."""
        if not 0 <= margin < np.inf:
            raise InputError(f"the margin is {margin}. Give a distance of 0 or more, in metres.")
        shapes = [_shape_of(solid, robot) for solid in obstacles.solids]
        pairs = [
            Pair(shell, shape, margin + obstacles.link_padding.get(shell.name, 0.0))
            for shell in reversed(moving_shells(robot))
            for shape in shapes
            if {shell.name, shape.name} not in obstacles.allowed_pairs
        ]
        return cls(robot, pairs + self_pairs(robot, disabled_pairs | obstacles.allowed_pairs))

    def contact(self, q: ArrayLike) -> Contact | None:
        """Return a contact in state `q`, if there is one."""
        touch = self.clearance.state_touch(self._rows([self.robot.check_joints(q)])[0])
        return None if touch is None else self.contact_of(touch)

    def touching(self, states: ArrayLike) -> np.ndarray:
        """For each of `states` (N, joints), tell whether it has a contact. This is quicker than `contact`."""
        return self.clearance.touching(self._rows(states))

    def path_contact(
        self, positions: ArrayLike, check_cancelled: Callable[[], None] | None = None
    ) -> Contact | None:
        """Return the first contact on the straight motions between the rows of `positions` (N, joints)."""
        rows = self._rows(positions)
        for row, (start, end) in enumerate(_motions(rows)):
            if check_cancelled:
                check_cancelled()
            touch = self.clearance.motion_touch(start, end, gap=0.0)
            # Nothing gets inside a link later without crossing its surface.
            if touch is None and row == 0:
                touch = self.clearance.swallowed(start)
            if touch is not None:
                return replace(self.contact_of(touch), row=row)
        return None

    def unseen_along(self, positions: ArrayLike) -> np.ndarray:
        """For each row, tell whether a link is in unseen space there or on the way from the row before."""
        rows = self._rows(positions)
        unseen = self.unseen_from(rows[0])
        if unseen is None:
            return np.zeros(len(rows), bool)
        return np.array([unseen.is_entered(start, end) for start, end in pairwise([rows[0], *rows])])

    def unseen_from(self, start: np.ndarray) -> UnseenSpace | None:
        """Return the unseen space that counts for motions from `start`; None where nothing was scanned."""
        return None if self._unseen is None else self._unseen.starting_at(start)

    @cached_property
    def _unseen(self) -> UnseenSpace | None:
        before = self._source.unseen_field if self._source else None
        return None if self._scene is None else UnseenSpace.of_scene(self.robot, self._scene, before)

    def _rows(self, positions: ArrayLike) -> np.ndarray:
        rows, joints = np.array(positions, float, order="C"), len(self.robot.joint_names)
        if rows.ndim != 2 or rows.shape[1] != joints or not len(rows) or not np.isfinite(rows).all():
            raise InputError(f"a path for {self.robot.name} needs rows of {joints} finite joint values.")
        if (largest := np.abs(rows).max()) > _LARGEST_VALUE:
            raise InputError(f"a joint value of {largest:g} is too large to check. Give radians or metres.")
        return rows

    def contact_of(self, touch: Touch) -> Contact:
        """Return a touch in the words of the cell: which link, and against what."""
        link, other, margin = touch.pair
        if isinstance(other, Voxels):
            surface = apply(self.robot.link_poses(touch.q)[link.link], link.leaves[:, :3])
            return Contact(link.name, other.name, place=_nearest_cell(other, surface, link.grain))
        return Contact(
            link.name, other.name, isinstance(other, Shell) and not other.is_obstacle, None, margin
        )


def _pairs_in(scene: Scene, arm: Robot, before: Field | None) -> list[Pair]:
    grid, zones = scene.keep_out, scene.zones
    field = field_after(before, grid.states == OCCUPIED, grid.first_index, grid.resolution)
    field = opened_for_tool(field, [zone.region for zone in zones if zone.kind == "touch"])
    no_go = [_shape_of(zone.solid, arm) for zone in zones if zone.kind == "no_go"]
    pairs = [Pair(shell, shape) for shell in reversed(moving_shells(arm)) for shape in no_go]
    return pairs + [Pair(*pair) for pair in against_map(arm, field)]


def _attachments_key(scene: Scene) -> list[tuple[object, ...]]:
    return [
        (
            each.name,
            each.region.shape,
            *(
                np.asarray(part).tolist()
                for part in (each.region.pose, each.region.size, each.flange_from_tip)
            ),
        )
        for each in scene.attachments
    ]


def _motions(rows: np.ndarray) -> list[tuple[np.ndarray, np.ndarray]]:
    return list(pairwise(rows)) or [(rows[0], rows[0])]


def _nearest_cell(voxels: Voxels, surface: np.ndarray, grain: float) -> tuple[float, ...]:
    field = voxels.field
    cells, border = (surface - field.origin) / field.resolution, 2 + 3 * grain / field.resolution
    low, high = np.maximum([cells.min(axis=0) - border, cells.max(axis=0) + border], 0).astype(int)
    centres = voxels.centres(np.argwhere(voxels.cells[tuple(map(slice, low, high))]) + low)
    return tuple(centres[KDTree(surface).query(centres)[0].argmin()].tolist())


def _shape_of(solid: Solid, robot: Robot) -> Shell | Primitive:
    link = robot.link_index.get(solid.frame) if solid.frame else 0
    if link is None or robot.body_of_link[link] != 0:
        raise InputError(
            f"obstacle {solid.name} is given in the frame {solid.frame!r}, which is not fixed to the base of "
            f"{robot.name}. Give its pose in {robot.links[0].name!r}."
        )
    base_from_solid = robot.link_poses(np.zeros(len(robot.joint_names)))[link] @ solid.frame_from_solid
    if solid.mesh is None:
        return Primitive(solid, base_from_solid)
    return Shell(solid.name, 0, solid.mesh.transformed(base_from_solid), grain_of(robot), is_obstacle=True)
