"""The joints' acceleration limits, which a URDF lacks. Not in `timing`, which is slow to import."""

import numpy as np

from holocell.robot.model import Robot
from holocell.settings.planning import PlanningSettings


def acceleration_limits(robot: Robot, settings: PlanningSettings) -> np.ndarray:
    """Return each driven joint's limit [rad/s² or m/s²]."""
    sliding = [joint.kind == "prismatic" for joint in robot.driven_joints]
    return np.where(sliding, settings.max_linear_acceleration, settings.max_acceleration)
