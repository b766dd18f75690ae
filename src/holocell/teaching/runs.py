"""Runs: a waypoint at which the arm's posture is chosen, and those after it that follow from that choice."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.spatial.transform import Rotation

from holocell.errors import PlanningError
from holocell.planning.collision import CollisionChecker
from holocell.planning.ik import TURN, Kinematics, kinematics_of
from holocell.teaching.program import Waypoint
from holocell.teaching.reach import reach_problem

_STEP = 0.0025, 0.01
"""Between the solved poses of a straight line: a share of the arm's size, and an angle [rad]."""
_FLIP = 0.12
"""A joint that turns more than this in one such step flips [rad]."""
_CLOSE_STEPS = 20
"""Within so many steps of the waypoint before it, a waypoint keeps that one's posture where it can."""
_CLOSE_JUMP = 0.6  # [rad]
_SAME_JOINTS = 0.01  # [rad]


class WaypointError(PlanningError):
    """The waypoint at `index` cannot be reached, or not in the way that it asks for."""

    def __init__(self, waypoints: Sequence[Waypoint], index: int, problem: str) -> None:
        super().__init__(f"waypoint {waypoints[index].name}: {problem}")
        self.index = index


@dataclass(frozen=True, eq=False)
class Track:
    """One posture's states along a run, and the whole `turns` (N, joints) that may be added to them all."""

    states: np.ndarray
    turns: np.ndarray


def steps_between(kinematics: Kinematics, poses: np.ndarray) -> np.ndarray:
    """Return into how many steps the straight line from each pose to the next is cut."""
    shifts = np.linalg.norm(np.diff(poses[:, :3, 3], axis=0), axis=1) / kinematics.size
    cosines = ((poses[:-1, :3, :3] * poses[1:, :3, :3]).sum(axis=(1, 2)) - 1) / 2
    steps = np.maximum(shifts / _STEP[0], np.arccos(cosines.clip(-1, 1)) / _STEP[1])
    return np.ceil(steps.clip(1, 10_000)).astype(int)


def run_heads(kinematics: Kinematics, waypoints: Sequence[Waypoint]) -> set[int]:
    """Return the indices of the waypoints at which a posture is chosen."""
    steps = steps_between(kinematics, np.array([each.base_from_tool for each in waypoints]))
    return {0} | {
        index
        for index, (waypoint, count) in enumerate(zip(waypoints[1:], steps, strict=True), 1)
        if waypoint.move != "straight" and (waypoint.joints is not None or count > _CLOSE_STEPS)
    }


