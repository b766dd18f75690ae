"""What a hand can take hold of: each moving link's convex hull, and a sphere at the tool."""

from functools import lru_cache
from itertools import product

import numpy as np
from scipy.spatial import ConvexHull

from holocell.robot.model import Robot

SPHERE = -1
"""Stands for the sphere, where a link's index would."""
_SPHERE_SHARE = 0.05
_CUBE = np.array(list(product((-1.0, 1.0), repeat=3)))


@lru_cache(maxsize=8)
def handles_of(robot: Robot) -> "Handles":
    """Return the robot's handles, which are built once."""
    return Handles(robot)


class Handles:
    """Places are in the base frame, and `poses` are the top three rows of each `base_from_link`.

    Attributes:
        links: The indices of the links that can be grabbed.
        tip_from_tool: The sphere's pose on the link `tip`.
    """

    def __init__(self, robot: Robot) -> None:
        meshes = [link.collision_mesh for link in robot.links]
        self.links = [i for i, mesh in enumerate(meshes) if robot.body_of_link[i] and len(mesh.faces)]
        self.sphere_radius = _SPHERE_SHARE * (robot.reach or 1.0)
        self.tip = robot.link_index[robot.tip_link]
        zero = np.zeros(len(robot.joint_names))
        self.tip_from_tool = np.linalg.solve(robot.link_poses(zero)[self.tip], robot.tip_pose(zero))
        self._corners = np.zeros((len(meshes), 4, 8))
        self._corners[:, 3] = 1
        self._planes = []
        for link in self.links:
            low, high = meshes[link].vertices.min(axis=0), meshes[link].vertices.max(axis=0)
            self._corners[link, :3] = np.where(_CUBE > 0, high, low).T
            # The box's faces keep a margin from reaching far beyond a sharp corner.
            box = np.column_stack([np.vstack([np.eye(3), -np.eye(3)]), np.append(-high, low)])
            self._planes.append(np.vstack([hull_of(meshes[link].vertices).equations, box]))

    def at(self, poses: np.ndarray, place: np.ndarray, margin: float) -> int | None:
        """Return SPHERE if `place` is in it, else the link that it is deepest in or within `margin` of."""
        if np.linalg.norm(poses[self.tip] @ self.tip_from_tool[:, 3] - place) <= self.sphere_radius:
            return SPHERE
        found = None
        for link, planes in zip(self.links, self._planes, strict=True):
            local = (place - poses[link, :, 3]) @ poses[link, :, :3]
            if (outside := (planes @ np.append(local, 1.0)).max()) <= margin:
                found, margin = link, outside
        return found

    def travel(self, poses: np.ndarray, others: np.ndarray) -> float:
        """Return a distance that no point of the arm passes between two of its poses [m]."""
        return float(np.sqrt((((others - poses) @ self._corners) ** 2).sum(axis=1).max()))


def hull_of(points: np.ndarray) -> ConvexHull:
    """Return the convex hull, also of points that lie in a plane."""
    return ConvexHull(np.vstack([points, points[0] + 1e-4 * _CUBE]), qhull_options="QJ")
