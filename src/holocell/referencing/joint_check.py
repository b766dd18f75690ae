"""Whether the scan shows a joint somewhere other than where it is said to be.

A rigid fit forgives much: with a wrong first joint all but the foot fits, and the heading is wrong. So each
joint is swung in turn, moving first what it carries and then what carries it, in search of a better match.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from holocell.referencing.cloud import Cloud
from holocell.referencing.refinement import closeness, match, place
from holocell.referencing.surface import ArmSurface
from holocell.robot.model import Robot

_SWINGS = np.outer([1, -1], np.r_[0.1:0.5:0.1, 0.5:3.2:0.175]).ravel()  # [rad], or [m] for a slide
_SAMPLES = 150


@dataclass(frozen=True)
class JointChange:
    """Another value for one joint, which puts more of the arm on the scan.

    Attributes:
        change: From the given value [rad or m].
        gain: How much more of the arm lies on the scan, as a share of what did.
        part_gain: The same for the part that moved, as a share of what now does.
    """

    joint: str
    change: float
    gain: float
    part_gain: float


def joint_changes(
    robot: Robot,
    joints: np.ndarray,
    surface: ArmSurface,
    scan_from_base: np.ndarray,
    cloud: Cloud,
    tolerance: float,
) -> Iterator[JointChange]:
    """Yield the best swing of each side of each joint, where it beats the given value."""

    def support(poses: np.ndarray, samples: np.ndarray) -> np.ndarray:
        placed = place(poses, surface.points[samples], surface.normals[samples])
        gaps, _, found = match(*placed, cloud, tolerance)
        return closeness(gaps, found, tolerance)

    given = support(scan_from_base[None], np.arange(len(surface.points)))[0]
    link_from_base = np.linalg.inv(robot.link_poses(joints))
    for index, name in enumerate(robot.joint_names):
        moves = robot.link_poses(joints + np.outer(_SWINGS, np.eye(len(joints))[index])) @ link_from_base
        swings = moves[:, np.abs(moves - np.eye(4)).max(axis=(0, 2, 3)).argmax()]
        is_carried = np.isclose(moves, swings[:, None], atol=1e-6).all(axis=(0, 2, 3))[surface.links]
        for side, turns in ((is_carried, swings), (~is_carried, np.linalg.inv(swings))):
            samples = np.flatnonzero(side)
            if not len(samples):
                continue
            # The best of many swings is lucky on the few samples that chose it, so all of them judge it.
            best = support(scan_from_base @ turns, samples[:_SAMPLES]).sum(axis=1).argmax()
            after = support(scan_from_base @ turns[best, None], samples).sum()
            gain = after - given[samples].sum()
            if gain > 0:
                yield JointChange(name, float(_SWINGS[best]), gain / max(given.sum(), 1), gain / after)
