"""Inverse kinematics for any serial arm."""

from functools import lru_cache
from itertools import product

import numpy as np
from numpy.typing import ArrayLike

from holocell.errors import InputError
from holocell.geometry.transforms import invert, is_rigid
from holocell.planning import ik_kernels
from holocell.robot.chain import FIXED, SLIDING, TURNING, Chain
from holocell.robot.model import Robot

TURN = 2 * np.pi
_SEEDS = 96
_MOST_POSTURES = 32  # A spare joint or a singular pose gives endlessly many.
_SAME = 5e-3  # [rad]
_SHORT_ARM_TILT = np.radians(1)


@lru_cache(maxsize=8)
def kinematics_of(robot: Robot) -> "Kinematics":
    """Return the robot's kinematics, which are built once."""
    return Kinematics(robot)


class Kinematics:
    """Finds joints for poses of `robot.tip_pose`. Joints that do not move the tool keep their values.

    Attributes:
        freedoms: In how many ways the tool can move. With fewer than six, its spin about its z axis is only
            matched as well as can be, and with three or fewer so is its direction.
        units: How much of each joint counts as one radian: 1, or the arm's size for a sliding joint.
        moves_tool: For each joint, whether it does.
        winds: For each joint, whether it has room for a whole turn that leaves the arm as it was.
    """

    def __init__(self, robot: Robot) -> None:
        self.robot = robot
        self._chain = chain = _tool_chain(robot)
        joints, whole = np.arange(len(robot.joint_names)), robot.chain
        self.size = float(robot.reach or 1.0)
        self.units = np.array([self.size if j.kind == "prismatic" else 1.0 for j in robot.driven_joints])
        self.moves_tool = np.isin(joints, chain.driver[chain.motion != FIXED])
        geared = (whole.motion == SLIDING) | ((whole.motion == TURNING) & (whole.multiplier % 1 != 0))
        self._repeats = self.moves_tool & ~np.isin(joints, whole.driver[geared])
        self.winds = self._repeats & (robot.upper - robot.lower >= TURN)
        low = np.where(self.winds | np.isinf(robot.lower), -np.pi, robot.lower)
        high = np.where(self.winds | np.isinf(robot.upper), np.pi, robot.upper)
        self._middle = (low + high) / 2
        self._seeds = np.random.default_rng(0).uniform(low, high, (_SEEDS, len(joints)))
        self.freedoms = max(int(np.linalg.matrix_rank(self.jacobian(q), 1e-4)) for q in self._seeds[:4])
        self._has_spare = self.moves_tool.sum() > self.freedoms
        self._limited = self._goal(np.zeros(len(joints), bool))
        self._winding = self._goal(self.winds)
        self._unlimited = self._goal(self.moves_tool)
        self._seeded = lru_cache(maxsize=1024)(self._solve_from_seeds)

    def jacobian(self, q: ArrayLike) -> np.ndarray:
        """Return (6, joints): the tool's linear, then angular velocity in the base frame, for each joint."""
        state = self.robot.check_joints(q)
        jacobian = np.empty((6, len(state)))
        ik_kernels.tool_pose(self._chain, state, np.empty((4, 4)), jacobian)
        return jacobian

    def nearest(self, base_from_tool: np.ndarray, near: ArrayLike) -> np.ndarray | None:
        """Return the solution that a descent from `near` finds within the limits, if it finds one."""
        q, misses = self.robot.check_joints(near), np.full(3, np.inf)
        reached = ik_kernels.descend(self._chain, self._limited, _target(base_from_tool), q, misses)
        return q if reached else None

    def solutions(self, base_from_tool: np.ndarray, near: ArrayLike) -> np.ndarray:
        """Return (N, joints): the solutions within the limits, whole turns included, nearest first."""
        near = self.robot.check_joints(near)
        postures = self.postures(base_from_tool, near[None])
        found = np.vstack([postures[:0], *(q + self.turns(q[None], near) for q in postures)])
        return found[np.argsort(np.linalg.norm((found - near) / self.units, axis=1), kind="stable")]

    def postures(self, base_from_tool: np.ndarray, nears: np.ndarray) -> np.ndarray:
        """Return the solutions that differ by more than whole turns. Joints that wind may need `turns`.

        Where there are endlessly many, these are a spread of them, and those nearest to each of `nears`.
        """
        target = _target(base_from_tool)
        seeded = self._seeded(target.tobytes(), np.where(self.moves_tool, 0.0, nears[0]).tobytes())
        states, reached, _ = self._descend(self._winding, target, nears)
        return self._distinct(np.vstack([seeded, self._centred(states[reached])]))

    def turns(self, path: np.ndarray, near: np.ndarray) -> np.ndarray:
        """Return (N, joints): the whole turns that can be added to all of `path` within the limits.

        A continuous joint begins within one turn of `near`.
        """
        lower, upper = self.robot.lower, self.robot.upper
        least = np.where(np.isinf(lower), near - TURN - path[0], lower - 1e-9 - path.min(axis=0))
        most = np.where(np.isinf(upper), near + TURN - path[0], upper + 1e-9 - path.max(axis=0))
        choices = []
        for joint, wanted in enumerate((near - path[0]) / TURN):
            fits = range(int(np.ceil(least[joint] / TURN)), int(np.floor(most[joint] / TURN)) + 1)
            nearest_first = np.array(fits)[np.argsort(np.abs(np.array(fits) - wanted))]
            choices.append(nearest_first[:3] if self.winds[joint] else np.zeros(1))
        return TURN * np.array(list(product(*choices)), float).reshape(-1, len(near))

    def follow(
        self, start: np.ndarray, targets: np.ndarray, jumps: np.ndarray, aims: np.ndarray
    ) -> tuple[np.ndarray, str]:
        """Return `start` and the states along `targets` as far as they go, and why they end early.

        No joint moves by more than its target's entry in `jumps`. Joints that wind may pass their limits.
        """
        states = np.tile(start, (len(targets) + 1, 1))
        goal = self._winding if self.freedoms == 6 else self._winding._replace(tilt=np.inf)
        count, jumped = ik_kernels.follow(self._chain, goal, targets, jumps, aims, states)
        if count == len(targets):
            return states, ""
        last, tried = states[count : count + 2]
        stopped = np.flatnonzero(self.moves_tool & ((tried <= goal.lower) | (tried >= goal.upper)))
        if len(stopped):
            return states[: count + 1], self.limit_problem(stopped[0])
        if jumped:
            name = self.robot.joint_names[np.abs((tried - last) / self.units).argmax()]
            return states[: count + 1], f"{name} would flip, as the arm passes near a singularity"
        return states[: count + 1], "the tool leaves the arm's reach"

    def limit_problem(self, joint: int) -> str:
        """Say that a joint's range is too small."""
        name, lower, upper = self.robot.joint_names[joint], self.robot.lower[joint], self.robot.upper[joint]
        return f"{name} would pass its limits of {lower:.4g} to {upper:.4g}"

    def why_unsolved(self, base_from_tool: np.ndarray) -> str:
        """Explain a pose that has no solution: the limit in the way, or by how much it is out of reach."""
        target, robot = _target(base_from_tool), self.robot
        states, reached, misses = self._descend(self._unlimited, target, self._seeds[:32])
        if reached.any():
            states = self._centred(states[reached])
            excess = np.maximum(robot.lower - states, states - robot.upper).clip(0) / self.units
            excess[:, self.winds | ~self.moves_tool] = 0
            best = excess.sum(axis=1).argmin()
            joint = int(excess[best].argmax())
            return f"{self.limit_problem(joint)}: it needs {states[best, joint]:.4g}"
        by_place = self._winding._replace(weights=np.array([[1 / self.size] * 3 + [0.0] * 3]))
        gap = self._descend(by_place, target, self._seeds[:16])[2][:, 0].min()
        if gap > by_place.place:
            return f"it is {1000 * gap:.1f} mm out of reach"
        if self.freedoms < 6:
            tilt = np.degrees(misses[(misses[:, 0] / self.size + misses[:, 1] / 50).argmin(), 1])
            return f"the tool cannot point that way there: this arm misses the direction by {tilt:.0f}°"
        by_turn = self._unlimited._replace(weights=np.array([[1 / self.size] * 3 + [10.0] * 3]))
        gap = self._descend(by_turn, target, states)[2][:, 0].min()
        return f"it is {1000 * gap:.1f} mm out of reach with the tool turned that way"

    def _goal(self, unbounded: np.ndarray) -> ik_kernels.Goal:
        lower = np.where(unbounded, -np.inf, self.robot.lower)
        upper = np.where(unbounded, np.inf, self.robot.upper)
        place = [1 / self.size] * 3
        if self.freedoms == 6:
            weights, allowed = [place + [0.3] * 3], (1e-5 * self.size, 1e-4, 1e-4)
        else:
            tilt = _SHORT_ARM_TILT if self.freedoms > 3 else np.inf
            weights = [[*place, 0.3, 0.3, 0.03], [*place, 3e-3, 3e-3, 1e-4]]
            weights, allowed = weights[self.freedoms <= 3 :], (1e-4 * self.size, tilt, np.inf)
        return ik_kernels.Goal(np.array(weights), *allowed, lower, upper, self.units)

    def _descend(
        self, goal: ik_kernels.Goal, target: np.ndarray, seeds: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        states, misses = np.array(seeds, float, order="C"), np.full((len(seeds), 3), np.inf)
        return states, ik_kernels.descend_all(self._chain, goal, target, states, misses), misses

    def _solve_from_seeds(self, pose: bytes, idle: bytes) -> np.ndarray:
        target = np.frombuffer(pose).reshape(4, 4).copy()
        seeds = np.where(self.moves_tool, self._seeds, np.frombuffer(idle))
        if not self._has_spare:
            # Limits trap a descent, so they come in afterwards.
            seeds = self._centred(self._descend(self._unlimited, target, seeds)[0])
            seeds = self._distinct(seeds)
        states, reached, misses = self._descend(self._winding, target, seeds)
        if reached.any() and self.freedoms > 3:
            reached &= misses[:, 2] <= misses[reached, 2].min() + _SHORT_ARM_TILT
        return self._distinct(self._centred(states[reached]))[:_MOST_POSTURES]

    def _centred(self, states: np.ndarray) -> np.ndarray:
        return states - self._repeats * TURN * np.round((states - self._middle) / TURN)

    def _distinct(self, states: np.ndarray) -> np.ndarray:
        gaps = (states[:, None] - states) / self.units
        gaps -= self._repeats * TURN * np.round(gaps / TURN)
        return states[~np.tril((np.abs(gaps) < _SAME).all(axis=2), -1).any(axis=1)]


def _target(base_from_tool: np.ndarray) -> np.ndarray:
    target = np.array(base_from_tool, float, order="C")
    if not is_rigid(target):
        raise InputError("the tool's pose is not a rotation and a translation. Give a finite 4x4 transform.")
    return target


def _tool_chain(robot: Robot) -> Chain:
    """The joints from the base to the tool, with runs of fixed joints folded into the next."""
    whole, tip = robot.chain, robot.link_index[robot.tip_link]
    path, link = [], tip
    while link:
        path.append(link - 1)
        link = whole.parent[link - 1]
    moving, placements, carried = [], [], np.eye(4)
    for joint in reversed(path):
        carried = carried @ whole.parent_from_joint[joint]
        if whole.motion[joint] != FIXED:
            moving.append(joint)
            placements.append(carried)
            carried = np.eye(4)
    zero = np.zeros(len(robot.joint_names))
    placements.append(carried @ invert(robot.link_poses(zero)[tip]) @ robot.tip_pose(zero))
    chain = Chain(*(column[[*moving, 0]] for column in whole))
    chain.motion[-1] = FIXED
    return chain._replace(parent=np.arange(len(placements)), parent_from_joint=np.array(placements))
