"""The checks that a plan passes before it may move the arm. The gate trusts nothing that the planner says."""

from dataclasses import dataclass
from itertools import product

import numpy as np

from holocell.errors import InputError, MotionRefusedError
from holocell.geometry.trajectory import Trajectory
from holocell.planning.collision import CollisionChecker
from holocell.robot.model import Robot
from holocell.settings.cell import CellSettings
from holocell.settings.planning import PlanningSettings

_ROUNDING = 1.02
"""Times cross ROS in nanoseconds, and limits are met by differences between rows."""


@dataclass(frozen=True)
class Request:
    """The operator's approval of a previewed plan. `speed` is in m/s, or None for the cell's default."""

    plan_id: str
    trajectory: Trajectory
    confirm_unseen: bool = False
    speed: float | None = None


@dataclass(frozen=True)
class ApprovedMove:
    """A trajectory that is clear in the scene of `revision`.

    Attributes:
        pace: The share of its planned speed that it may run at.
        pace_change: How quickly that share may change [1/s].
    """

    request: Request
    revision: int
    pace: float
    pace_change: float


def approve(request: Request, checker: CollisionChecker, revision: int, settings: CellSettings) -> ApprovedMove:
    """Check limits, speed, acceleration, collisions and unseen space, or raise `MotionRefusedError`."""
    robot, trajectory = checker.robot, request.trajectory
    speed = settings.gate.speed if request.speed is None else request.speed
    if not 0 < speed <= settings.gate.max_speed:
        raise MotionRefusedError(
            f"the speed {speed:g} m/s is not between 0 and the cell's most, {settings.gate.max_speed:g} m/s."
        )
    if trajectory.joint_names != robot.joint_names:
        raise MotionRefusedError(f"the plan is for the joints {', '.join(trajectory.joint_names)}. Plan again.")
    try:
        robot.check_limits(trajectory.positions.min(axis=0), "the plan")
        robot.check_limits(trajectory.positions.max(axis=0), "the plan")
    except InputError as error:
        raise MotionRefusedError(str(error)) from error

    max_acceleration = _acceleration_limits(robot, settings.planning)
    joint_speeds, joint_accelerations = _peaks(trajectory)
    _check_peaks(robot, "speed", joint_speeds, robot.max_velocity)
    _check_peaks(robot, "acceleration", joint_accelerations, max_acceleration)
    check_way(trajectory.positions, checker, request.confirm_unseen, settings.planning.strict)

    pace = min(1.0, speed / max(fastest_point_speed(robot, trajectory), 1e-9))
    pace_change = float(np.min(max_acceleration / np.maximum(joint_speeds, 1e-3)))
    return ApprovedMove(request, revision, pace, pace_change)


def check_way(positions: np.ndarray, checker: CollisionChecker, confirm_unseen: bool, strict: bool) -> None:
    """Refuse a path that is blocked, or that passes through unseen space without leave."""
    if contact := checker.path_contact(positions):
        raise MotionRefusedError(f"the path is blocked: {contact}. Plan again.")
    if (strict or not confirm_unseen) and checker.unseen_along(positions).any():
        remedy = "Strict mode refuses that" if strict else "Look at the preview and confirm it"
        raise MotionRefusedError(f"the path passes through unseen space. {remedy}; or scan more of the cell.")


def fastest_point_speed(robot: Robot, trajectory: Trajectory) -> float:
    """Return a speed that no point of the arm passes [m/s]: that of its links' bounding boxes."""
    poses, fastest = robot.link_poses(trajectory.positions), 0.0
    for index, link in enumerate(robot.links):
        vertices = link.collision_mesh.vertices if link.collisions else np.zeros((1, 3))
        corners = np.array([*product(*zip(vertices.min(axis=0), vertices.max(axis=0), strict=True), [1.0])])
        steps = np.linalg.norm(np.diff(poses[:, index, :3] @ corners.T, axis=0), axis=1).max(axis=1)
        fastest = max(fastest, float((steps / np.diff(trajectory.times)).max(initial=0)))
    return fastest


def _acceleration_limits(robot: Robot, settings: PlanningSettings) -> np.ndarray:
    slides = [joint.kind == "prismatic" for joint in robot.driven_joints]
    return np.where(slides, settings.max_linear_acceleration, settings.max_acceleration)


def _peaks(trajectory: Trajectory) -> tuple[np.ndarray, np.ndarray]:
    """Each joint's greatest speed and acceleration, counting the start from rest and the end at rest."""
    steps = np.diff(trajectory.times)[:, None]
    speeds = np.pad(np.diff(trajectory.positions, axis=0) / steps, ((1, 1), (0, 0)))
    if len(steps) == 0:
        return speeds[0], speeds[0]
    spans = np.pad(steps, ((1, 1), (0, 0)), mode="edge")
    accelerations = np.diff(speeds, axis=0) / ((spans[:-1] + spans[1:]) / 2)
    return np.abs(speeds).max(axis=0), np.abs(accelerations).max(axis=0)


def _check_peaks(robot: Robot, what: str, peaks: np.ndarray, limits: np.ndarray) -> None:
    for name, peak, limit in zip(robot.joint_names, peaks, limits, strict=True):
        if peak > limit * _ROUNDING:
            raise MotionRefusedError(
                f"the plan asks of {name} the {what} {peak:.3g}, above its limit of {limit:.3g}. Plan again."
            )
