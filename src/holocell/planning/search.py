"""Searching joint space with OMPL's RRT-Connect."""

from collections.abc import Callable

import numpy as np
from ompl import base, geometric, util

from holocell.robot.model import Robot

IsClear = Callable[[np.ndarray, np.ndarray], bool]
"""Tells whether the straight motion between two states is allowed."""

_STEP = 0.05  # Of the space's diagonal. OMPL's own 0.2 rarely fits between obstacles.


class _Motions(base.MotionValidator):
    def __init__(self, space: base.SpaceInformation, is_clear: IsClear) -> None:
        super().__init__(space)
        self._joints = space.getStateDimension()
        self._is_clear = is_clear

    def checkMotion(self, start: base.State, end: base.State) -> bool:
        return self._is_clear(np.array(start[0 : self._joints]), np.array(end[0 : self._joints]))


def search(
    robot: Robot,
    start: np.ndarray,
    goal: np.ndarray,
    is_clear: IsClear,
    should_stop: Callable[[], bool],
    seed: int,
) -> np.ndarray | None:
    """Return the corners of a path from `start` to `goal`, or None once `should_stop` says so."""
    util.setLogLevel(util.LOG_NONE)
    util.RNG.setSeed(seed)
    joints = len(start)
    space = base.RealVectorStateSpace(joints)
    space.setBounds(_bounds(robot, start, goal))
    information = base.SpaceInformation(space)
    # A motion's check covers both of its ends.
    information.setStateValidityChecker(base.AllValidStateValidityChecker(information))
    motions = _Motions(information, is_clear)
    information.setMotionValidator(motions)
    information.setup()

    problem = base.ProblemDefinition(information)
    first, last = space.allocState(), space.allocState()
    first[0:joints], last[0:joints] = start.tolist(), goal.tolist()
    problem.setStartAndGoalStates(first, last)
    planner = geometric.RRTConnect(information)
    planner.setRange(_STEP * space.getMaximumExtent())
    planner.setProblemDefinition(problem)
    planner.setup()
    planner.solve(base.PlannerTerminationCondition(should_stop))
    if not problem.hasExactSolution():
        return None
    path = problem.getSolutionPath()
    return np.array([path.getState(index)[0:joints] for index in range(path.getStateCount())])


def _bounds(robot: Robot, start: np.ndarray, goal: np.ndarray) -> base.RealVectorBounds:
    # A continuous joint ends at the very value asked for, and may swing half a turn past either end.
    least, most = np.minimum(start, goal), np.maximum(start, goal)
    lower = np.where(np.isfinite(robot.lower), np.minimum(robot.lower, least), least - np.pi)
    upper = np.where(np.isfinite(robot.upper), np.maximum(robot.upper, most), most + np.pi)
    bounds = base.RealVectorBounds(len(start))
    for joint in range(len(start)):
        bounds.setLow(joint, lower[joint])
        bounds.setHigh(joint, upper[joint])
    return bounds
