"""Comparing where the arm is with where it was told to be."""

from collections import deque

import numpy as np

from holocell.robot.model import Robot
from holocell.settings.gate import GateSettings

_NOISE = 0.25
"""The share of the position tolerance by which a joint must change to count as moving."""


class ArmWatch:
    """The measured joints, and the commands of the last ticks."""

    def __init__(self, robot: Robot, settings: GateSettings) -> None:
        self._robot, self._settings = robot, settings
        self.driver_fault = ""  # Why the driver says that it cannot move the arm.
        self._joints = self._still_at = np.zeros(len(robot.joint_names))
        self._heard = self._still_since = self._last_tick = -np.inf
        self._lag_ticks = round(settings.max_lag * settings.rate) + 1
        self._still_ticks = max(round(settings.joints_timeout * settings.rate), 1)
        self._commands = deque([self._joints], maxlen=self._lag_ticks + self._still_ticks)

    @property
    def commanded(self) -> np.ndarray:
        """The last command."""
        return self._commands[-1]

    @property
    def has_arrived(self) -> bool:
        """Whether the arm is at the last command."""
        return not self.offset_from(self.commanded[None])

    def observe(self, joints: np.ndarray, when: float) -> None:
        """Take the measured state."""
        self._joints, self._heard = self._robot.check_joints(joints, "the joint states"), when
        if np.abs(self._joints - self._still_at).max() > _NOISE * self._settings.position_tolerance:
            self._still_at, self._still_since = self._joints, when

    def begin(self, place: np.ndarray) -> None:
        """Expect the arm to stand at `place`."""
        self._commands.extend([place] * (self._lag_ticks + self._still_ticks))

    def record(self, place: np.ndarray, now: float) -> None:
        """Take one tick's command."""
        self._commands.append(place)
        self._last_tick = now

    def resting_place(self, now: float) -> np.ndarray | None:
        """Return where a motion can start without a step, or None while the arm may still be on its way."""
        if now - self._last_tick > self._settings.max_lag:
            return self._joints
        return self.commanded if self.has_arrived else None

    def is_stale(self, now: float) -> bool:
        """Tell whether the joint states have gone silent."""
        return now - self._heard > self._settings.joints_timeout

    def fault(self, now: float) -> str:
        """Say what is wrong with the arm, if anything."""
        if self.driver_fault:
            return self.driver_fault
        if self.is_stale(now):
            return "the joint states went silent"
        commands = np.array(self._commands)
        if offset := self.offset_from(commands[-self._lag_ticks :]):
            return f"the arm is not following its commands: {offset}"
        if self._heard - self._still_since > self._settings.joints_timeout:
            # Whatever its lag, it should have moved if the commands did in every span of that length.
            moves = np.abs(commands[self._still_ticks :] - commands[: -self._still_ticks]).max(axis=1)
            if moves.min() > 2 * self._settings.position_tolerance:
                return "the arm is not following its commands: its joint states are frozen"
        return ""

    def offset_from(self, places: np.ndarray) -> str:
        """Name the joint that is outside the span of `places` by more than the tolerance, if one is."""
        offsets = np.maximum(places.min(axis=0) - self._joints, self._joints - places.max(axis=0))
        worst = int(offsets.argmax())
        if offsets[worst] <= self._settings.position_tolerance:
            return ""
        return f"{self._robot.joint_names[worst]} is off by {offsets[worst]:.3g}"