class Run:
    """The waypoints from `first` up to `end`. `rows` are their places in each track's states."""

    def __init__(self, checker: CollisionChecker, program: Sequence[Waypoint], first: int, end: int) -> None:
        self.first = first
        self._checker = checker
        self._kinematics = kinematics_of(checker.robot)
        self._program = program
        self._waypoints = program[first:end]
        self._poses = np.array([each.base_from_tool for each in self._waypoints])
        self._is_straight = np.array([each.move == "straight" for each in self._waypoints[1:]], bool)
        self._steps = np.where(self._is_straight, steps_between(self._kinematics, self._poses), 1)
        self.rows = np.concatenate([[0], np.cumsum(self._steps)])
        self._legs = np.repeat(np.arange(len(self._steps)), self._steps)
        self._jumps = np.where(self._is_straight, _FLIP, _CLOSE_JUMP)[self._legs]
        given = zip(self.rows.tolist(), self._waypoints, strict=True)
        self._pins = {row: each.joints for row, each in given if each.joints is not None}

    def tracks(self, nears: np.ndarray, near: np.ndarray, check_cancelled: Callable[[], None]) -> list[Track]:
        """Return each way to do the run. `nears` are likely states before it; `near` settles whole turns."""
        tracks, failures = [], []
        for head in self._heads(nears):
            check_cancelled()
            try:
                tracks.append(self._track(head, near))
            except WaypointError as failure:
                failures.append(failure)
        if not tracks:
            raise max(failures, key=lambda failure: failure.index)
        return tracks

    def _heads(self, nears: np.ndarray) -> np.ndarray:
        kinematics = self._kinematics
        if 0 in self._pins:
            heads = self._pins[0][None]
        else:
            heads = kinematics.postures(self._poses[0], nears)
            heads = heads[np.argsort(-np.cos(heads - nears[0]).sum(axis=1), kind="stable")]
            if self._pins:
                row = min(self._pins)
                targets = np.concatenate([self._poses[:1], self._targets[: row - 1]])[::-1].copy()
                aimless = np.zeros((row, heads.shape[1] + 1))
                back, problem = kinematics.follow(
                    self._pins[row], targets, self._jumps[:row][::-1].copy(), aimless
                )
                heads = heads if problem else back[-1:]
        heads = heads[~self._checker.touching(heads)] if len(heads) else heads
        if not len(heads):
            problem = reach_problem(self._checker, self._waypoints[0], nears[0])
            problem = problem or "the one posture that leads to the joints given after it is in collision"
            raise WaypointError(self._program, self.first, f"{problem}. Move the waypoint.")
        return heads

    def _track(self, head: np.ndarray, near: np.ndarray) -> Track:
        kinematics, robot = self._kinematics, self._checker.robot
        states = head[None]
        if len(self._steps):
            states, problem = kinematics.follow(head, self._targets, self._jumps, self._aims)
            if problem:
                raise self._failure(len(states), problem, states[-1])
        for row, joints in self._pins.items():
            if np.abs((states[row] - joints) / kinematics.units).max() > _SAME_JOINTS:
                raise self._failure(row, "the arm would have to flip to take the joints given", states[row])
            states[row] = joints
        if len(self._steps) and (touching := self._checker.touching(states)).any():
            row = int(touching.argmax())
            raise self._failure(row, str(self._checker.contact(states[row])), states[row])
        if self._pins:
            turns = np.zeros((1, len(head)))
            beyond = kinematics.winds & ((states < robot.lower - 1e-3) | (states > robot.upper + 1e-3))
        else:
            turns = kinematics.turns(states, near)
            beyond = np.zeros(states.shape, bool)
            if not len(turns):
                most = np.floor((robot.upper - np.maximum.accumulate(states)) / TURN)
                beyond = kinematics.winds & (most * TURN + np.minimum.accumulate(states) < robot.lower)
        if beyond.any():
            row, joint = np.argwhere(beyond)[0]
            raise self._failure(row, kinematics.limit_problem(joint), states[row])
        return Track(states, turns)

    def _failure(self, row: int, problem: str, q: np.ndarray) -> WaypointError:
        index = self.first + int(np.searchsorted(self.rows, row))
        if own := reach_problem(self._checker, self._program[index], q):
            return WaypointError(self._program, index, f"{own}. Move the waypoint.")
        return blocked(self._program, index, problem)

    @cached_property
    def _targets(self) -> np.ndarray:
        """The tool's pose at each row after the first."""
        legs, poses = self._legs, self._poses
        shares = ((np.arange(len(legs)) + 1 - self.rows[legs]) / self._steps[legs])[:, None]
        turns = Rotation.from_matrix(poses[:-1, :3, :3].mT @ poses[1:, :3, :3]).as_rotvec()
        targets = poses[legs]
        targets[:, :3, :3] = targets[:, :3, :3] @ Rotation.from_rotvec(turns[legs] * shares).as_matrix()
        targets[:, :3, 3] += np.diff(poses[:, :3, 3], axis=0)[legs] * shares
        return targets

    @cached_property
    def _aims(self) -> np.ndarray:
        """Lean towards the next given joints, so that a spare joint gets there too."""
        aims, begin = np.zeros((len(self._legs), len(self._kinematics.units) + 1)), 0
        for row, joints in self._pins.items():
            aims[begin:row, :-1], aims[begin:row, -1] = joints, 1 / np.arange(row - begin, 0, -1)
            begin = row
        return aims


def blocked(waypoints: Sequence[Waypoint], index: int, problem: str) -> WaypointError:
    """Return the error for a joint or straight move that cannot be made."""
    move = waypoints[index].move
    return WaypointError(
        waypoints, index, f"on the {move} move there, {problem}. Add a waypoint, or make it a free move."
    )
