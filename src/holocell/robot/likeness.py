"""Telling whether two descriptions are of the same arm."""

import numpy as np

from holocell.robot.model import Robot

_TOLERANCE = 1e-4
"""Well above what saving a description rounds away [m]."""


def difference(one: Robot, other: Robot) -> str:
    """Name a difference in joints or link frames that would misplace a map, or return nothing."""
    if one.joint_names != other.joint_names:
        return f"one has the joints {', '.join(one.joint_names)}, the other {', '.join(other.joint_names)}"
    if one.links[0].name != other.links[0].name:
        return f"one has the root link {one.links[0].name}, the other {other.links[0].name}"
    # Off zero, so that the joints' axes count too.
    joints = np.linspace(0.3, 0.9, len(one.joint_names))
    ours, theirs = one.link_poses(joints), other.link_poses(joints)
    for name, index in one.link_index.items():
        if (
            name in other.link_index
            and np.abs(ours[index] - theirs[other.link_index[name]]).max() > _TOLERANCE
        ):
            return f"the link {name} is placed differently"
    return ""
