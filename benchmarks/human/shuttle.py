"""An arm that shuttles between two places as the gate would run it, and what it truly touches."""

from collections.abc import Callable
from typing import NamedTuple

import coal
import numpy as np
from scipy.interpolate import BPoly
from scipy.spatial import KDTree

from holocell.control.approval import ApprovedMove, Request
from holocell.control.pacing import pace_limits
from holocell.control.path_clock import PathClock
from holocell.geometry.transforms import apply, transform
from holocell.planning.acceleration import acceleration_limits
from holocell.planning.timing import timed
from holocell.robot.model import Robot
from holocell.settings.cell import CellSettings
from holocell.sim.coal_shapes import CoalArm, CoalShape
from holocell.sim.worker_motion import STEP

FLOOR = -0.4
"""The arm stands on a pedestal [m]."""
LIMIT_TICKS = 4
"""Limits are worked out at 25 Hz."""
_DELIVERY_TICKS = 2
_LAG = 0.02  # [s]
_AT_REST = 1e-3  # [m/s]
_TABLE_STEP = 0.001  # [s]


class Run(NamedTuple):
    """The arm's row of `Shuttle.poses` at each tick, whether it moved, and the planned seconds it covered."""

    rows: np.ndarray
    is_moving: np.ndarray
    work: float


class Shuttle:
    """A random swing there and back at the gate's top speed, with the tool at a working height."""

    def __init__(self, robot: Robot, settings: CellSettings, rng: np.random.Generator) -> None:
        self.robot, self._arm = robot, CoalArm(robot)
        while True:
            ends = rng.uniform(np.maximum(robot.lower, -2), np.minimum(robot.upper, 2), (2, len(robot.lower)))
            ends[:, 0] = np.array([-1, 1]) * rng.uniform(0.3, 1.0)
            if all(map(self._suits, np.linspace(*ends, 12))):
                break
        path = timed([BPoly(ends[:, None], [0.0, 1.0])], robot, settings.planning)
        limits = pace_limits(
            robot, path, settings.gate.max_speed, acceleration_limits(robot, settings.planning)
        )
        self.move = ApprovedMove(Request("shuttle", path), 0, *limits)
        self._duration = path.duration
        self._joints = path.at(np.arange(0, path.duration + 2 * _TABLE_STEP, _TABLE_STEP))
        self.poses = robot.link_poses(self._joints)
        self._links = [index for index in self._arm.links if robot.body_of_link[index]]
        vertices = [robot.links[index].collision_mesh.vertices for index in self._links]
        middles = [(points.min(axis=0) + points.max(axis=0)) / 2 for points in vertices]
        self._sizes = np.array(
            [np.linalg.norm(v - m, axis=1).max() for v, m in zip(vertices, middles, strict=True)]
        )
        self._middles = np.einsum(
            "nlij,lj->nli", self.poses[:, self._links, :3], np.insert(middles, 3, 1, axis=1)
        )
        swept = [
            apply(poses[index], points)[:, :2]
            for poses in self.poses[:: len(self.poses) // 60]
            for index, points in zip(self._links, vertices, strict=True)
        ]
        self._footprint = KDTree(np.unique(np.concatenate(swept).round(1), axis=0))

    def target(self, rng: np.random.Generator) -> np.ndarray:
        """Return a place that the tool passes through."""
        return self.poses[rng.integers(len(self.poses)), self.robot.link_index[self.robot.tip_link], :3, 3]

    def from_footprint(self, points: np.ndarray) -> np.ndarray:
        """Return the level distance of `points` from the floor that the arm sweeps over [m]."""
        return np.asarray(self._footprint.query(points[:, :2])[0])

    def run(self, ticks: int, phase: float, limit_at: Callable[[int, int], float]) -> Run:
        """Shuttle from `phase` (0 to 1) of the way, under the limits that `limit_at(tick, row)` gives."""
        move, duration = self.move, self._duration
        clock = PathClock(phase * duration, duration, move.pace_change, STEP)
        real, is_outward, legs = clock.time, True, 0
        wanted = coming = 0.0
        following = -np.expm1(-STEP / _LAG)
        places = np.empty(ticks)
        for tick in range(ticks):
            if tick % LIMIT_TICKS == 0:
                coming = limit_at(tick, round(real / _TABLE_STEP))
            elif tick % LIMIT_TICKS == _DELIVERY_TICKS:
                wanted = min(move.pace, coming / move.top_speed)
            if clock.is_at_end:
                clock, is_outward, legs = (
                    PathClock(0, duration, move.pace_change, STEP),
                    not is_outward,
                    legs + 1,
                )
            clock.tick(wanted)
            real += ((clock.time if is_outward else duration - clock.time) - real) * following
            places[tick] = real
        is_moving = np.abs(np.diff(places, prepend=places[0])) / STEP * move.top_speed > _AT_REST
        return Run(
            np.rint(places / _TABLE_STEP).astype(int), is_moving, (legs - phase) * duration + clock.time
        )

    def touches(self, rows: np.ndarray, bones: np.ndarray, radii: np.ndarray) -> bool:
        """Tell whether the arm's own meshes, at any of `rows`, meet the `bones` of the same moment."""
        middles, lengths = bones.mean(axis=2), np.linalg.norm(bones[:, :, 1] - bones[:, :, 0], axis=2)
        gaps = np.linalg.norm(self._middles[rows, :, None] - middles[:, None], axis=3)
        near = gaps < self._sizes[:, None] + (lengths / 2 + radii)[:, None]
        for moment, link, bone in np.argwhere(near).tolist():
            along = (bones[moment, bone, 1] - bones[moment, bone, 0]) / lengths[moment, bone]
            shape = CoalShape("", coal.Capsule(float(radii[bone]), float(lengths[moment, bone])))
            shape.place(transform(_turning_z_to(along), middles[moment, bone]))
            mesh = self._arm.links[self._links[link]]
            mesh.place(self.poses[rows[moment], self._links[link]])
            if mesh.touches(shape):
                return True
        return False

    def _suits(self, joints: np.ndarray) -> bool:
        tip = self.robot.tip_pose(joints)[:3, 3]
        if not (0.7 < tip[2] - FLOOR < 1.6 and np.hypot(*tip[:2]) > self.robot.reach / 4):
            return False
        self._arm.place(joints)
        return not self._arm.self_contacts()


def _turning_z_to(axis: np.ndarray) -> np.ndarray:
    """A half turn about the line midway between z and `axis`, or its opposite: a capsule has no front."""
    midway = axis * np.copysign(1, axis[2]) + [0, 0, 1]
    return 2 * np.outer(midway, midway) / (midway @ midway) - np.eye(3)
