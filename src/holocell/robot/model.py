"""A robot: a tree of links, and what follows from it."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from holocell.errors import InputError
from holocell.formats.units import looks_like_degrees
from holocell.geometry.arrays import frozen
from holocell.geometry.mesh import Mesh
from holocell.robot.chain import FIXED, SLIDING, TURNING, Chain, link_poses
from holocell.robot.parts import Joint, Link

_MOTIONS = {"fixed": FIXED, "revolute": TURNING, "continuous": TURNING, "prismatic": SLIDING}
_TOOL_LINKS = ("tool0", "flange")
LIMIT_TOLERANCE = 1e-3
"""How far past a limit a joint value may read [rad or m]: encoders and typed values are rounded."""


@dataclass(frozen=True, eq=False)
class Robot:
    """Links from the root outward, where `joints[i]` leads to `links[i + 1]`.

    A joint state `q` has one value for each driven joint, in the order of `joint_names`. `warnings` are
    faults in the description that were worked round.
    """

    name: str
    links: tuple[Link, ...]
    joints: tuple[Joint, ...]
    warnings: tuple[str, ...] = ()

    @cached_property
    def driven_joints(self) -> tuple[Joint, ...]:
        """The joints that are neither fixed nor mimics, from root to tip."""
        return tuple(joint for joint in self.joints if joint.is_driven)

    @cached_property
    def joint_names(self) -> tuple[str, ...]:
        """The names of the driven joints."""
        return tuple(joint.name for joint in self.driven_joints)

    @cached_property
    def link_index(self) -> dict[str, int]:
        """Each link's place in `links`."""
        return {link.name: index for index, link in enumerate(self.links)}

    @cached_property
    def lower(self) -> np.ndarray:
        """Lower limits [rad or m]; minus infinity for a continuous joint."""
        return frozen([joint.lower for joint in self.driven_joints])

    @cached_property
    def upper(self) -> np.ndarray:
        """Upper limits [rad or m]; infinity for a continuous joint."""
        return frozen([joint.upper for joint in self.driven_joints])

    @cached_property
    def max_velocity(self) -> np.ndarray:
        """Speed limits [rad/s or m/s], low enough for the joints that mimic each one too."""
        limits = np.full(len(self.joint_names), np.inf)
        for joint, driver, gain in zip(self.joints, self.chain.driver, self.chain.multiplier, strict=True):
            if gain != 0:
                limits[driver] = min(limits[driver], joint.max_velocity / abs(gain))
        return frozen(limits)

    @cached_property
    def chain(self) -> Chain:
        """The kinematics as arrays."""
        drivers, multipliers, offsets = zip(*(self._drive_of(joint) for joint in self.joints), strict=True)
        return Chain(
            parent=frozen([self.link_index[joint.parent] for joint in self.joints], np.int64),
            parent_from_joint=frozen([joint.parent_from_joint for joint in self.joints]),
            motion=frozen([_MOTIONS[joint.kind] for joint in self.joints], np.int64),
            axis=frozen([joint.axis for joint in self.joints]),
            driver=frozen(drivers, np.int64),
            multiplier=frozen(multipliers),
            offset=frozen(offsets),
        )

    def _drive_of(self, joint: Joint) -> tuple[int, float, float]:
        if joint.kind == "fixed":
            return 0, 0.0, 0.0
        if joint.mimic is None:
            return self.joint_names.index(joint.name), 1.0, 0.0
        mimic = joint.mimic
        driver, multiplier, offset = self._drive_of(next(j for j in self.joints if j.name == mimic.joint))
        return driver, mimic.multiplier * multiplier, mimic.multiplier * offset + mimic.offset

    @cached_property
    def body_of_link(self) -> np.ndarray:
        """For each link, the first of the links that fixed joints join it to. Body 0 never moves."""
        bodies = [0]
        for child, (parent, motion) in enumerate(zip(self.chain.parent, self.chain.motion, strict=True), 1):
            bodies.append(bodies[parent] if motion == FIXED else child)
        return frozen(bodies, np.int64)

    def are_adjacent(self, link_a: int, link_b: int) -> bool:
        """Tell whether two links are one body, or two bodies that one joint joins."""
        inner, outer = sorted((self.body_of_link[link_a], self.body_of_link[link_b]))
        return bool(inner == outer or self.body_of_link[self.chain.parent[outer - 1]] == inner)

    @cached_property
    def reach(self) -> float:
        """A distance from the base's origin that no moving link passes, in any state [m]."""
        at_zero = self.link_poses(np.zeros(len(self.joint_names)))
        origins, reach = [0.0], 0.0
        for index, joint in enumerate(self.joints):
            link, parent = self.links[index + 1], self.chain.parent[index]
            if self.body_of_link[parent] == 0:
                origin = np.linalg.norm((at_zero[parent] @ joint.parent_from_joint)[:3, 3])
            else:
                origin = origins[parent] + np.linalg.norm(joint.parent_from_joint[:3, 3])
            origins.append(float(origin) + self._travel_of(index))
            if self.body_of_link[index + 1] != 0:
                radius = np.linalg.norm(link.collision_mesh.vertices, axis=1).max(initial=0.0)
                reach = max(reach, origins[-1] + float(radius))
        return reach

    def _travel_of(self, index: int) -> float:
        chain = self.chain
        if chain.motion[index] != SLIDING:
            return 0.0
        ends = np.array([self.lower[chain.driver[index]], self.upper[chain.driver[index]]])
        if not np.isfinite(ends).all():
            return max(abs(self.joints[index].lower), abs(self.joints[index].upper))
        return float(np.abs(ends * chain.multiplier[index] + chain.offset[index]).max())

    @cached_property
    def tip_link(self) -> str:
        """The tool's link: ROS-Industrial's `tool0` or `flange`, else the end of the longest chain."""
        for suffix in _TOOL_LINKS:
            for link, body in zip(self.links, self.body_of_link, strict=True):
                if body != 0 and link.name.endswith(suffix):
                    return link.name
        depths = [(0, 0)]
        for joint, parent in zip(self.joints, self.chain.parent, strict=True):
            turning = joint.is_driven and joint.kind != "prismatic"
            depths.append((depths[parent][0] + 2 * turning + joint.is_driven, depths[parent][1] + 1))
        return self.links[depths.index(max(depths))].name

    def check_joints(self, values: ArrayLike, what: str = "joints") -> np.ndarray:
        """Return `values` as a joint state, refusing a wrong count and numbers that are not finite."""
        state = np.array(values, dtype=float).ravel()
        if len(state) != len(self.joint_names):
            raise InputError(
                f"{what}: got {len(state)} values, but {self.name} has {len(self.joint_names)} joints "
                f"({', '.join(self.joint_names)}). Give one value for each, in that order."
            )
        for name, value in zip(self.joint_names, state, strict=True):
            if not np.isfinite(value):
                raise InputError(f"{what}: {name} is {value}. Give a finite number.")
        return state

    def check_limits(self, values: ArrayLike, what: str = "joints") -> np.ndarray:
        """As `check_joints`, and also refuse a value outside its joint's limits."""
        state = self.check_joints(values, what)
        for joint, value in zip(self.driven_joints, state, strict=True):
            if not joint.lower - LIMIT_TOLERANCE <= value <= joint.upper + LIMIT_TOLERANCE:
                unit = "metres" if joint.kind == "prismatic" else "radians"
                doubt = ", and these look like degrees" if self.seems_in_degrees(state) else ""
                raise InputError(
                    f"{what}: {joint.name} is {value:.4g}, outside its limits of {joint.lower:.4g} to "
                    f"{joint.upper:.4g}. Values are in {unit}{doubt}."
                )
        return state

    def seems_in_degrees(self, state: np.ndarray) -> bool:
        """Tell whether a joint has turned a long way, and has no limits that allow so much."""
        return looks_like_degrees(
            value
            for joint, value in zip(self.driven_joints, state, strict=True)
            if joint.kind == "continuous"
            or (joint.kind == "revolute" and not joint.lower <= value <= joint.upper)
        )

    def link_poses(self, q: ArrayLike) -> np.ndarray:
        """Return `base_from_link` for every link: (links, 4, 4) for one state, (N, links, 4, 4) for N."""
        states = np.asarray(q, dtype=float)
        if states.ndim == 1:
            return link_poses(self.chain, self.check_joints(states)[None])[0]
        return link_poses(self.chain, states)

    def tip_pose(self, q: ArrayLike) -> np.ndarray:
        """Return `base_from_tip`: (4, 4) for one state, (N, 4, 4) for N."""
        return self.link_poses(q)[..., self.link_index[self.tip_link], :, :]

    def mesh(self, q: ArrayLike, kind: Literal["visual", "collision"] = "visual") -> Mesh:
        """Return the whole robot in state `q`, in the base frame."""
        return Mesh.joined(
            (link.visual_mesh if kind == "visual" else link.collision_mesh).transformed(pose)
            for link, pose in zip(self.links, self.link_poses(q), strict=True)
        )
