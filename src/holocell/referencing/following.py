"""Continuous referencing: keep the base's pose true while the headset drifts."""

from collections.abc import Callable

import numpy as np
from scipy.spatial.transform import Rotation

from holocell.formats.depth_frame import DepthFrame
from holocell.geometry.transforms import apply, invert, pose_difference
from holocell.referencing.moving_model import MovingModel
from holocell.referencing.sighting import DELAY_SCALE, PixelFinder, Sighting, View, base_from_changed
from holocell.robot.model import Robot
from holocell.settings.following import FollowingSettings

JointsAt = Callable[[float], np.ndarray | None]

_LEAST_SEEN = 0.03  # Of the whole surface, about a tenth of one side.
_CLEAN, _CONTRARY = 0.2, 0.4  # Seen through, as a share of what is seen through or matched.
_RECOGNISED = 0.6
_LEAST_OUTLINED = 0.25
_CONTRARY_FRAMES = 3
_LONGEST_STEP = 0.5  # After a pause, a correction still sets off gently [s].
_SPEED_SPAN = 0.05  # [s]
_FIRST_DELAY_DOUBT, _DELAY_JITTER = 0.1, 0.02  # [s]
_HEAD_SPEED, _HEAD_SLACK = 2.5, 0.25  # No head moves faster [m/s], give or take late frames [m].


