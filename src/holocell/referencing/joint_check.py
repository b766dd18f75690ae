"""Whether the scan shows a joint somewhere other than where it is said to be.

A rigid fit forgives much: with a wrong first joint all but the foot fits, and the heading is wrong. So each
joint is swung in turn, moving first what it carries and then what carries it, in search of a better match.
"""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from holocell.referencing.cloud import Cloud
from holocell.referencing.findings import BlindJoint, Finding, JointChange, NoViews, SizeChange, TurnedFoot
from holocell.referencing.loosening import loosen
from holocell.referencing.refinement import closeness, match, place
from holocell.referencing.surface import ArmSurface
from holocell.referencing.visibility import Sight, Sighting
from holocell.robot.model import Robot

_SWINGS = np.outer([1, -1], np.r_[0.05, 0.1:0.5:0.1, 0.5:3.2:0.175]).ravel()  # [rad], or [m] for a slide
_SAMPLES = 150
_THRIFT = 0.02  # Per radian. Of two swings that a symmetric part likes equally, the shorter is named.
_LEAST_PART_GAIN = 0.15  # Of the swung part's support. Less comes from sampling alone.
_LEAST_PART_SHOWN = 0.25  # Of a swung part, where there are no views to tell it from clutter.
_WRIST = 0.15  # A joint that carries no more of the arm's surface has no hold on the base.
_LEAST_LOOSE_GAIN = 0.08  # Depth errors and drift alone give less.
_LEAST_SIZE_CHANGE = 0.035  # A stereo camera's depth scale can be off by nearly this much.
_LEAST_EFFECT = 0.1  # Of the tolerance.
_FOOT_SAMPLES = 1000
_FOOT_LOOKS = 8
_LEAST_FOOT_GAIN = 0.1
_LEAST_FOOT_PASSED = 0.05
_BLIND_SWING = 0.1  # [rad]
_CLEAR = 3.0  # Standard deviations of sampling.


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

    @cached_property
    def _sighting(self) -> Sighting:
        return self._sight.of(self._surface, self._pose, self._tolerance)

    def changes(self, robot: Robot, joints: np.ndarray, least_gain: float) -> Iterator[Finding]:
        """Yield what tells against the given arm. A swing must gain more than `least_gain`."""
        link_from_base = np.linalg.inv(robot.link_poses(joints))
        wrists: dict[str, tuple[str, ...]] = {}
        is_foot_checked = False
        for index, name in enumerate(robot.joint_names):
            moves = robot.link_poses(joints + np.outer(_SWINGS, np.eye(len(joints))[index])) @ link_from_base
            swings = moves[:, np.abs(moves - np.eye(4)).max(axis=(0, 2, 3)).argmax()]
            carries = np.isclose(moves, swings[:, None], atol=1e-6).all(axis=(0, 2, 3))
            is_carried = carries[self._surface.links]
            if not is_carried.any():
                continue
            if is_carried.mean() <= _WRIST:
                wrists[name] = tuple(np.array(self._surface.link_names)[carries].tolist())
            elif not is_foot_checked:
                is_foot_checked = True
                yield from self._foot(name, ~is_carried, self._pose @ np.linalg.inv(swings))
            elif better := self._best_swing(~is_carried, self._pose @ np.linalg.inv(swings), least_gain):
                yield JointChange(name, *better)
            needed = least_gain / 2 if name in wrists else least_gain
            if not is_carried.all() and (better := self._best_swing(is_carried, self._pose @ swings, needed)):
                yield JointChange(name, *better, wrists.get(name, ()))
        yield from self._loosened(robot, joints, wrists)
        if not self._sight.has_views:
            yield NoViews()

    def _loosened(
        self, robot: Robot, joints: np.ndarray, wrists: dict[str, tuple[str, ...]]
    ) -> Iterator[Finding]:
        samples = np.flatnonzero(self._sighting.visible)
        if not len(samples) or not len(joints):
            return
        arm = loosen(robot, joints, self._surface, samples, self._pose, self._cloud, self._tolerance)
        if abs(arm.scale - 1) > _LEAST_SIZE_CHANGE and max(arm.gain, arm.swollen_gain) > _LEAST_LOOSE_GAIN:
            yield SizeChange(arm.scale)
        # Joints can bend to follow a sensor's warp, so they must gain by both measures.
        if min(arm.gain, arm.swollen_gain) <= _LEAST_LOOSE_GAIN:
            return
        for index in np.argsort(-arm.effects):
            if arm.effects[index] >= max(arm.effects.max() / 2, _LEAST_EFFECT * self._tolerance):
                name = robot.joint_names[index]
                yield JointChange(name, float(arm.changes[index]), arm.gain, wrists.get(name, ()))

    def _foot(self, joint: str, foot: np.ndarray, poses: np.ndarray) -> Iterator[Finding]:
        """Judge the first joint by the `foot` alone, however small: nothing else can show its value."""
        samples = np.flatnonzero(foot)[:_FOOT_SAMPLES]
        if not len(samples):
            yield BlindJoint(joint)
            return
        support = self._support(np.concatenate([self._pose[None], poses]), samples, self._rest(foot))
        gains = support[1:] - support[0]
        # Most of a foot is round and fits at any turn, so only the samples that differ count.
        scores = gains.sum(axis=1) / np.sqrt((gains**2).sum(axis=1) + 1)
        best = int(scores.argmax())
        before, after = support[0], support[1 + best]
        if (
            scores[best] > _CLEAR
            and gains[best].sum() > _LEAST_FOOT_GAIN * after.sum()
            and self._is_truly_better(poses[best], samples, before, after)
        ):
            gain = gains[best].sum() * foot.sum() / len(samples) / self._total
            yield JointChange(joint, float(_SWINGS[best]), float(gain))
        elif self._stands_in_empty_space(samples, before, poses[scores > -1]):
            yield TurnedFoot(joint)
        elif (scores[np.abs(_SWINGS) >= _BLIND_SWING] > -_CLEAR).any():
            yield BlindJoint(joint)

    def _stands_in_empty_space(self, samples: np.ndarray, support: np.ndarray, poses: np.ndarray) -> bool:
        """Tell whether rays passed through a piece of the part, which in one of `poses` they would not."""
        passed = (self._sighting.seen_through[samples] & (support == 0)).sum()
        if passed < max(_CLEAR**2, _LEAST_FOOT_PASSED * self._sighting.visible[samples].sum()):
            return False
        return any(
            self._sight.of(self._surface, pose, self._tolerance).seen_through[samples].sum() < passed / 4
            for pose in poses[:: len(poses) // _FOOT_LOOKS + 1]
        )

    def _rest(self, part: np.ndarray) -> Cloud:
        return Cloud(self._points[~part], self._normals[~part], self._surface.size / np.sqrt(len(part)))

    def _best_swing(
        self, part: np.ndarray, poses: np.ndarray, least_gain: float
    ) -> tuple[float, float] | None:
        """Return the swing whose one of `poses` suits the `part` best, and its gain, if clearly better."""
        rest = self._rest(part)
        samples = np.flatnonzero(part)
        # The best of many swings is lucky on the few samples that chose it, so all of them judge it.
        support = self._support(poses, samples[:_SAMPLES], rest).sum(axis=1)
        best = int((support * (1 - _THRIFT * np.abs(_SWINGS))).argmax())
        before, after = self._support(np.array([self._pose, poses[best]]), samples, rest)
        gain = after.sum() - before.sum()
        if gain <= max(least_gain * self._total, _LEAST_PART_GAIN * after.sum()):
            return None
        if not self._is_truly_better(poses[best], samples, before, after):
            return None
        return float(_SWINGS[best]), float(gain / self._total)

    def _support(self, poses: np.ndarray, samples: np.ndarray, rest: Cloud) -> np.ndarray:
        """Return how well each sample lies on scan that the `rest` of the arm does not explain, (K, N)."""
        points, normals = place(poses, self._surface.points[samples], self._surface.normals[samples])
        gaps, _, found = match(points, normals, self._cloud, self._tolerance)
        found[found] = ~match(points[found], normals[found], rest, self._tolerance)[2]
        return closeness(gaps, found, self._tolerance)

    def _is_truly_better(
        self, pose: np.ndarray, samples: np.ndarray, before: np.ndarray, after: np.ndarray
    ) -> bool:
        """A hidden part gains on any clutter, but then most of what shows of it is off the scan."""
        if not self._sight.has_views:
            return bool((after > 0).mean() > _LEAST_PART_SHOWN)
        swung = self._sight.of(self._surface, pose, self._tolerance)
        return _balance(swung, samples, after) > _balance(self._sighting, samples, before)


def _balance(sighting: Sighting, samples: np.ndarray, support: np.ndarray) -> int:
    """Count the visible samples that are on the scan, less those that are off it."""
    is_telling = (sighting.visible & ~sighting.dark)[samples]
    return int(np.where(support[is_telling] > 0, 1, -1).sum())
