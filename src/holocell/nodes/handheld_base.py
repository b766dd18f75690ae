"""What the nodes of a hand-held robot have in common."""

import gc
import sys
from abc import abstractmethod
from pathlib import Path
from typing import Any

import numpy as np
import rospy
from geometry_msgs.msg import Pose

from holocell.errors import InputError
from holocell.geometry.transforms import from_xyz_rpy
from holocell.nodes.messages import matrix_of, pose_message
from holocell.nodes.runtime import Node

# A simulated robot shares its machine with the browser or rviz, and harms nothing by being late [s].
_PATIENT = {
    "rig": {"quiet": 0.5},
    "spraying": {"pose_timeout": 0.3, "lead": 0.05},
    "drawing": {"pose_timeout": 0.2},
}


class HandheldNode(Node):
    """Takes `handheld/task`, and `handheld/simulated`, which lengthens the time limits that are not set."""

    def __init__(self) -> None:
        super().__init__()
        sys.setswitchinterval(0.001)  # The control loop must not wait 5 ms for each other thread.
        self.task = rospy.get_param("handheld/task", "spray")
        self.is_simulated = bool(rospy.get_param("handheld/simulated", False))
        if self.is_simulated:
            given = rospy.get_param("settings", {})
            changes = {group: {**values, **given.get(group, {})} for group, values in _PATIENT.items()}
            self.settings = self.settings.overridden(changes, rospy.resolve_name("settings"))

    def spin(self) -> None:
        # A full collection of what start-up has made takes 50 ms and more, and would make commands late.
        gc.collect()
        gc.freeze()
        self.loop()

    @abstractmethod
    def loop(self) -> None:
        """Work until shutdown."""


def text_parameter(name: str) -> str:
    """Return a private parameter; empty if it is not set."""
    return str(rospy.get_param(f"~{name}", "")).strip()


def path_parameter(name: str) -> Path | None:
    """Return a private parameter that names a file, from the folder `handheld/folder`."""
    text = text_parameter(name)
    return Path(rospy.get_param("handheld/folder", "."), Path(text).expanduser()) if text else None


def pose_parameter(name: str) -> np.ndarray | None:
    """Return a private parameter `x,y,z,roll,pitch,yaw` as a transform."""
    if not (text := text_parameter(name)):
        return None
    try:
        values = [float(word) for word in text.replace(",", " ").split()]
    except ValueError:
        values = []
    if len(values) != 6 or not np.isfinite(values).all():
        raise InputError(f"{name} is {text!r}. Give x,y,z,roll,pitch,yaw in metres and radians.")
    return from_xyz_rpy(values[:3], values[3:])


def known_pose(pose: Any) -> np.ndarray | None:
    """Return a pose of the state as a transform; None if it is unknown."""
    return None if pose == Pose() else matrix_of(pose)


def state_pose(scan_from_world: np.ndarray, world_from_body: np.ndarray | None) -> Pose:
    """Return a pose for the state."""
    return Pose() if world_from_body is None else pose_message(scan_from_world @ world_from_body)
