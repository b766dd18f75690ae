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
from holocell.referencing.visibility import Sight
from holocell.robot.model import Robot

_SWINGS = np.outer([1, -1], np.r_[0.1:0.5:0.1, 0.5:3.2:0.175]).ravel()  # [rad], or [m] for a slide
_SAMPLES = 150
_LEAST_PART_GAIN = 0.15  # Of the swung part's support. Less comes from sampling alone.


@dataclass(frozen=True)
class JointChange:
    """Another value for one joint, which puts more of the arm on the scan.

    Attributes:
        change: From the given value [rad or m].
        gain: How much more of the arm lies on the scan, as a share of what did.
    """

    joint: str
    change: float
    gain: float


class JointCheck:
    """Tries other joint values on an arm fitted at `scan_from_base`, to within `tolerance` [m]."""

    def __init__(
        self, surface: ArmSurface, scan_from_base: np.ndarray, cloud: Cloud, sight: Sight, tolerance: float
    ) -> None:
        self._surface = surface
        self._pose = scan_from_base
        self._cloud = cloud
        self._sight = sight
        self._tolerance = tolerance
        points, normals = place(scan_from_base[None], surface.points, surface.normals)
        self._points, self._normals = points[0], normals[0]
        gaps, _, found = match(self._points, self._normals, cloud, tolerance)
        self._total = max(float(closeness(gaps, found, tolerance).sum()), 1)

    def changes(self, robot: Robot, joints: np.ndarray, least_gain: float) -> Iterator[JointChange]:
        """Yield the best swing of each side of each joint, where it gains more than `least_gain`."""
        link_from_base = np.linalg.inv(robot.link_poses(joints))
        for index, name in enumerate(robot.joint_names):
            moves = robot.link_poses(joints + np.outer(_SWINGS, np.eye(len(joints))[index])) @ link_from_base
            swings = moves[:, np.abs(moves - np.eye(4)).max(axis=(0, 2, 3)).argmax()]
            is_carried = np.isclose(moves, swings[:, None], atol=1e-6).all(axis=(0, 2, 3))[
                self._surface.links
            ]
            if is_carried.all() or not is_carried.any():
                continue
            for part, turns in ((is_carried, swings), (~is_carried, np.linalg.inv(swings))):
                if better := self._best_swing(part, self._pose @ turns, least_gain):
                    yield JointChange(name, float(_SWINGS[better[0]]), better[1])

    def _best_swing(self, part: np.ndarray, poses: np.ndarray, least_gain: float) -> tuple[int, float] | None:
        """Return which of `poses` suits the `part` best and its gain, if that is clearly better."""
        spacing = self._surface.size / np.sqrt(len(part))
        rest = Cloud(self._points[~part], self._normals[~part], spacing)
        samples = np.flatnonzero(part)
        # The best of many swings is lucky on the few samples that chose it, so all of them judge it.
        best = int(self._support(poses, samples[:_SAMPLES], rest).sum(axis=1).argmax())
        before, after = self._support(np.array([self._pose, poses[best]]), samples, rest)
        gain = after.sum() - before.sum()
        if gain <= max(least_gain * self._total, _LEAST_PART_GAIN * after.sum()):
            return None
        # A hidden part gains on any clutter, but then most of what shows of it is off the scan.
        if self._balance(poses[best], samples, after) <= self._balance(self._pose, samples, before):
            return None
        return best, float(gain / self._total)

    def _support(self, poses: np.ndarray, samples: np.ndarray, rest: Cloud) -> np.ndarray:
        """Return how well each sample lies on scan that the `rest` of the arm does not explain, (K, N)."""
        points, normals = place(poses, self._surface.points[samples], self._surface.normals[samples])
        gaps, _, found = match(points, normals, self._cloud, self._tolerance)
        found[found] = ~match(points[found], normals[found], rest, self._tolerance)[2]
        return closeness(gaps, found, self._tolerance)

    def _balance(self, pose: np.ndarray, samples: np.ndarray, support: np.ndarray) -> int:
        """Count the visible samples that are on the scan, less those that are off it."""
        sighting = self._sight.of(self._surface, pose, self._tolerance)
        is_telling = (sighting.visible & ~sighting.dark)[samples]
        return int(np.where(support[is_telling] > 0, 1, -1).sum())
