"""The checks that a plan passes before it may move the arm. The gate trusts nothing that the planner says."""

from dataclasses import dataclass, replace

import numpy as np

from holocell.control.halts import Halt, legs_of
from holocell.control.pacing import fastest_point_speed, pace_limits, peaks_of
from holocell.errors import InputError, MotionRefusedError
from holocell.geometry.trajectory import Trajectory
from holocell.planning.acceleration import acceleration_limits
from holocell.planning.collision import CollisionChecker
from holocell.robot.model import Robot
from holocell.settings.cell import CellSettings

_ROUNDING = 1.02
"""Times cross ROS in nanoseconds, and limits are met by differences between rows."""


@dataclass(frozen=True, eq=False)
class Request:
    """The operator's approval of a previewed plan.

    Attributes:
        speed: In m/s, or None for the cell's default.
        shown_unseen: The rows that the preview flagged, which are all that `confirm_unseen` covers. None
            stands for those that are unseen when it is approved.
    """

    plan_id: str
    trajectory: Trajectory
    confirm_unseen: bool = False
    speed: float | None = None
    halts: tuple[Halt, ...] = ()
    shown_unseen: np.ndarray | None = None


@dataclass(frozen=True)
class ApprovedMove:
    """A trajectory that is clear in the scene of `revision`.

    Attributes:
        pace: The share of its planned speed that it may run at.
        pace_change: How quickly that share may change [1/s].
        top_speed: Of the arm's fastest point, at a pace of 1 [m/s].
    """

    request: Request
    revision: int
    pace: float
    pace_change: float
    top_speed: float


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
    shown = _check_way(request, 0, checker, settings.planning.strict)
    limits = np.array([pace_limits(robot, leg, speed, max_acceleration) for leg in legs])
    pace, pace_change, _ = limits.min(axis=0).tolist()
    return ApprovedMove(
        replace(request, shown_unseen=shown), revision, pace, pace_change, float(limits[:, 2].max())
    )


def check_rest(move: ApprovedMove, first_row: int, checker: CollisionChecker, settings: CellSettings) -> None:
    """Refuse a move that a changed scene no longer allows, from `first_row` on."""
    _check_way(move.request, first_row, checker, settings.planning.strict)
    if fastest_point_speed(checker.robot, move.request.trajectory) > move.top_speed * _ROUNDING:
        raise MotionRefusedError("the tool is larger, so it would move faster than approved. Plan again.")


def _check_way(request: Request, first_row: int, checker: CollisionChecker, strict: bool) -> np.ndarray:
    """Refuse a path that is blocked, or enters unseen space without leave. Return the rows with leave."""
    positions = request.trajectory.positions
    if contact := checker.path_contact(positions[first_row:]):
        raise MotionRefusedError(f"the path is blocked: {contact}. Plan again.")
    unseen = checker.unseen_along(positions)
    unseen[:first_row] = False
    if (strict or not request.confirm_unseen) and unseen.any():
        remedy = "Strict mode refuses that, so" if strict else "Look at the preview and confirm it, or"
        raise MotionRefusedError(f"the path passes through unseen space. {remedy} scan more of the cell.")
    shown = unseen if request.shown_unseen is None else request.shown_unseen
    if shown.shape != unseen.shape or (unseen & ~shown).any():
        raise MotionRefusedError(
            "the path passes through unseen space that the preview did not show. Plan again."
        )
    return shown


def _check_peaks(robot: Robot, what: str, peaks: np.ndarray, limits: np.ndarray) -> None:
    for name, peak, limit in zip(robot.joint_names, peaks, limits, strict=True):
        if peak > limit * _ROUNDING:
            raise MotionRefusedError(
                f"the plan asks of {name} the {what} {peak:.3g}, above its limit of {limit:.3g}. Plan again."
            )
