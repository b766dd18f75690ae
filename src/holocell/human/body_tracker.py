"""One person's body, from their head and wrists."""

import math

import numpy as np

from holocell.errors import InputError
from holocell.human.body import SIDES, Body, Build, Capsule, Side
from holocell.human.posture import UP, Trunk, elbow_near, torso_of, trunk_under
from holocell.human.senders import Senders
from holocell.human.wrists import Sighting, Wrists
from holocell.settings.separation import SeparationSettings

_SIGMAS = 3.37
"""99% of errors in three dimensions are within this many of the largest standard deviation."""
_CLOCK_SLACK = 0.05
"""A stamp further ahead than this is from a wrong clock, so its age is unknown [s]."""
_WRIST_BEND = 0.8
"""How far the elbow may be from where the hand's direction puts it, in forearms."""
_STRAP_SLIP = 0.25
"""How far a forearm may point from the direction that the arms-out start found [rad]."""
_START_HOLD = 1.0  # [s]
_START_STRAIGHTNESS = 0.85
_AS_STRAIGHT = 0.97
_START_ANGLE = math.radians(30)


class BodyTracker:
    """Turns sightings into capsules that hold the person, wherever they may have moved since.

    Poses are 4x4, in any one frame that has z up, such as `scan`. Times are when a pose was measured, on the
    clock of `now` [s]. Sightings may come late or out of order. Not thread-safe.

    Attributes:
        has_started: The person has held both arms out, which tells how their IMUs are worn.
    """

    def __init__(self, person: str, settings: SeparationSettings) -> None:
        self.person = person
        self.build = Build.of_height(settings.height_of(person))
        self.has_started = False
        self._settings = settings
        self._wrists = Wrists(settings.human_speed)
        self._senders = Senders(settings.human_speed)
        self._head: Sighting | None = None
        self._standing_height = -math.inf
        self._strap_axes: dict[Side, np.ndarray] = {}
        self._straightest = dict.fromkeys(SIDES, 0.0)
        self._arms_out_since: float | None = None

    def observe_head(self, time: float, pose: np.ndarray) -> None:
        """Take the headset's pose, which has x forward and z up."""
        sighting = self._sighting("head", time, pose, self._settings.headset_error)
        if not self._senders.is_new("head", sighting.pose):
            return
        self._senders.see_head(time, sighting.position)
        if self._head is None or time > self._head.time:
            self._head = sighting

    def observe_hand(self, side: Side, time: float, pose: np.ndarray) -> None:
        """Take the wrist joint of a hand that the headset sees: the first of 25, with x along the hand."""
        sighting = self._sighting(part := f"{side} hand", time, pose, self._settings.headset_error)
        if self._senders.is_new(part, sighting.pose):
            self._wrists.see_hand(side, sighting)

    def observe_wrist(self, side: Side, time: float, pose: np.ndarray, covariance: np.ndarray) -> None:
        """Take a wrist IMU's fused pose, and the covariance of its position (3x3) or whole pose (6x6)."""
        matrix = np.asarray(covariance, dtype=float)
        if (
            matrix.shape not in ((3, 3), (6, 6))
            or not np.isfinite(matrix).all()
            or matrix.diagonal().min() < 0
        ):
            raise InputError(
                f"{self.person}'s {side} wrist: the covariance must be 3x3 or 6x6 finite numbers, with no "
                "negative variance. Check the node that sends it."
            )
        if not matrix.diagonal()[:3].all():
            return  # In ROS, a variance of 0 means that it is not known.
        # The filter's fixes come from the headset, whose own error it cannot see.
        error = _bound(matrix[:3, :3]) + self._settings.headset_error
        sighting = self._sighting(part := f"{side} wrist", time, pose, error)
        if len(matrix) == 6:
            sighting = sighting._replace(turn_error=_bound(matrix[3:, 3:]) or math.inf)
        if self._senders.is_new(part, sighting.pose):
            self._wrists.see_strap(side, sighting)

    def forget(self) -> None:
        """Drop every sighting, as when the frame has jumped. The body is stale until the head is seen."""
        self._head, self._standing_height, self._arms_out_since = None, -math.inf, None
        self._wrists.forget_after(-math.inf)

    def body(self, now: float) -> Body:
        """Return where the person may be at `now`. Call it regularly: it watches for the arms-out start."""
        self._wrists.forget_after(now + _CLOCK_SLACK)
        if self._head is not None and self._head.time > now + _CLOCK_SLACK:
            self._head = None
        if (head := self._head) is None:
            return Body(self.person, (), True, self._trouble(now))
        timeout = self._settings.head_timeout
        is_stale = now - head.time > timeout or self._senders.is_doubled(now)
        doubt = head.error + self._settings.human_speed * min(max(now - head.time, 0.0), timeout)
        trunk = trunk_under(head.pose, self.build)
        self._standing_height = max(self._standing_height, trunk.chest[2])
        self._watch_for_start(trunk, now)
        capsules = [torso_of(trunk, self._standing_height - trunk.chest[2], doubt, self.build)]
        for side in SIDES:
            capsules += self._arm(side, trunk, doubt, now)
        return Body(self.person, tuple(capsules), is_stale, self._trouble(now) if is_stale else "")

    def _trouble(self, now: float) -> str:
        if self._senders.is_doubled(now):
            return "it jumps to and fro, as when two headsets share a name"
        return "its sender repeats one pose" if self._senders.is_repeating("head") else ""

    def _arm(self, side: Side, trunk: Trunk, head_doubt: float, now: float) -> tuple[Capsule, Capsule]:
        build, wrist = self.build, self._wrists.best(side, now)
        if wrist is None or (doubt := self._wrists.doubt(wrist, now)) > build.arm * 2 / 3:
            return self._lost_arm(side, trunk, head_doubt)
        if (span := math.dist(wrist.position, trunk.chest)) > build.shoulder + build.arm + build.hand + doubt:
            # Either this is not their wrist or they are larger than was said, so both are covered.
            return self._lost_arm(side, trunk, max(head_doubt, span + doubt - build.shoulder - build.arm))
        shoulder = trunk.shoulder(side, build)
        elbow, elbow_error = self._elbow(side, trunk, wrist, now)
        # A head turned by 60 degrees moves each shoulder by its distance from the spine.
        upper_radius = build.limb_radius + max(build.shoulder + head_doubt, elbow_error + doubt)
        # The hand may point anywhere from the wrist.
        lower_radius = max(build.hand, build.limb_radius + elbow_error) + doubt
        return (
            Capsule(f"{side}_upper_arm", shoulder, elbow, upper_radius),
            Capsule(f"{side}_forearm", elbow, wrist.position, lower_radius),
        )

    def _lost_arm(self, side: Side, trunk: Trunk, doubt: float) -> tuple[Capsule, Capsule]:
        """Balls about the chest, which hold the arm whichever way the shoulders face."""
        build, chest = self.build, trunk.chest
        near = build.shoulder + doubt
        return (
            Capsule(f"{side}_upper_arm", chest, chest, near + build.upper_arm + build.limb_radius, False),
            Capsule(f"{side}_forearm", chest, chest, near + build.arm + build.hand, False),
        )

    def _elbow(self, side: Side, trunk: Trunk, wrist: Sighting, now: float) -> tuple[np.ndarray, float]:
        """The elbow, and how much further off than the wrist it may be [m]."""
        build, shoulder = self.build, trunk.shoulder(side, self.build)
        strap, axis = self._fresh(self._wrists.straps, side, now), self._strap_axes.get(side)
        if strap is not None and axis is not None and (turn := strap.turn_error + _STRAP_SLIP) < _WRIST_BEND:
            return wrist.position - strap.pose[:3, :3] @ axis * build.forearm, turn * build.forearm
        if (hand := self._fresh(self._wrists.hands, side, now)) is not None:
            hint = wrist.position - hand.pose[:3, 0] * build.forearm
            return elbow_near(shoulder, wrist.position, hint, build)[0], _WRIST_BEND * build.forearm
        hanging = shoulder + (shoulder - trunk.chest) - UP * build.arm
        elbow, swing = elbow_near(shoulder, wrist.position, hanging, build)
        return elbow, max(_WRIST_BEND * build.forearm, 1.5 * swing)

    def _fresh(self, source: dict[Side, Sighting], side: Side, now: float) -> Sighting | None:
        sighting = source.get(side)
        return sighting if sighting and now - sighting.time <= self._settings.head_timeout else None

    def _watch_for_start(self, trunk: Trunk, now: float) -> None:
        """Wait for both arms to be held straight ahead. The forearms' directions are then known."""
        wrists = [self._wrists.best(side, now) for side in SIDES]
        places = [w.position for w in wrists if w and self._wrists.doubt(w, now) < self.build.arm / 2]
        places.sort(key=lambda place: -(place @ trunk.left))
        ways = [place - trunk.shoulder(side, self.build) for side, place in zip(SIDES, places, strict=False)]
        if len(ways) < 2 or not all(self._is_out(way, trunk) for way in ways):
            self._arms_out_since = None
        elif self._arms_out_since is None:
            self._arms_out_since = now
        elif now - self._arms_out_since >= _START_HOLD:
            self._start(trunk, ways, now)

    def _is_out(self, way: np.ndarray, trunk: Trunk) -> bool:
        length = math.hypot(*way)
        is_ahead = way @ trunk.forward > length * math.cos(_START_ANGLE)
        return bool(is_ahead and length > _START_STRAIGHTNESS * self.build.arm)

    def _start(self, trunk: Trunk, ways: list[np.ndarray], now: float) -> None:
        self.has_started = True
        left, right = (self._fresh(self._wrists.claimed, side, now) for side in SIDES)
        if left and right and (right.position - left.position) @ trunk.left > left.error + right.error:
            self._wrists.swap_straps()
            self._strap_axes.clear()
        for side, way in zip(SIDES, ways, strict=True):
            # A reach may look like a start, with the elbow a little bent, so only the straightest count.
            strap, length = self._fresh(self._wrists.straps, side, now), math.hypot(*way)
            self._straightest[side] = min(max(self._straightest[side], length), self.build.arm)
            if strap and strap.turn_error < _STRAP_SLIP and length > _AS_STRAIGHT * self._straightest[side]:
                self._strap_axes[side] = strap.pose[:3, :3].T @ way / length

    def _sighting(self, part: str, time: float, pose: np.ndarray, error: float) -> Sighting:
        matrix = np.array(pose, dtype=float)
        if matrix.shape != (4, 4) or not math.isfinite(time + matrix.sum()):
            raise InputError(
                f"{self.person}'s {part}: the pose must be 4x4 finite numbers, at a finite time. "
                "Check the device that sends it."
            )
        return Sighting(time, matrix, error)


def _bound(covariance: np.ndarray) -> float:
    """The radius that holds 99% of errors. A row's absolute sum bounds the largest eigenvalue."""
    return _SIGMAS * math.sqrt(np.abs(covariance).sum(axis=1).max())
