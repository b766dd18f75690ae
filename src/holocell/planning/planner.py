"""Planning one move between two joint states."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from itertools import count

import numpy as np
from numpy.typing import ArrayLike

from holocell.errors import PlanningError
from holocell.geometry.arrays import frozen
from holocell.geometry.trajectory import Trajectory
from holocell.planning.collision import CollisionChecker
from holocell.planning.search import IsClear, detour, search
from holocell.planning.shortening import shorten
from holocell.planning.smoothing import rounded
from holocell.planning.timing import timed
from holocell.settings.planning import PlanningSettings

_SEEN_ROUNDS = 2000
"""How long a way through seen space is looked for. It counts rounds, not seconds, so that runs repeat."""


@dataclass(frozen=True, eq=False)
class Plan:
    """A checked trajectory, and for each of its rows whether the arm is in unseen space."""

    trajectory: Trajectory
    unseen: np.ndarray

    def __post_init__(self) -> None:
        object.__setattr__(self, "unseen", frozen(self.unseen, bool))


def plan_move(
    checker: CollisionChecker,
    start: ArrayLike,
    goal: ArrayLike,
    settings: PlanningSettings,
    check_cancelled: Callable[[], None] | None = None,
) -> Plan:
    """Plan from rest at `start` to rest at `goal`, through seen space where there is a way."""
    robot, ends = checker.robot, _checked_ends(checker, start, goal)
    if np.array_equal(*ends):
        trajectory = Trajectory(robot.joint_names, np.array([0, settings.time_step]), np.array(ends))
        plan = Plan(trajectory, checker.unseen_along(trajectory.positions))
    else:
        plan = _Move(checker, *ends, settings, check_cancelled or (lambda: None)).plan()
    if settings.strict and plan.unseen.any():
        raise _unseen_error("the path passes through")
    return plan


def clear_path(
    checker: CollisionChecker, start: ArrayLike, goal: ArrayLike, settings: PlanningSettings
) -> np.ndarray | None:
    """Return the corners of a shortened path, untimed and regardless of unseen space; None if too late."""
    ends, deadline = _checked_ends(checker, start, goal), time.monotonic() + settings.time_limit

    def is_clear(start: np.ndarray, end: np.ndarray, wary: bool = True) -> bool:
        return checker.clearance.motion_touch(start, end, wary=wary) is None

    return _corners(checker, *ends, is_clear, lambda: time.monotonic() > deadline, settings.seed)


def _checked_ends(
    checker: CollisionChecker, start: ArrayLike, goal: ArrayLike
) -> tuple[np.ndarray, np.ndarray]:
    ends = checker.robot.check_limits(start, "the start"), checker.robot.check_limits(goal, "the goal")
    for what, q in zip(("start", "goal"), ends, strict=True):
        if contact := checker.contact(q):
            raise PlanningError(f"the {what} is in collision: {contact}. Choose another {what}.")
    return ends


def _corners(
    checker: CollisionChecker,
    start: np.ndarray,
    goal: np.ndarray,
    is_clear: Callable[..., bool],
    should_stop: Callable[[], bool],
    seed: int,
) -> np.ndarray | None:
    if is_clear(start, goal, wary=False):
        return np.array([start, goal])
    promising, rng = checker.clearance.promising, np.random.default_rng(seed)
    corners = detour(checker.robot, start, goal, is_clear, promising, should_stop, rng)
    if corners is None:
        corners = search(checker.robot, start, goal, is_clear, should_stop, seed)
    return None if corners is None else shorten(corners, is_clear, promising, rng)


def _unseen_error(subject: str) -> PlanningError:
    return PlanningError(
        f"{subject} unseen space, which strict mode refuses. Scan more of the cell, or plan without strict."
    )


class _Move:
    """One planning request, with its deadline."""

    def __init__(
        self,
        checker: CollisionChecker,
        start: np.ndarray,
        goal: np.ndarray,
        settings: PlanningSettings,
        check_cancelled: Callable[[], None],
    ) -> None:
        self._checker = checker
        self._start = start
        self._goal = goal
        self._settings = settings
        self._check_cancelled = check_cancelled
        self._unseen = checker.unseen_from(start)
        self._deadline = time.monotonic() + settings.time_limit

    def plan(self) -> Plan:
        strict, limit, goal = self._settings.strict, self._settings.time_limit, self._goal
        if self._unseen is not None and not self._unseen.is_entered(goal, goal):
            deadline, rounds = self._deadline - (0 if strict else limit / 2), count()
            plan = self._attempt(
                self._is_clear_and_seen,
                lambda: time.monotonic() > deadline or (not strict and next(rounds) > _SEEN_ROUNDS),
            )
            if plan is not None:
                return plan
            if strict:
                raise _unseen_error(f"the goal is unreachable in {limit:g} s without crossing")
        elif self._unseen is not None and strict:
            raise _unseen_error("at the goal the arm is in")
        plan = self._attempt(self._is_clear, lambda: time.monotonic() > self._deadline)
        if plan is None:
            blocker = self._checker.path_contact([self._start, goal])
            raise PlanningError(
                f"the goal is unreachable: no path was found in {limit:g} s"
                + (f", and on the straight way {blocker}" if blocker else "")
                + ". Clear the way, choose another goal, or allow more time."
            )
        return plan

    def _attempt(self, is_clear: Callable[..., bool], is_over: Callable[[], bool]) -> Plan | None:
        def should_stop() -> bool:
            self._check_cancelled()
            return is_over()

        corners = _corners(self._checker, self._start, self._goal, is_clear, should_stop, self._settings.seed)
        return None if corners is None else self._finish(corners, is_clear)

    def _finish(self, corners: np.ndarray, is_clear: IsClear) -> Plan:
        """Round, time and check the path. With sharp corners, rows lie on motions proved clear."""
        checker = self._checker
        for share in (0.5, 0.1, 0.0):
            trajectory = timed(rounded(corners, is_clear, share), checker.robot, self._settings)
            contact = checker.path_contact(trajectory.positions, self._check_cancelled)
            if contact is None:
                plan = Plan(trajectory, checker.unseen_along(trajectory.positions))
                if not (share and plan.unseen.any()) or checker.unseen_along(corners).any():
                    return plan
        raise PlanningError(f"the timed path failed its last check: {contact}. Plan again with another seed.")

    def _is_clear(self, start: np.ndarray, end: np.ndarray, wary: bool = True) -> bool:
        self._check_cancelled()
        return self._checker.clearance.motion_touch(start, end, wary=wary) is None

    def _is_clear_and_seen(self, start: np.ndarray, end: np.ndarray, wary: bool = True) -> bool:
        return not (self._unseen and self._unseen.is_crossed(start, end)) and self._is_clear(start, end, wary)
