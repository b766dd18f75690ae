"""The compiled part of inverse kinematics: the tool's pose and Jacobian, and damped least squares."""

import math
from typing import NamedTuple

import numpy as np
from numba import njit

from holocell.robot.chain import SLIDING, TURNING, Chain

_ITERATIONS = 80
_LARGEST_STEP = 0.7
_SOLVED = 1e-18
compiled = njit(cache=True, nogil=True, error_model="numpy")


class Goal(NamedTuple):
    """What counts as reaching a pose.

    Attributes:
        weights: For each stage of the descent, those of the six errors: place, tilt and spin.
        place: The error allowed in the place [m], and `tilt` and `spin` likewise [rad].
        lower: Bounds on the joints, with `upper`.
        units: How much of each joint is like one radian.
    """

    weights: np.ndarray
    place: float
    tilt: float
    spin: float
    lower: np.ndarray
    upper: np.ndarray
    units: np.ndarray


@compiled
def tool_pose(chain: Chain, q: np.ndarray, pose: np.ndarray, jacobian: np.ndarray) -> None:
    """Fill in the pose and the base-frame Jacobian of the end of `chain`, which has no branches."""
    pose[:] = 0.0
    jacobian[:] = 0.0
    for row in range(4):
        pose[row, row] = 1.0
    for joint in range(len(chain.motion)):
        fixed, column, gain = chain.parent_from_joint[joint], chain.driver[joint], chain.multiplier[joint]
        value = q[column] * gain + chain.offset[joint]
        x, y, z = chain.axis[joint, 0], chain.axis[joint, 1], chain.axis[joint, 2]
        turns, slides = chain.motion[joint] == TURNING, chain.motion[joint] == SLIDING
        sine, cosine = (math.sin(value), math.cos(value)) if turns else (0.0, 1.0)
        for row in range(3):
            u, v, w = pose[row, 0], pose[row, 1], pose[row, 2]
            a = u * fixed[0, 0] + v * fixed[1, 0] + w * fixed[2, 0]
            b = u * fixed[0, 1] + v * fixed[1, 1] + w * fixed[2, 1]
            c = u * fixed[0, 2] + v * fixed[1, 2] + w * fixed[2, 2]
            along = a * x + b * y + c * z
            pose[row, 0] = a * cosine + (b * z - c * y) * sine + x * along * (1 - cosine)
            pose[row, 1] = b * cosine + (c * x - a * z) * sine + y * along * (1 - cosine)
            pose[row, 2] = c * cosine + (a * y - b * x) * sine + z * along * (1 - cosine)
            pose[row, 3] += u * fixed[0, 3] + v * fixed[1, 3] + w * fixed[2, 3]
            if slides:
                pose[row, 3] += along * value
                jacobian[row, column] += along * gain
        if turns:
            for row in range(3):
                spin = gain * (pose[row, 0] * x + pose[row, 1] * y + pose[row, 2] * z)
                jacobian[3 + row, column] += spin
                jacobian[(row + 1) % 3, column] += spin * pose[(row + 2) % 3, 3]
                jacobian[(row + 2) % 3, column] -= spin * pose[(row + 1) % 3, 3]
    # So far the columns give the speed of the point at the base's origin.
    for column in range(len(q)):
        for row in range(3):
            one, two = (row + 1) % 3, (row + 2) % 3
            jacobian[row, column] += (
                jacobian[3 + one, column] * pose[two, 3] - jacobian[3 + two, column] * pose[one, 3]
            )


@compiled
def _fill_error(pose: np.ndarray, target: np.ndarray, error: np.ndarray) -> None:
    """The shift in the base frame, then the tilt and the spin about the tool's own axes."""
    x = y = z = sine = cosine = 0.0
    for row in range(3):
        error[row] = target[row, 3] - pose[row, 3]
        x += pose[row, 0] * target[row, 2]
        y += pose[row, 1] * target[row, 2]
        z += pose[row, 2] * target[row, 2]
        sine += pose[row, 1] * target[row, 0] - pose[row, 0] * target[row, 1]
        cosine += pose[row, 0] * target[row, 0] + pose[row, 1] * target[row, 1]
    aside = math.hypot(x, y)
    tilt = math.atan2(aside, z)
    error[3], error[4] = (-y * tilt / aside, x * tilt / aside) if aside > 0 else (tilt, 0.0)
    error[5] = math.atan2(sine, cosine)


@compiled
def _solve_in_place(system: np.ndarray) -> None:
    """Solve a positive definite system whose last column is its right side, and then its solution."""
    size = len(system)
    for pivot in range(size):
        for row in range(size):
            if row != pivot:
                factor = system[row, pivot] / system[pivot, pivot]
                for column in range(pivot, size + 1):
                    system[row, column] -= factor * system[pivot, column]
    for row in range(size):
        system[row, size] /= system[row, row]


