"""How fast a trajectory may be run. The pace is the share of its planned speed."""

from functools import lru_cache
from itertools import product
from typing import NamedTuple

import numpy as np

from holocell.geometry.trajectory import Trajectory
from holocell.robot.model import Robot

BRAKING_SHARE = 0.5
"""The share of each acceleration limit that is kept back, so that the arm can brake anywhere within it."""
_CORNER_TIME = 0.02
"""At a row, a joint's speed steps by no more than its acceleration limit gives in this time [s]."""
_SAMPLE_STEP = 0.02  # [rad or m]
_SAMPLING_MARGIN = 1.002
_BATCH = 2000
_TINY = 1e-9


class Peaks(NamedTuple):
    """Each joint's greatest speed, acceleration, and change of speed at one row."""

    speed: np.ndarray
    acceleration: np.ndarray
    speed_step: np.ndarray


def peaks_of(trajectory: Trajectory) -> Peaks:
    """Measure a trajectory by the differences between its rows, from rest and to rest."""
    steps = np.diff(trajectory.times)[:, None]
    speeds = np.pad(np.diff(trajectory.positions, axis=0) / steps, ((1, 1), (0, 0)))
    if len(steps) == 0:
        return Peaks(speeds[0], speeds[0], speeds[0])
    spans = np.pad(steps, ((1, 1), (0, 0)), mode="edge")
    changes = np.abs(np.diff(speeds, axis=0))
    accelerations = changes / ((spans[:-1] + spans[1:]) / 2)
    return Peaks(np.abs(speeds).max(axis=0), accelerations.max(axis=0), changes.max(axis=0))


def pace_limits(
    robot: Robot, trajectory: Trajectory, speed: float, max_acceleration: np.ndarray
) -> tuple[float, float, float]:
    """Return the greatest pace that keeps every point under `speed` [m/s], and its greatest change [1/s].

    The third value is the speed of the fastest point at a pace of 1 [m/s].
    """
    peaks, top_speed = peaks_of(trajectory), max(fastest_point_speed(robot, trajectory), _TINY)
    pace = min(
        1.0,
        speed / top_speed,
        _least_ratio(robot.max_velocity, peaks.speed),
        _least_ratio(max_acceleration * (1 - BRAKING_SHARE), peaks.acceleration) ** 0.5,
        _least_ratio(max_acceleration * _CORNER_TIME, peaks.speed_step),
    )
    # A joint's acceleration is the plan's times the pace squared, plus its planned speed times that change.
    spare = max_acceleration - pace**2 * peaks.acceleration
    return pace, _least_ratio(spare, np.maximum(peaks.speed, 1e-3)), top_speed


def fastest_point_speed(robot: Robot, trajectory: Trajectory) -> float:
    """Return a speed that no point of the arm passes [m/s]: that of its links' bounding boxes."""
    return point_speed(robot, *_samples(trajectory))


def point_speed(robot: Robot, states: np.ndarray, velocities: np.ndarray) -> float:
    """As `fastest_point_speed`, over `states` (N, joints) at their `velocities`."""
    corners = _corners_of(robot)
    fastest, instant = 0.0, 1e-6
    for first in range(0, len(states), _BATCH):
        batch = slice(first, first + _BATCH)
        change = robot.link_poses(states[batch] + velocities[batch] * instant) - robot.link_poses(
            states[batch]
        )
        fastest = max(fastest, float(np.linalg.norm(change @ corners, axis=-2).max()) / instant)
    return fastest * _SAMPLING_MARGIN


def _samples(trajectory: Trajectory) -> tuple[np.ndarray, np.ndarray]:
    """States and velocities at both ends of each straight stretch, and along the long ones."""
    moves = np.diff(trajectory.positions, axis=0)
    counts = 2 + (np.abs(moves).max(axis=1) / _SAMPLE_STEP).astype(int)
    rows = np.repeat(np.arange(len(moves)), counts)
    shares = (np.arange(len(rows)) - (np.cumsum(counts) - counts)[rows]) / (counts[rows] - 1)
    velocities = moves / np.diff(trajectory.times)[:, None]
    return trajectory.positions[rows] + shares[:, None] * moves[rows], velocities[rows]


@lru_cache(maxsize=4)
def _corners_of(robot: Robot) -> np.ndarray:
    return np.array([_box_corners(link.collision_mesh.vertices) for link in robot.links]).mT


def _box_corners(vertices: np.ndarray) -> np.ndarray:
    """The eight corners, homogeneous. A link with no shape, such as a tool frame, counts as its origin."""
    points = vertices if len(vertices) else np.zeros((1, 3))
    return np.array([*product(*zip(points.min(axis=0), points.max(axis=0), strict=True), [1.0])])


def _least_ratio(limits: np.ndarray, peaks: np.ndarray) -> float:
    return float(np.min(limits / np.maximum(peaks, _TINY)))
