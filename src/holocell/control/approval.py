"""The checks that a plan passes before it may move the arm. The gate trusts nothing that the planner says."""

from dataclasses import dataclass

import numpy as np

from holocell.control.halts import Halt, legs_of
from holocell.control.pacing import pace_limits, peaks_of
from holocell.errors import InputError, MotionRefusedError
from holocell.geometry.trajectory import Trajectory
from holocell.planning.collision import CollisionChecker
from holocell.planning.timing import acceleration_limits
from holocell.robot.model import Robot
from holocell.settings.cell import CellSettings

_ROUNDING = 1.02
"""Times cross ROS in nanoseconds, and limits are met by differences between rows."""


@dataclass(frozen=True)
class Request:
    """The operator's approval of a previewed plan. `speed` is in m/s, or None for the cell's default."""

    plan_id: str
    trajectory: Trajectory
    confirm_unseen: bool = False
    speed: float | None = None
    halts: tuple[Halt, ...] = ()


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


def approve(
    request: Request, checker: CollisionChecker, revision: int, settings: CellSettings
) -> ApprovedMove:
    """Check limits, speed, acceleration, collisions and unseen space, or raise `MotionRefusedError`."""
    robot, trajectory = checker.robot, request.trajectory
    speed = settings.gate.speed if request.speed is None else request.speed
    if not 0 < speed <= settings.gate.max_speed:
        raise MotionRefusedError(
            f"the speed {speed:g} m/s is not between 0 and the cell's most, {settings.gate.max_speed:g} m/s."
        )
    if trajectory.joint_names != robot.joint_names:
        raise MotionRefusedError(
            f"the plan is for the joints {', '.join(trajectory.joint_names)}. Plan again."
        )
    try:
        robot.check_limits(trajectory.positions.min(axis=0), "the plan")
        robot.check_limits(trajectory.positions.max(axis=0), "the plan")
    except InputError as error:
        raise MotionRefusedError(str(error)) from error

    max_acceleration = acceleration_limits(robot, settings.planning)
    legs = list(legs_of(trajectory, request.halts))
    for peaks in map(peaks_of, legs):
        _check_peaks(robot, "speed", peaks.speed, robot.max_velocity)
        _check_peaks(robot, "acceleration", peaks.acceleration, max_acceleration)
    check_way(trajectory.positions, checker, request.confirm_unseen, settings.planning.strict)
    pace, pace_change = np.min([pace_limits(robot, leg, speed, max_acceleration) for leg in legs], axis=0)
    return ApprovedMove(request, revision, float(pace), float(pace_change))


def check_way(positions: np.ndarray, checker: CollisionChecker, confirm_unseen: bool, strict: bool) -> None:
    """Refuse a path that is blocked, or that passes through unseen space without leave."""
    if contact := checker.path_contact(positions):
        raise MotionRefusedError(f"the path is blocked: {contact}. Plan again.")
    if (strict or not confirm_unseen) and checker.unseen_along(positions).any():
        remedy = "Strict mode refuses that, so" if strict else "Look at the preview and confirm it, or"
        raise MotionRefusedError(f"the path passes through unseen space. {remedy} scan more of the cell.")


def _check_peaks(robot: Robot, what: str, peaks: np.ndarray, limits: np.ndarray) -> None:
    for name, peak, limit in zip(robot.joint_names, peaks, limits, strict=True):
        if peak > limit * _ROUNDING:
            raise MotionRefusedError(
                f"the plan asks of {name} the {what} {peak:.3g}, above its limit of {limit:.3g}. Plan again."
            )
