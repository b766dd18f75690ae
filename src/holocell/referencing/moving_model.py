"""The part of a moving arm that faces a sensor."""

from dataclasses import dataclass

import numpy as np

from holocell.geometry.transforms import apply, invert
from holocell.referencing.ray_caster import RayCaster
from holocell.referencing.surface import arm_surface
from holocell.robot.model import Robot

_SAMPLES = 2000
_FACING = 0.3
"""The cosine of the steepest angle at which a surface returns depth that can be trusted."""


@dataclass(frozen=True, eq=False)
class Patch:
    """Samples of the arm in the base frame, each (N, 3): `points` [m], `normals` and `velocities` [m/s]."""

    points: np.ndarray
    normals: np.ndarray
    velocities: np.ndarray


class MovingModel:
    """Samples fixed to each link, so that a new pose of the arm needs no new sampling."""

    def __init__(self, robot: Robot, joints: np.ndarray) -> None:
        surface = arm_surface(robot, joints)
        self._robot, self._lift = robot, surface.lift
        self._links = surface.links[:_SAMPLES]
        link_from_base = np.linalg.inv(robot.link_poses(joints))[self._links]
        self._points = _moved(link_from_base, surface.points[:_SAMPLES])
        self._normals = _turned(link_from_base, surface.normals[:_SAMPLES])
        self._casters = {int(i): RayCaster(robot.links[i].visual_mesh) for i in np.unique(self._links)}
        self.samples = len(self._links)
        self.reach = surface.reach

    def seen_from(self, eye: np.ndarray, joints: np.ndarray, speeds: np.ndarray) -> tuple[Patch, Patch]:
        """Return the samples that face `eye` (in the base frame), and those on the arm's outline."""
        instant = 1e-3
        poses, next_poses = self._robot.link_poses(np.array([joints, joints + instant * speeds]))
        points = _moved(poses[self._links], self._points)
        normals = _turned(poses[self._links], self._normals)
        velocities = (_moved(next_poses[self._links], self._points) - points) / instant
        to_eye = eye - points
        to_eye /= np.linalg.norm(to_eye, axis=1, keepdims=True)
        cosines = np.vecdot(normals, to_eye)
        seen = np.flatnonzero(cosines > 0)
        for link, caster in self._casters.items():
            if len(seen):
                origins = apply(invert(poses[link]), points[seen] + self._lift * normals[seen])
                seen = seen[~caster.is_blocked(origins, to_eye[seen] @ poses[link, :3, :3])]
        facing, outline = seen[cosines[seen] > _FACING], seen[cosines[seen] <= _FACING]
        return (
            Patch(points[facing], normals[facing], velocities[facing]),
            Patch(points[outline], normals[outline], velocities[outline]),
        )


def _turned(poses: np.ndarray, vectors: np.ndarray) -> np.ndarray:
    return np.einsum("nij,nj->ni", poses[:, :3, :3], vectors)


def _moved(poses: np.ndarray, points: np.ndarray) -> np.ndarray:
    return _turned(poses, points) + poses[:, :3, 3]
