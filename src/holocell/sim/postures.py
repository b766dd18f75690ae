"""Natural poses for any arm, and a cheap stand-in for its surface while a cell is laid out."""

from collections.abc import Iterable
from functools import lru_cache
from itertools import pairwise

import numpy as np
from scipy.optimize import least_squares

from holocell.geometry.arrays import frozen
from holocell.robot.model import Robot
from holocell.sim.coal_shapes import CoalArm
from holocell.sim.solids import Solid

_STARTS = 16
_SURFACE_POINTS = 2500
_SWEEP_STEP = 0.08  # [rad]


def inner_limits(robot: Robot) -> tuple[np.ndarray, np.ndarray]:
    """Return finite joint limits, a little inside the true ones."""
    lower = np.where(np.isfinite(robot.lower), robot.lower, -np.pi)
    upper = np.where(np.isfinite(robot.upper), robot.upper, np.pi)
    margin = 0.02 * (upper - lower)
    return lower + margin, np.maximum(upper - margin, lower + margin + 1e-9)


@lru_cache(maxsize=16)
def scanning_pose(robot: Robot) -> np.ndarray:
    """Return a working pose: reaching forward, elbow up, tool tilted down, and clear of itself."""
    lower, upper = inner_limits(robot)
    rest = np.clip(0.0, lower, upper)
    tip = robot.link_index[robot.tip_link]
    driven = [robot.link_index[joint.child] for joint in robot.driven_joints]
    wrist = driven[len(driven) // 2 :]
    tip_target, tool_target = np.array([0.58, 0.0, 0.3]), np.array([0.35, 0.0, -0.94])

    def misfit(joints: np.ndarray) -> np.ndarray:
        poses = robot.link_poses(joints)
        places = poses[:, :3, 3] / robot.reach
        return np.concatenate(
            [
                places[tip] - tip_target,
                0.1 * (poses[tip, :3, 2] - tool_target),
                [0.2 * (1 - places[:, 2].max())],  # Elbow up.
                0.5 * np.maximum(places[wrist, 0] - places[tip, 0], 0),  # The wrist does not fold back.
                0.02 * (joints - rest),
            ]
        )

    rng = np.random.default_rng(0)
    starts = np.clip(rest + rng.normal(0, 1.2, (_STARTS, len(rest))), lower, upper)
    fits = [least_squares(misfit, start, bounds=(lower, upper), ftol=1e-4, max_nfev=25) for start in starts]
    candidates = [fit.x for fit in sorted(fits, key=lambda fit: fit.cost)] + [rest, *starts]
    arm = CoalArm(robot)

    def self_contacts(joints: np.ndarray) -> int:
        arm.place(joints)
        return len(arm.self_contacts())

    return frozen(min((np.clip(np.round(each, 2), lower, upper) for each in candidates), key=self_contacts))


class ArmSurface:
    """Points spread over an arm's collision meshes."""

    def __init__(self, robot: Robot) -> None:
        self._robot = robot
        rng = np.random.default_rng(0)
        areas = np.array([link.collision_mesh.areas.sum() for link in robot.links])
        self._points = {
            index: link.collision_mesh.sample(100 + int(_SURFACE_POINTS * area / areas.sum()), rng)[0]
            for index, (link, area) in enumerate(zip(robot.links, areas, strict=True))
            if area > 0
        }
        is_fixed = [robot.body_of_link[index] == 0 for index in self._points]
        self.is_fixed = np.repeat(is_fixed, [len(points) for points in self._points.values()])
        """Which of the points belong to the base."""

    def at(self, joints: np.ndarray) -> np.ndarray:
        """Return the points in the base frame: (P, 3) for one pose, (N, P, 3) for N."""
        poses = self._robot.link_poses(joints)
        placed = [
            points @ np.swapaxes(poses[..., index, :3, :3], -1, -2) + poses[..., index, None, :3, 3]
            for index, points in self._points.items()
        ]
        return np.concatenate(placed, axis=-2)

    def swept(self, waypoints: np.ndarray) -> np.ndarray:
        """Return the moving points all along the straight motions between `waypoints`, (P, 3)."""
        return self.at(coarse_path(waypoints))[:, ~self.is_fixed].reshape(-1, 3)


def coarse_path(waypoints: np.ndarray) -> np.ndarray:
    """Return poses a few degrees apart on the straight motions between `waypoints`."""
    return np.concatenate(
        [np.linspace(a, b, 2 + int(np.abs(b - a).max() / _SWEEP_STEP)) for a, b in pairwise(waypoints)]
    )


def clearance(solids: Iterable[Solid], points: np.ndarray) -> float:
    """Return the least distance from any of `points` to any of `solids` [m]."""
    return min((float(solid.distance(points).min()) for solid in solids), default=np.inf)