@compiled
def _fill_system(
    pose: np.ndarray,
    jacobian: np.ndarray,
    error: np.ndarray,
    weights: np.ndarray,
    goal: Goal,
    q: np.ndarray,
    system: np.ndarray,
) -> None:
    """The normal equations. A joint that presses on its bound is left out."""
    size = len(q)
    for joint in range(size):
        x, y, z = jacobian[3, joint], jacobian[4, joint], jacobian[5, joint]
        pull = 0.0
        for row in range(6):
            if row >= 3:
                jacobian[row, joint] = pose[0, row - 3] * x + pose[1, row - 3] * y + pose[2, row - 3] * z
            jacobian[row, joint] *= weights[row] * goal.units[joint]
            pull += jacobian[row, joint] * error[row] * weights[row]
        if (pull < 0 and q[joint] <= goal.lower[joint]) or (pull > 0 and q[joint] >= goal.upper[joint]):
            jacobian[:, joint] = 0.0
            pull = 0.0
        system[joint, size] = pull
        for other in range(joint + 1):
            total = 0.0
            for row in range(6):
                total += jacobian[row, joint] * jacobian[row, other]
            system[joint, other] = system[other, joint] = total


@compiled
def descend(chain: Chain, goal: Goal, target: np.ndarray, q: np.ndarray, misses: np.ndarray) -> bool:
    """Move `q` to the nearby best match of `target`. Fill in by how much place, tilt and spin miss."""
    size = len(q)
    pose, jacobian, error = np.empty((4, 4)), np.empty((6, size)), np.empty(6)
    system, damped, trial = np.empty((size, size + 1)), np.empty((size, size + 1)), np.empty(size)
    for weights in goal.weights:
        least, damping = np.inf, 0.1
        for joint in range(size):
            trial[joint] = min(max(q[joint], goal.lower[joint]), goal.upper[joint])
        for _ in range(_ITERATIONS):
            tool_pose(chain, trial, pose, jacobian)
            _fill_error(pose, target, error)
            cost = 0.0
            for row in range(6):
                cost += (error[row] * weights[row]) ** 2
            if cost < least:
                is_done = cost < _SOLVED or cost > least * (1 - 1e-5)
                least, damping = cost, max(damping / 3, 1e-3)
                for joint in range(size):
                    q[joint] = trial[joint]
                misses[0] = math.sqrt(error[0] ** 2 + error[1] ** 2 + error[2] ** 2)
                misses[1], misses[2] = math.hypot(error[3], error[4]), abs(error[5])
                if is_done:
                    break
                _fill_system(pose, jacobian, error, weights, goal, q, system)
            else:
                damping *= 10
                if damping > 1e7:
                    break
            for joint in range(size):
                for column in range(size + 1):
                    damped[joint, column] = system[joint, column]
                damped[joint, joint] += damping * (least + 1e-9)
            _solve_in_place(damped)
            largest = _LARGEST_STEP
            for joint in range(size):
                largest = max(largest, abs(damped[joint, size]))
            for joint in range(size):
                step = damped[joint, size] * goal.units[joint] * _LARGEST_STEP / largest
                trial[joint] = min(max(q[joint] + step, goal.lower[joint]), goal.upper[joint])
    return bool(misses[0] <= goal.place and misses[1] <= goal.tilt and misses[2] <= goal.spin)


@compiled
def descend_all(
    chain: Chain, goal: Goal, target: np.ndarray, states: np.ndarray, misses: np.ndarray
) -> np.ndarray:
    """Descend from each of `states`, in place, and tell which got there."""
    reached = np.zeros(len(states), np.bool_)
    for row in range(len(states)):
        reached[row] = descend(chain, goal, target, states[row], misses[row])
    return reached


@compiled
def follow(
    chain: Chain, goal: Goal, targets: np.ndarray, jumps: np.ndarray, aims: np.ndarray, states: np.ndarray
) -> tuple[int, bool]:
    """Fill `states[1:]` along `targets`. Return how many were reached, and whether a jump ended it.

    A row of `aims` is joint values to lean towards, then the share of the way to them that this step takes.
    """
    misses, size = np.full(3, np.inf), states.shape[1]
    for row in range(len(targets)):
        before, q = states[row], states[row + 1]
        for joint in range(size):
            q[joint] = before[joint] + (aims[row, joint] - before[joint]) * aims[row, size]
        if not descend(chain, goal, targets[row], q, misses):
            return row, False
        for joint in range(size):
            if abs(q[joint] - before[joint]) > jumps[row] * goal.units[joint]:
                return row, True
    return len(targets), False
