"""Hand guidance: hands grab a virtual arm, whose joints are the target for the real one."""

import math
from dataclasses import dataclass

import numpy as np

from holocell.errors import InputError
from holocell.geometry.transforms import is_rigid
from holocell.planning.collision import CollisionChecker
from holocell.planning.ik import kinematics_of
from holocell.planning.kernels import link_poses
from holocell.settings.cell import CellSettings
from holocell.settings.guidance import GuidanceSettings
from holocell.teaching.handles import SPHERE, handles_of
from holocell.teaching.hands import Hand, rotation_matrix
from holocell.teaching.keeping_clear import KeepingClear
from holocell.teaching.pulling import Grab, pull

IDLE, IN_REACH, HELD = "idle", "in_reach", "held"
RATE = 60.0
"""How often `Guide.update` should be called [Hz]."""
_LONGEST_PERIOD = 2 / RATE
_SPEED_SHARE = 0.9
_JOINT_SPEED = 1.0
"""The most for a guided joint. A wrist could spin much faster within the limit on points [rad/s]."""
_CREEP = 1e-3  # [m/s]
_STILL = 1e-7  # [rad or m]
_MOST_HANDS = 16
_WAITING = "waiting for the real arm"

HandId = tuple[str, str]
"""A client's control key, which may be empty, and its name for the hand."""


@dataclass(frozen=True, eq=False)
class Options:
    """What the operator may change at any time; see `GuidanceSettings`."""

    gain: float
    hull_margin: float
    scale: float
    base_from_virtual: np.ndarray
    is_virtual_only: bool = False

    def __post_init__(self) -> None:
        values = {"gain": self.gain, "hull_margin": self.hull_margin, "scale": self.scale}
        GuidanceSettings.checked(values, "the options")
        if not is_rigid(self.base_from_virtual):
            raise InputError("the options: base_from_virtual is not a rotation and a translation.")

    @classmethod
    def of(cls, settings: GuidanceSettings) -> "Options":
        """Return those that a cell starts with: the virtual arm lies on the real one."""
        return cls(settings.gain, settings.hull_margin, settings.scale, np.eye(4))


