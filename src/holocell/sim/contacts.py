"""What the arm really touches: Coal alone, on its collision meshes and the true solids."""

from itertools import pairwise, permutations

import numpy as np
from numpy.typing import ArrayLike
from trimesh import Trimesh

from holocell.geometry.transforms import apply, invert
from holocell.robot.model import Robot
from holocell.sim.coal_shapes import CoalArm, CoalShape, Pair
from holocell.sim.world import SimWorld

FINE_STEP = 0.005
"""The furthest that any point of the arm moves between two checks [m]."""


class TrueContacts:
    """Names the pairs that touch, as (link, solid) or (link, link).

    Links fixed to the base are not checked against the solids, since the arm stands on one of them. Nor
    are two links whose meshes already overlap in the scanned pose, or lie one in the other there, as a
    linkage's lever does in its housing. An instance serves one thread.
    """

    def __init__(self, world: SimWorld) -> None:
        robot = world.robot
        self._robot = robot
        self._arm = CoalArm(robot)
        self._solids = world.obstacles
        self._shapes = [CoalShape.of_solid(solid) for solid in world.obstacles]
        self._moving = [i for i in self._arm.links if robot.body_of_link[i] != 0]
        vertices = [robot.links[index].collision_mesh.vertices for index in self._moving]
        self._centres = np.array([(each.min(axis=0) + each.max(axis=0)) / 2 for each in vertices])
        self._radii = np.array([np.linalg.norm(np.ptp(each, axis=0)) / 2 for each in vertices])
        self._arm.place(world.joints)
        self._overlapping = set(self._arm.self_contacts()) | _nested(robot, world.joints)

    def at(self, joints: ArrayLike) -> tuple[Pair, ...]:
        """Return the pairs that touch at `joints`; none when the arm is clear."""
        return self.along(self._robot.check_joints(joints)[None])

    def along(self, positions: ArrayLike) -> tuple[Pair, ...]:
        """Return every pair that touches on the straight motions between rows, in the order they meet."""
        return tuple(dict.fromkeys(pair for touching in self.steps(positions) for pair in touching))

    def steps(self, positions: ArrayLike) -> list[list[Pair]]:
        """Return the pairs that touch at each fine step of the motion, from its first row to its last."""
        path = self._subdivided(np.atleast_2d(np.asarray(positions, dtype=float)))
        poses = self._robot.link_poses(path)[:, self._moving]
        centres = np.einsum("nlij,lj->nli", poses[..., :3, :3], self._centres) + poses[..., :3, 3]
        # Coal is asked only about solids that a link's bounding sphere reaches.
        near = np.zeros((*centres.shape[:2], len(self._solids)), dtype=bool)
        for index, solid in enumerate(self._solids):
            near[..., index] = solid.distance(centres) < 1.1 * self._radii + 0.02
        return [self._touching(joints, candidates) for joints, candidates in zip(path, near, strict=True)]

    def _touching(self, joints: np.ndarray, near: np.ndarray) -> list[Pair]:
        self._arm.place(joints)
        candidates = [(self._arm.links[self._moving[i]], self._shapes[j]) for i, j in np.argwhere(near)]
        with_solids = [(link.name, solid.name) for link, solid in candidates if link.touches(solid)]
        return with_solids + [pair for pair in self._arm.self_contacts() if pair not in self._overlapping]

    def _subdivided(self, positions: np.ndarray) -> np.ndarray:
        # No point is further than the reach from a joint's axis, and a slide moves it one for one.
        lever = max(self._robot.reach, 1.0)
        rows = [positions[:1]]
        for start, end in pairwise(positions):
            count = int(np.ceil(lever * np.abs(end - start).sum() / FINE_STEP))
            rows.append(np.linspace(start, end, count + 1)[1:])
        return np.concatenate(rows)


def _nested(robot: Robot, joints: np.ndarray) -> set[Pair]:
    """Return the links of which one lies wholly inside the other, which Coal does not count as touching."""
    poses, pairs = robot.link_poses(joints), set()
    shaped = [
        (link, pose) for link, pose in zip(robot.links, poses, strict=True) if len(link.collision_mesh.faces)
    ]
    for (guest, base_from_guest), (host, base_from_host) in permutations(shaped, 2):
        points, mesh = (
            apply(invert(base_from_host) @ base_from_guest, guest.collision_mesh.vertices),
            host.collision_mesh,
        )
        is_boxed = (points > mesh.vertices.min(axis=0)).all() and (points < mesh.vertices.max(axis=0)).all()
        if is_boxed and Trimesh(mesh.vertices, mesh.faces).contains(points).all():
            pairs |= {(guest.name, host.name), (host.name, guest.name)}
    return pairs
