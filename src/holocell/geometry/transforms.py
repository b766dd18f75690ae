"""Rigid transforms. `a_from_b` is a 4x4 array that takes points in b into a; quaternions are x, y, z, w."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial.transform import Rotation

from holocell.errors import InputError
from holocell.geometry.arrays import frozen

ROS_FROM_Y_UP = frozen([[0, 0, -1, 0], [-1, 0, 0, 0], [0, 1, 0, 0], [0, 0, 0, 1]])
"""From the right-handed, y-up axes of HoloLens and WebXR to ROS axes."""


def transform(rotation: ArrayLike | None = None, translation: ArrayLike = (0, 0, 0)) -> np.ndarray:
    """Build a transform from a 3x3 rotation and a translation [m]."""
    result = np.eye(4)
    if rotation is not None:
        result[:3, :3] = rotation
    result[:3, 3] = translation
    return result


def from_xyz_rpy(xyz: ArrayLike, rpy: ArrayLike = (0, 0, 0)) -> np.ndarray:
    """Build a transform as URDF does: roll, pitch and yaw [rad] about the fixed axes."""
    return transform(Rotation.from_euler("xyz", np.array(rpy, dtype=float)).as_matrix(), xyz)


def from_xyz_quaternion(xyz: ArrayLike, quaternion: ArrayLike) -> np.ndarray:
    """Build a transform, refusing numbers that are not finite and a quaternion that is not a unit."""
    position, xyzw = np.array(xyz, dtype=float), np.array(quaternion, dtype=float)
    if not np.isfinite(position).all():
        raise InputError(f"the position {position.tolist()} is not finite")
    if not abs(np.linalg.norm(xyzw) - 1) < 0.02:
        raise InputError(f"the quaternion {xyzw.tolist()} (x, y, z, w) does not have length 1")
    return transform(Rotation.from_quat(xyzw).as_matrix(), position)


def quaternion_of(a_from_b: np.ndarray) -> np.ndarray:
    """Return a transform's rotation as x, y, z, w."""
    return Rotation.from_matrix(np.array(a_from_b[:3, :3])).as_quat()


def yaw_of(a_from_b: np.ndarray) -> float:
    """Return the heading of b's x axis about a's z axis [rad]."""
    return float(np.arctan2(a_from_b[1, 0], a_from_b[0, 0]))


def invert(a_from_b: np.ndarray) -> np.ndarray:
    """Return `b_from_a`."""
    rotation = a_from_b[:3, :3].T
    return transform(rotation, -rotation @ a_from_b[:3, 3])


def apply(a_from_b: np.ndarray, points_in_b: ArrayLike) -> np.ndarray:
    """Take points of shape (..., 3) from b into a."""
    return rotate(a_from_b, points_in_b) + a_from_b[:3, 3]


def rotate(a_from_b: np.ndarray, directions_in_b: ArrayLike) -> np.ndarray:
    """Take directions of shape (..., 3) from b into a."""
    return np.asarray(directions_in_b) @ a_from_b[:3, :3].T


def is_rigid(matrix: np.ndarray, tolerance: float = 1e-3) -> bool:
    """Tell whether `matrix` is a finite 4x4 rotation and translation, with no scale or reflection."""
    if matrix.shape != (4, 4) or not np.isfinite(matrix).all():
        return False
    rotation = matrix[:3, :3]
    return bool(
        np.allclose(rotation @ rotation.T, np.eye(3), atol=tolerance)
        and np.linalg.det(rotation) > 0
        and np.allclose(matrix[3], (0, 0, 0, 1), atol=tolerance)
    )


def pose_difference(a_from_b: np.ndarray, a_from_c: np.ndarray) -> tuple[float, float]:
    """Return the distance [m] and the angle [rad] between two poses."""
    b_from_c = invert(a_from_b) @ a_from_c
    return float(np.linalg.norm(b_from_c[:3, 3])), float(Rotation.from_matrix(b_from_c[:3, :3]).magnitude())