class Follower:
    """Corrects `scan_from_base` from depth frames of the arm. Not thread-safe.

    A Kalman filter holds the pose and the frames' delay, and `scan_from_base` glides after it.

    Attributes:
        scan_from_base: The corrected pose. It stays as it was once tracking is lost.
        lost: Why tracking was lost, or empty. It is final: find the arm again, and make a new follower.
        seen_at: The time of the last frame that showed the arm, or None.
        delay: How much later frames are stamped than the joint states of the same moment [s].
    """

    def __init__(
        self, robot: Robot, joints: np.ndarray, scan_from_base: np.ndarray, settings: FollowingSettings
    ) -> None:
        """Start from a fit, made with the arm at `joints`."""
        self.scan_from_base = self._fitted = self._estimate = np.array(scan_from_base)
        self.lost = ""
        self.seen_at: float | None = None
        self.delay = 0.0
        self._settings = settings
        self._model = MovingModel(robot, joints)
        self._lever = self._model.reach / 2
        self._covariance = np.diag(np.array([*[settings.jitter] * 6, _FIRST_DELAY_DOUBT * DELAY_SCALE]) ** 2)
        self._finder: PixelFinder | None = None
        self._last: DepthFrame | None = None
        self._has_leapt = False
        self._doubts: list[float] = []

    @property
    def drift(self) -> float:
        """How far the base has been moved since the fit [m]."""
        return pose_difference(self._fitted, self.scan_from_base)[0]

    def add(self, frame: DepthFrame, joints_at: JointsAt) -> None:
        """Take the next frame. `joints_at` gives the joints at a time on the frames' clock, if known."""
        if self.lost:
            return
        elapsed = self._advance(frame)
        sighting = self._sight(frame, joints_at)
        if sighting is not None and (objection := self._objection(sighting, frame.time)):
            self._doubt(frame.time, objection)
        elif sighting is not None and self._shows_arm(sighting, frame.time):
            self._correct(sighting)
            self.seen_at, self._has_leapt, self._doubts = frame.time, False, []
        elif self._has_leapt:
            self._doubt(frame.time, "the headset's position leapt farther than a head can move")
        if not self.lost:
            self._glide(min(elapsed, _LONGEST_STEP))

    def _advance(self, frame: DepthFrame) -> float:
        """Let the time since the last frame pass, and return it."""
        last, self._last = self._last, frame
        if last is None:
            return 0.0
        if frame.time < last.time:
            self._doubts = [frame.time] * len(self._doubts)
        elapsed = max(frame.time - last.time, 0.0)
        step = pose_difference(last.scan_from_sensor, frame.scan_from_sensor)[0]
        self._has_leapt |= step > _HEAD_SLACK + _HEAD_SPEED * elapsed
        # Doubt stops growing, so that a direction which stays unseen never hangs on one poor glimpse.
        is_growing = np.diag(self._covariance) < self._settings.jump**2 / 4
        self._covariance += np.diag(
            is_growing * min(self._settings.wander**2 * elapsed, self._settings.jump**2)
        )
        return elapsed

    def _sight(self, frame: DepthFrame, joints_at: JointsAt) -> Sighting | None:
        moment = frame.time - self.delay
        joints, earlier = joints_at(moment), joints_at(moment - _SPEED_SPAN)
        if joints is None or earlier is None:
            return None
        finder = self._finder
        if finder is None or not (finder.rays is frame.rays or np.array_equal(finder.rays, frame.rays)):
            finder = self._finder = PixelFinder(frame.rays)
        pose = invert(self._estimate) @ frame.scan_from_sensor
        facing, outline = self._model.seen_from(pose[:3, 3], joints, (joints - earlier) / _SPEED_SPAN)
        doubt = float(np.hypot(np.sqrt(self._covariance[6, 6]) / DELAY_SCALE, _DELAY_JITTER))
        return View(
            frame.ranges, finder, pose, facing, outline, self._lever, doubt, self._settings
        ).sighting()

    def _objection(self, sighting: Sighting, now: float) -> str:
        """Say how the frame speaks against the pose, if it does. A hidden arm says nothing."""
        least = _LEAST_SEEN * self._model.samples
        if sighting.seen_through > max(least, _CONTRARY * (sighting.seen_through + sighting.matched)):
            return "the headset sees empty space where the arm should be"
        is_recognised = sighting.matched > max(least, _RECOGNISED * sighting.returned)
        if is_recognised and sighting.outlined > _LEAST_OUTLINED and sighting.offset > self._jump(now):
            return f"the arm appears {sighting.offset * 1000:.0f} mm from where it should be"
        return ""

    def _shows_arm(self, sighting: Sighting, now: float) -> bool:
        return (
            sighting.matched > _LEAST_SEEN * self._model.samples
            and sighting.seen_through < _CLEAN * (sighting.seen_through + sighting.matched)
            and sighting.outlined > _LEAST_OUTLINED
            and sighting.offset <= self._jump(now)
        )

    def _jump(self, now: float) -> float:
        """Return the largest offset that drift can explain by now."""
        unseen = np.inf if self.seen_at is None else max(now - self.seen_at, 0.0)
        return self._settings.jump + min(self._settings.wander * unseen, self._settings.jump)

    def _doubt(self, now: float, reason: str) -> None:
        self._doubts.append(now)
        if len(self._doubts) >= _CONTRARY_FRAMES and now - self._doubts[0] >= self._settings.patience - 1e-6:
            self.lost = reason

    def _correct(self, sighting: Sighting) -> None:
        settings = self._settings
        strengths, axes = np.linalg.eigh(sighting.information)
        strengths[strengths < 1 / settings.tolerance**2] = 0
        # The frame's own pose shakes, however many of its returns agree.
        information = (axes * (strengths / (1 + strengths * settings.jitter**2))) @ axes.T
        self._covariance = np.linalg.inv(np.linalg.inv(self._covariance) + information)
        change = self._covariance @ information @ sighting.change
        self._estimate = self._estimate @ base_from_changed(change, self._lever)
        self.delay = float(
            np.clip(self.delay + change[6] / DELAY_SCALE, -settings.max_delay, settings.max_delay)
        )
        landmarks = self._lever * np.vstack([np.eye(3), -np.eye(3)])
        moves = apply(self._estimate, landmarks) - apply(self._fitted, landmarks)
        if np.linalg.norm(moves, axis=1).mean() > settings.max_drift:
            self.lost = f"the headset has drifted by more than {settings.max_drift * 1000:.0f} mm"

    def _glide(self, elapsed: float) -> None:
        """Move towards the estimate, so that no point within the arm's reach passes `max_speed`."""
        rest = invert(self.scan_from_base) @ self._estimate
        turn, shift = Rotation.from_matrix(rest[:3, :3]).as_rotvec(), rest[:3, 3]
        distance = np.linalg.norm(shift) + np.linalg.norm(turn) * self._model.reach
        if distance > 0:
            share = min(self._settings.max_speed * elapsed / float(distance), 1.0)
            self.scan_from_base = self.scan_from_base @ base_from_changed(share * np.r_[turn, shift], 1.0)
