"""Random programs that are known to be feasible, as each is read off a path through the true cell.

Nothing here uses the planner, its checker or its inverse kinematics.
"""

import numpy as np
from scipy.spatial.transform import Rotation

from holocell.geometry.transforms import from_xyz_rpy
from holocell.sim.coal_shapes import CoalArm
from holocell.sim.solids import Box, Cylinder, Solid
from holocell.sim.world import SimWorld
from holocell.teaching.program import MOVES, Program, Waypoint
from holocell.workspace.regions import Region, Zone

_POINTS_PER_LINK = 120
_STEP = 0.04  # [rad]
_LINE_STEPS = 10


def random_zones(world: SimWorld, count: int, rng: np.random.Generator) -> tuple[list[Zone], list[Solid]]:
    """Return no-go boxes and cylinders within reach and clear of the arm, and the same as true solids."""
    reach, arm = world.robot.reach, world.robot.mesh(world.joints, "collision").sample(2000, rng)[0]
    zones, solids = [], []
    while len(zones) < count:
        name, size = f"zone{len(zones)}", reach * rng.uniform(0.1, 0.3, 3)
        pose = from_xyz_rpy(reach * rng.uniform((-0.7, -0.7, 0.1), (0.7, 0.7, 0.8)), rng.uniform(-1, 1, 3))
        if len(zones) % 2:
            region, solid = (
                Region.cylinder(pose, size[0], size[2]),
                Cylinder(name, pose, size[0] / 2, size[2]),
            )
        else:
            region, solid = Region.box(pose, size), Box(name, pose, tuple(size))
        if solid.distance(arm).min() > reach / 8:
            zones.append(Zone(name, "no_go", region))
            solids.append(solid)
    return zones, solids


class Witness:
    """Walks the arm at random, `margin` [m] from every solid, or as far as a link stands at the start."""

    def __init__(self, world: SimWorld, margin: float, rng: np.random.Generator) -> None:
        self._world, self._robot, self._rng = world, world.robot, rng
        links = self._robot.links
        self._links = [i for i, body in enumerate(self._robot.body_of_link) if body and links[i].collisions]
        self._points = np.array(
            [links[i].collision_mesh.sample(_POINTS_PER_LINK, rng)[0] for i in self._links]
        )
        self._radii = np.linalg.norm(self._points, axis=2).max(axis=1)
        start = self._placed(self._robot.link_poses(world.joints[None])[:, self._links], self._points)
        self._margins = [np.minimum(margin, s.distance(start)[0].min(axis=1) - 1e-3) for s in world.obstacles]
        self._arm = CoalArm(self._robot)
        self._arm.place(world.joints)
        self._overlapping = set(self._arm.self_contacts())

    def program(self, name: str) -> Program:
        """Return three to six waypoints of every kind, most of them as poses alone."""
        rng, q, waypoints = self._rng, self._world.joints, []
        for number in range(rng.integers(3, 7)):
            move = MOVES[rng.integers(3)]
            while (end := self._line(q) if move == "straight" else self._hops(q, move)) is None:
                move = move if rng.random() < 0.95 else "joint"
            q = end
            joints, speed = q if rng.random() < 0.15 else None, 0.5 if rng.random() < 0.2 else None
            outputs = (("grip", True),) if rng.random() < 0.3 else ()
            waypoints.append(Waypoint(f"p{number}", self._robot.tip_pose(q), joints, move, speed, outputs))
        return Program(name, tuple(waypoints))

    def _hops(self, q: np.ndarray, move: str) -> np.ndarray | None:
        """One joint move, or for a free move several, so that there may be no straight way."""
        for _ in range(4 if move == "free" else 1):
            ends = q + self._rng.normal(0, 0.7, (30, len(q)))
            paths = (np.linspace(q, end, 2 + int(np.abs(end - q).max() / _STEP)) for end in ends)
            if (path := next(filter(self._is_clear, paths), None)) is None:
                return None
            q = path[-1]
        return q

    def _line(self, q: np.ndarray) -> np.ndarray | None:
        """Follow a random line and turn by Newton's method, with a Jacobian of differences."""
        first, path = self._robot.tip_pose(q), [q]
        shift, turn = self._rng.normal(0, 0.08 * self._robot.reach, 3), self._rng.normal(0, 0.15, 3)
        for share in np.linspace(0, 1, _LINE_STEPS + 1)[1:]:
            wanted = Rotation.from_rotvec(share * turn).as_matrix() @ first[:3, :3]
            for _ in range(3):
                poses = self._robot.tip_pose(np.vstack([q, q + 1e-6 * np.eye(len(q))]))
                turns = Rotation.from_matrix(poses[:, :3, :3] @ wanted.T).as_rotvec()
                errors = np.hstack([poses[:, :3, 3] - first[:3, 3] - share * shift, turns])
                q = q - np.linalg.pinv((errors[1:] - errors[0]).T / 1e-6) @ errors[0]
            if np.abs(errors[0]).max() > 1e-4 or np.abs(q - path[-1]).max() > 0.15:
                return None
            path.append(q)
        return q if self._is_clear(np.array(path)) else None

    def _is_clear(self, path: np.ndarray) -> bool:
        if (path < self._robot.lower).any() or (path > self._robot.upper).any():
            return False
        return self._are_clear(path[-1:]) and self._are_clear(path)

    def _are_clear(self, states: np.ndarray) -> bool:
        poses = self._robot.link_poses(states)[:, self._links]
        points = self._placed(poses, self._points)
        for solid, margins in zip(self._world.obstacles, self._margins, strict=True):
            rows, links = np.nonzero(solid.distance(poses[..., :3, 3]) < self._radii + margins)
            if len(rows) and (solid.distance(points[rows, links]).min(axis=1) < margins[links]).any():
                return False
        for q in states:
            self._arm.place(q)
            if set(self._arm.self_contacts()) - self._overlapping:
                return False
        return True

    @staticmethod
    def _placed(poses: np.ndarray, points: np.ndarray) -> np.ndarray:
        return points @ poses[..., :3, :3].mT + poses[..., None, :3, 3]
