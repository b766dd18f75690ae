"""Searching joint space: simple detours first, then OMPL's RRT-Connect."""

from collections.abc import Callable, Iterator
from itertools import islice, pairwise

import numpy as np
from ompl import base, geometric, util

from holocell.robot.model import Robot

IsClear = Callable[[np.ndarray, np.ndarray], bool]
"""Tells whether the straight motion between two states is allowed."""
Promising = Callable[[np.ndarray], Iterator[int]]
"""Yields the indices of those paths (N, corners, joints) that are worth a check."""

_DETOURS = 256
_MOST_DETOURS_CHECKED = 12
_STEP = 0.05  # Of the space's diagonal. OMPL's own 0.2 rarely fits between obstacles.


class _Motions(base.MotionValidator):
    def __init__(self, space: base.SpaceInformation, is_clear: IsClear) -> None:
        super().__init__(space)
        self._joints = space.getStateDimension()
        self._is_clear = is_clear

    def checkMotion(self, start: base.State, end: base.State) -> bool:
        return self._is_clear(np.array(start[0 : self._joints]), np.array(end[0 : self._joints]))


def detour(
    robot: Robot,
    start: np.ndarray,
    goal: np.ndarray,
    is_clear: IsClear,
    promising: Promising,
    should_stop: Callable[[], bool],
    rng: np.random.Generator,
) -> np.ndarray | None:
    """Try paths that step aside in a few joints, pass, and step back, shortest first. Return one's corners.

    Most blocked moves need no more, and such a path leaves far less to shorten than a tree's does.
    """
    shape, way = (_DETOURS, len(start)), goal - start
    sizes = rng.uniform(0.1, 1, (_DETOURS, 1)) * max(float(np.linalg.norm(way)), 1.0)
    ranks = rng.random(shape).argsort(axis=1)
    aside = sizes * rng.uniform(-1, 1, shape) * (ranks <= rng.integers(3, size=(_DETOURS, 1)))
    shares = rng.uniform((0, 0.55), (0.45, 1), (_DETOURS, 2))
    paths = np.empty((_DETOURS, 4, len(start)))
    paths[:, 0], paths[:, 3] = start, goal
    paths[:, 1:3] = np.clip(start + shares[..., None] * way + aside[:, None], *_limits(robot, start, goal))
    lengths = np.linalg.norm(np.diff(paths, axis=1), axis=2)
    order = np.argsort(lengths.sum(axis=1))
    paths = paths[order[lengths[order].min(axis=1) > 1e-6]]
    for index in islice(promising(paths), _MOST_DETOURS_CHECKED):
        if should_stop():
            break
        if all(is_clear(*motion) for motion in pairwise(paths[index])):
            return paths[index]
    return None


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


def _limits(robot: Robot, start: np.ndarray, goal: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    # A continuous joint ends at the very value asked for, and may swing half a turn past either end.
    least, most = np.minimum(start, goal), np.maximum(start, goal)
    lower = np.where(np.isfinite(robot.lower), np.minimum(robot.lower, least), least - np.pi)
    upper = np.where(np.isfinite(robot.upper), np.maximum(robot.upper, most), most + np.pi)
    return lower, upper


def _bounds(robot: Robot, start: np.ndarray, goal: np.ndarray) -> base.RealVectorBounds:
    lower, upper = _limits(robot, start, goal)
    bounds = base.RealVectorBounds(len(start))
    for joint in range(len(start)):
        bounds.setLow(joint, lower[joint])
        bounds.setHigh(joint, upper[joint])
    return bounds
