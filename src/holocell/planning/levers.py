"""Bounds on how far a link can move when joints move, whatever the pose."""

from functools import lru_cache

import numpy as np

from holocell.geometry.transforms import apply
from holocell.planning.shapes import Shell
from holocell.robot.chain import SLIDING, TURNING
from holocell.robot.model import LIMIT_TOLERANCE, Robot


@lru_cache(maxsize=64)
def joint_levers(robot: Robot, shell: Shell) -> np.ndarray:
    """For each of `robot.joints`, the most that any point of `shell` moves per radian or metre of it.

    Going toward the base, balls that hold the shell in every pose are swept along with each joint.
    """
    chain, levers = robot.chain, np.zeros(len(robot.joints))
    centres, radii = shell.mesh.vertices, np.zeros(len(shell.mesh.vertices))
    link = shell.link
    while link:
        joint = link - 1
        axis = chain.axis[joint]
        if chain.motion[joint] == TURNING:
            on_axis = np.outer(centres @ axis, axis)
            centres, radii = on_axis, radii + np.linalg.norm(centres - on_axis, axis=1)
            levers[joint] = radii.max()
        elif chain.motion[joint] == SLIDING:
            low, high = _slide_range(robot, joint)
            centres, radii = centres + axis * (low + high) / 2, radii + (high - low) / 2 + LIMIT_TOLERANCE
            levers[joint] = 1.0
        centres, link = apply(chain.parent_from_joint[joint], centres), chain.parent[joint]
    return levers


def relative_levers(robot: Robot, levers_a: np.ndarray, levers_b: np.ndarray) -> np.ndarray:
    """For each driven joint, the most that two shells move against each other per unit of it."""
    # A joint that carries both does not move them against each other.
    levers = np.where((levers_a > 0) & (levers_b > 0), 0.0, levers_a + levers_b)
    return np.bincount(robot.chain.driver, levers * np.abs(robot.chain.multiplier), len(robot.joint_names))


def _slide_range(robot: Robot, joint: int) -> tuple[float, float]:
    chain = robot.chain
    ends = np.array([robot.lower[chain.driver[joint]], robot.upper[chain.driver[joint]]])
    if not np.isfinite(ends).all():
        return robot.joints[joint].lower, robot.joints[joint].upper
    low, high = sorted(ends * chain.multiplier[joint] + chain.offset[joint])
    return low, high