class Guide:
    """The virtual arm. Times are monotonic [s].

    Attributes:
        q: Its joints. Every step from one value to the next under a hand is checked.
        notice: Why it is slow, or was let go.
    """

    def __init__(self, checker: CollisionChecker, q: np.ndarray, settings: CellSettings) -> None:
        self.options, self.notice = Options.of(settings.guidance), ""
        self.q = np.array(q, float)
        self._settings = settings
        self._hands: dict[HandId, Hand] = {}
        self._grabs: dict[HandId, Grab] = {}
        self._time = -math.inf
        self.robot = checker.robot
        self.use(checker)

    @property
    def holder(self) -> str | None:
        """The control key of the hands that hold the arm, if any do."""
        return next((key for key, _ in self._grabs), None)

    @property
    def is_waiting(self) -> bool:
        """Whether it is as far ahead of the real arm as it may be."""
        return self.notice == _WAITING

    def use(self, checker: CollisionChecker) -> None:
        """Keep clear of another scene from now on."""
        if checker.robot is not self.robot:
            self.release("the tool was changed")
        self.robot, self.handles, self._checker = checker.robot, handles_of(checker.robot), checker
        self.poses = link_poses(self.robot.chain, self.q)
        self._clear: KeepingClear | None = None
        limits = self.robot.max_velocity * self._settings.planning.speed_fraction
        self._joint_speeds = np.minimum(limits, _JOINT_SPEED * kinematics_of(self.robot).units)

    def prepare(self) -> None:
        """Load now all that the first grab would have to wait for."""
        KeepingClear(self._checker, self.q, False)
        pull(self.robot, self.q, self.poses, [Grab(self.handles.tip, np.zeros(3), np.zeros(3))], 1 / RATE)

    def configure(self, options: Options) -> None:
        """Take new options. Only the gain and the margin change without letting go."""
        before, self.options = self.options, options
        is_moved = not np.allclose(options.base_from_virtual, before.base_from_virtual)
        if is_moved or (options.scale, options.is_virtual_only) != (before.scale, before.is_virtual_only):
            self.release("the virtual arm was changed")

    def put(self, q: np.ndarray) -> None:
        """Put the virtual arm in a pose, which lets go of it."""
        self.release("the virtual arm was reset")
        self.q = np.array(q, float)
        self.poses = link_poses(self.robot.chain, self.q)

    def release(self, reason: str, hand: HandId | None = None) -> None:
        """Let go with one hand or all. A hand must then open before it can grab again."""
        if self._grabs and (hand is None or hand in self._grabs):
            self._grabs.clear()
            self.notice = f"let go, because {reason}"

    def observe(
        self, name: HandId, place: np.ndarray, turn: np.ndarray | None, is_grabbing: bool, now: float
    ) -> None:
        """Take a hand's place and its rotation, if it has one, in the base frame."""
        self._drop_silent(now)
        if name not in self._hands:
            if len(self._hands) >= _MOST_HANDS:
                del self._hands[min(self._hands.keys() - self._grabs, key=lambda n: self._hands[n].heard)]
            self._hands[name] = Hand(self._settings.guidance, place)
        hand = self._hands[name]
        if not is_grabbing:
            if self._grabs.pop(name, None):
                self.notice = ""
        elif name in self._grabs and hand.jumps_to(place, turn):
            self.release("the hand jumped", name)
        hand.place, hand.turn, hand.heard = place, turn, now
        if is_grabbing and hand.is_armed:
            self._grab(name, hand, now)
        hand.is_armed = not is_grabbing

    def update(self, now: float, real: np.ndarray | None = None, speed: float | None = None) -> None:
        """Move towards the hands, with no point over `speed` [m/s], and never far ahead of a `real` arm."""
        self._drop_silent(now)
        period, self._time = min(now - self._time, _LONGEST_PERIOD), now
        if not self._grabs or period <= 0:
            return
        self._move_goals(period)
        step, self.notice = pull(self.robot, self.q, self.poses, list(self._grabs.values()), period)
        if np.abs(step).max() < _STILL:
            return
        step /= max(1.0, (np.abs(step) / self._joint_speeds).max() / period)
        allowed = _SPEED_SHARE * (self._settings.gate.guide_speed if speed is None else speed) * period
        poses = link_poses(self.robot.chain, self.q + step)
        if real is not None:
            allowed *= self._slack(link_poses(self.robot.chain, real), poses)
        if allowed < _CREEP * period:
            self.notice = _WAITING
            return
        step /= max(1.0, self.handles.travel(self.poses, poses) / allowed)
        if self._clear is None:
            self._clear = KeepingClear(self._checker, self.q, self._settings.planning.strict)
        share, notice = self._clear.share_of(self.q, step)
        self.notice = notice or self.notice
        if share:
            self.q = self.q + share * step
            self.poses = link_poses(self.robot.chain, self.q)

    def states(self, now: float) -> dict[int, str]:
        """Return IDLE, IN_REACH or HELD for each link that can be grabbed, and for SPHERE."""
        states = dict.fromkeys([*self.handles.links, SPHERE], IDLE)
        for name, hand in self._hands.items():
            is_free = name not in self._grabs and now - hand.heard <= self._settings.guidance.hand_timeout
            if is_free and (handle := self._handle_at(self._on_arm(hand.place))) is not None:
                states[handle] = IN_REACH
        return states | {grab.link if grab.turn is None else SPHERE: HELD for grab in self._grabs.values()}

    def _drop_silent(self, now: float) -> None:
        if any(now - self._hands[name].heard > self._settings.guidance.hand_timeout for name in self._grabs):
            self.release("the hand is no longer tracked")

    def _on_arm(self, place: np.ndarray) -> np.ndarray:
        pose = self.options.base_from_virtual
        return (place - pose[:3, 3]) @ pose[:3, :3] / self.options.scale

    def _handle_at(self, place: np.ndarray) -> int | None:
        return self.handles.at(self.poses, place, self.options.hull_margin / self.options.scale)

    def _grab(self, name: HandId, hand: Hand, now: float) -> None:
        place = self._on_arm(hand.place)
        if (handle := self._handle_at(place)) is None or len(self._grabs) == 2:
            return
        if self.holder not in (None, name[0]):
            return
        if not self._grabs:
            self._clear, self._time, self.notice = None, now, ""
        hand.settle()
        if handle == SPHERE:
            pose, point = self.poses[self.handles.tip], self.handles.tip_from_tool[:, 3]
            self._grabs[name] = Grab(self.handles.tip, point[:3], pose @ point, pose[:, :3])
        else:
            pose = self.poses[handle]
            self._grabs[name] = Grab(handle, (place - pose[:, 3]) @ pose[:, :3], place)

    def _move_goals(self, period: float) -> None:
        options = self.options
        rotation = options.base_from_virtual[:3, :3]
        for name, grab in self._grabs.items():
            shift, spin = self._hands[name].motion(period)
            grab.goal = grab.goal + shift @ rotation * (options.gain / options.scale)
            if grab.turn is not None and spin is not None:
                grab.turn = rotation_matrix(options.gain * spin @ rotation) @ grab.turn

    def _slack(self, real: np.ndarray, wanted: np.ndarray) -> float:
        """The share of its speed that is left to a target which runs ahead of the real arm."""
        ahead = self.handles.travel(real, self.poses)
        if self.handles.travel(real, wanted) < ahead:
            return 1.0
        return min(1.0, 2 * (0.95 - ahead / self._settings.guidance.lead))
