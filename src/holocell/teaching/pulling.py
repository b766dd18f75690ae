"""The joint step that brings grabbed points nearer to where the hands want them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numba import njit
from scipy.linalg.lapack import dposv

from holocell.planning.ik import kinematics_of
from holocell.robot.chain import SLIDING, TURNING, Chain
from holocell.robot.model import Robot
from holocell.teaching.hands import rotation_vector

LIMIT_MARGIN = 0.01
"""How far short of its limits a joint stops [rad, or a share of the arm's size]."""
_RESPONSE = 0.05  # [s]
_LIMIT_APPROACH = 0.2
"""A joint is never nearer to its stop than it moves in this time [s]."""
_DAMPING = 2e-5, 0.3
"""The least damping, and more for each unit of error. That keeps a stretched arm from shaking."""


@dataclass(eq=False)
class Grab:
    """A `point` in the frame of `link` that should be at `goal`, with the link turned to `turn` if given."""

    link: int
    point: np.ndarray
    goal: np.ndarray
    turn: np.ndarray | None = None


def pull(
    robot: Robot, q: np.ndarray, poses: np.ndarray, grabs: Sequence[Grab], period: float
) -> tuple[np.ndarray, str]:
    """Return the least joint change for `period` [s], and what holds it back.

    Only the joints between a grabbed link and the base move. What one of them cannot do, because of its
    axis or its limit, passes to the others.
    """
    kinematics = kinematics_of(robot)
    size, units = kinematics.size, kinematics.units
    turn_weight = 0.3 if kinematics.freedoms == 6 else 0.01
    rows, errors = [], []
    for grab in grabs:
        rotation = poses[grab.link, :, :3]
        place = rotation @ grab.point + poses[grab.link, :, 3]
        columns = _jacobian(robot.chain, poses, grab.link, place, len(q)) * units
        rows.append(columns[:3] / size)
        errors.append((grab.goal - place) / size)
        if grab.turn is not None:
            rows.append(columns[3:] * turn_weight)
            errors.append(rotation_vector(grab.turn @ rotation.T) * turn_weight)
    jacobian, error = np.concatenate(rows), np.concatenate(errors)
    miss, share = math.hypot(*error), 1 - math.exp(-period / _RESPONSE)
    most = np.maximum((robot.upper - q) / units - LIMIT_MARGIN, 0) * period / _LIMIT_APPROACH
    least = np.minimum((robot.lower - q) / units + LIMIT_MARGIN, 0) * period / _LIMIT_APPROACH
    damping = _DAMPING[0] + _DAMPING[1] * miss
    step, bound = _bounded_step(jacobian, share * error, damping, least, most)
    notice = ""
    if bound >= 0 and abs(step[bound]) < 0.1 * period:
        notice = f"{robot.joint_names[bound]} is at its limit"
    elif miss > 0.01 and math.hypot(*(jacobian @ step)) < 0.02 * share * miss:
        notice = "the arm cannot move that way: it is out of reach, or at a singularity"
    return step * units, notice


@njit(cache=True, nogil=True)
def _jacobian(chain: Chain, poses: np.ndarray, link: int, place: np.ndarray, joints: int) -> np.ndarray:
    columns = np.zeros((6, joints))
    while link:
        joint = link - 1
        column = chain.driver[joint]
        for row in range(3):
            along = 0.0
            for each in range(3):
                along += poses[link, row, each] * chain.axis[joint, each] * chain.multiplier[joint]
            one, two = (row + 1) % 3, (row + 2) % 3
            if chain.motion[joint] == SLIDING:
                columns[row, column] += along
            elif chain.motion[joint] == TURNING:
                columns[3 + row, column] += along
                columns[one, column] -= along * (place[two] - poses[link, two, 3])
                columns[two, column] += along * (place[one] - poses[link, one, 3])
        link = chain.parent[joint]
    return columns


def _bounded_step(
    jacobian: np.ndarray, error: np.ndarray, damping: float, least: np.ndarray, most: np.ndarray
) -> tuple[np.ndarray, int]:
    """Damped least squares within bounds. Also return the first joint that met its bound, or -1."""
    fixed, first, damped = np.zeros(len(least)), -1, damping * np.eye(len(least))
    while True:
        step = fixed + dposv(jacobian.T @ jacobian + damped, error @ jacobian)[1]
        excess = np.maximum(step - most, least - step)
        if excess[joint := int(excess.argmax())] <= 0:
            return step, first
        first = joint if first < 0 else first
        fixed[joint] = min(max(step[joint], least[joint]), most[joint])
        error = error - jacobian[:, joint] * fixed[joint]
        jacobian[:, joint] = 0
