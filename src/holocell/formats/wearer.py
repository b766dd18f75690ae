"""The head, gaze and hands of whoever wears the headset."""

from dataclasses import dataclass

import numpy as np

from holocell.geometry.transforms import ROS_FROM_Y_UP, is_rigid, transform

NATIVE_JOINTS = 26
"""A HoloLens hand is the palm, then the 25 joints of WebXR."""


@dataclass(frozen=True, eq=False)
class Wearer:
    """Poses in the scan frame at one `time` [s], each None while it is not tracked.

    Attributes:
        head: 4x4, with x forward and z up.
        gaze: 4x4, at the eyes, with x along the line of sight.
        left_hand: (25, 4, 4) in WebXR's order, with x along each bone and z out of the back of the hand.
        right_hand: The same.
    """

    time: float
    head: np.ndarray | None
    gaze: np.ndarray | None
    left_hand: np.ndarray | None
    right_hand: np.ndarray | None


def native_pose(matrix: np.ndarray) -> np.ndarray | None:
    """Return a pose in y-up axes as one in ROS axes, or None if it is blank."""
    return ROS_FROM_Y_UP @ matrix @ ROS_FROM_Y_UP.T if is_rigid(matrix, 0.01) else None


def native_hand(joints: np.ndarray) -> np.ndarray | None:
    """Return HoloLens's (26, 4, 4) joints as WebXR's 25 in ROS axes, or None if any is blank."""
    if not np.isfinite(joints[1:]).all() or np.abs(np.linalg.det(joints[1:]) - 1).max() > 0.03:
        return None
    return ROS_FROM_Y_UP @ joints[1:] @ ROS_FROM_Y_UP.T


def native_look(origin: np.ndarray, forward: np.ndarray, up: np.ndarray | None = None) -> np.ndarray | None:
    """Return the pose that looks along a y-up ray, level unless `up` is given; None if it is blank."""
    turn = ROS_FROM_Y_UP[:3, :3]
    upward = np.array([0.0, 1.0, 0.0]) if up is None else up
    if not np.isfinite([origin, forward, upward]).all() or np.linalg.norm(forward) < 1e-6:
        return None
    x = turn @ forward / np.linalg.norm(turn @ forward)
    y = np.cross(turn @ upward, x)
    if np.linalg.norm(y) < 1e-6:
        y = np.cross(np.eye(3)[np.abs(x).argmin()], x)
    y /= np.linalg.norm(y)
    return transform(np.column_stack([x, y, np.cross(x, y)]), turn @ origin)
