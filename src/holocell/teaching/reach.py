"""Whether the arm can take up a waypoint."""

import numpy as np
from numpy.typing import ArrayLike

from holocell.errors import InputError
from holocell.planning.collision import CollisionChecker
from holocell.planning.ik import kinematics_of
from holocell.robot.model import Robot
from holocell.teaching.program import Waypoint


def reach_problem(checker: CollisionChecker, waypoint: Waypoint, near: ArrayLike | None = None) -> str:
    """Return why no clear state puts the tool at `waypoint`, or "" if one does.

    When every solution collides, the contact named is that of the one nearest to the joints `near`.
    """
    robot, pose = checker.robot, waypoint.base_from_tool
    kinematics = kinematics_of(robot)
    near = neutral_joints(robot) if near is None else robot.check_joints(near)
    try:
        if waypoint.joints is not None:
            return str(checker.contact(robot.check_limits(waypoint.joints, "its joints")) or "")
        q = kinematics.nearest(pose, near)
        if q is not None and not checker.touching(q[None])[0]:
            return ""
        postures = kinematics.postures(pose, near[None])
    except InputError as error:
        return str(error).rstrip(".")
    if not len(postures):
        return kinematics.why_unsolved(pose)
    if not checker.touching(postures).all():
        return ""
    return str(checker.contact(kinematics.solutions(pose, near)[0]))


def neutral_joints(robot: Robot) -> np.ndarray:
    """Return the state to prefer when nothing says where the arm is."""
    return np.clip(0.0, robot.lower, robot.upper)
