"""Planning a whole program."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from holocell.control.halts import Halt
from holocell.errors import InputError, PlanningError
from holocell.geometry.trajectory import Trajectory
from holocell.geometry.transforms import is_rigid
from holocell.planning.collision import CollisionChecker
from holocell.planning.planner import Plan
from holocell.robot.model import Robot
from holocell.settings.planning import PlanningSettings
from holocell.teaching.choosing import Choices
from holocell.teaching.program import Program, Waypoint
from holocell.teaching.reach import neutral_joints
from holocell.teaching.runs import WaypointError
from holocell.teaching.stretches import SearchError, Stretches

_MOST_TRIES = 200
"""How many pairs of states are tried for one leg."""


@dataclass(frozen=True, eq=False)
class ProgramPlan(Plan):
    """A plan, and the waypoints at which the arm rests. Those that it passes through have no arrival."""

    arrivals: tuple[Halt, ...]


def plan_program(
    checker: CollisionChecker,
    program: Program,
    start: ArrayLike | None,
    settings: PlanningSettings,
    check_cancelled: Callable[[], None] | None = None,
) -> ProgramPlan:
    """Plan from rest at the joints `start`, or at the first waypoint if None, through every waypoint."""
    robot, check_cancelled = checker.robot, check_cancelled or (lambda: None)
    if not program.waypoints:
        raise InputError(f"the program {program.name} has no waypoints. Add one first.")
    waypoints = [_checked(waypoint, robot) for waypoint in program.waypoints]
    if start is not None:
        q = robot.check_limits(start, "the start")
        if contact := checker.contact(q):
            raise PlanningError(f"the start is in collision: {contact}. Move the arm clear first.")
        waypoints.insert(0, Waypoint("the start", robot.tip_pose(q), q))
    near = next((each.joints for each in waypoints if each.joints is not None), neutral_joints(robot))
    choices = Choices(checker, waypoints, near, check_cancelled)
    stretches = Stretches(checker, waypoints, settings, check_cancelled, choices.has_others)
    first_failures: dict[int, WaypointError] = {}
    tries: Counter[int] = Counter()
    index = 0
    while tries[index] < _MOST_TRIES and (legs := choices.best()) is not None:
        check_cancelled()
        try:
            rests = stretches.along(legs)
        except WaypointError as error:
            index = error.index
            first_failures.setdefault(index, error)
            tries[index] += 1
            if stretches.time_left <= 0:
                limit = f"The program's time limit of {settings.time_limit:g} s is used up."
                raise PlanningError(f"{first_failures[index]} {limit}") from error
            choices.reject(index, for_good=not isinstance(error, SearchError))
        else:
            rests = rests if start is not None else [(0, None), *rests]
            return _joined(checker, waypoints, legs[0][0], rests, settings)
    raise first_failures[index]


def _checked(waypoint: Waypoint, robot: Robot) -> Waypoint:
    what = f"waypoint {waypoint.name}"
    if waypoint.joints is not None:
        joints = robot.check_limits(waypoint.joints, what)
        return replace(waypoint, joints=joints, base_from_tool=robot.tip_pose(joints))
    if not is_rigid(waypoint.base_from_tool):
        raise InputError(f"{what}: the pose is not a rotation and a translation. Teach it again.")
    return waypoint


def _joined(
    checker: CollisionChecker,
    waypoints: Sequence[Waypoint],
    start: np.ndarray,
    rests: list[tuple[int, Plan | None]],
    settings: PlanningSettings,
) -> ProgramPlan:
    times, positions, unseen = [np.zeros(1)], [start[None]], [np.zeros(1, bool)]
    row, arrivals = 0, []
    for index, plan in rests:
        if plan is not None:
            times.append(times[-1][-1] + plan.trajectory.times[1:])
            positions.append(plan.trajectory.positions[1:])
            unseen.append(plan.unseen[1:])
            row += len(times[-1])
        waypoint = waypoints[index]
        arrivals.append(Halt(waypoint.name, row, waypoint.outputs, waypoint.wait))
    if row == 0:
        times, positions, unseen = [np.array([0, settings.time_step])], positions * 2, unseen * 2
    trajectory = Trajectory(checker.robot.joint_names, np.concatenate(times), np.vstack(positions))
    return ProgramPlan(trajectory, np.concatenate(unseen), tuple(arrivals))
