"""One grab in progress."""

import math

import numpy as np

from holocell.control.lookahead import SPACING
from holocell.control.path_clock import RAMP_TIME, PathClock
from holocell.control.speed_rules import SpeedRules
from holocell.control.status import Outputs, Status
from holocell.control.steering import Stretch, Wish
from holocell.settings.gate import GateSettings

_CHECKING_TIME = 0.03
"""The least time that the steering gets to check a stretch [s]."""


class GuideRun:
    """Plays checked states, which always end at rest. Unless the steering adds more, the arm brakes.

    A stop brakes sooner along those same states, so the arm is never anywhere that was not checked.
    """

    def __init__(self, start: np.ndarray, target: np.ndarray, now: float, settings: GateSettings) -> None:
        self.start, self.target, self.heard = start, target, now
        self.stop_reason = ""
        self.is_over = False
        self.braking = 0.0
        self._settings = settings
        self._states = np.array([[start, np.zeros_like(start), np.zeros_like(start)]])  # The first is now.
        self._row = 0  # Ticks played.
        self._going = 0  # Ticks until the states begin to brake.
        self._spare = np.ones_like(start)
        self._speed, self._obstacle = 0.0, ""
        self._brake: PathClock | None = None

    @property
    def is_moving(self) -> bool:
        """Whether the commands are changing."""
        return len(self._states) > 1 if self._brake is None else self._brake.pace > 0

    def wish(self) -> Wish | None:
        """Return what the steering should work out next, if anything."""
        rate = self._settings.rate
        splice = min(max(self._going, math.ceil(_CHECKING_TIME * rate)), len(self._states) - 1)
        ticks = int(self._settings.horizon * rate + 1e-9) - splice
        if self.stop_reason or ticks < 1 or not self._speed:
            return None
        return Wish(self._row + splice, self._states[splice], ticks, self.target, self._speed)

    def extend(self, stretch: Stretch | str) -> None:
        """Take the steering's answer to the last wish, unless it comes too late."""
        self._obstacle = stretch if isinstance(stretch, str) else ""
        if isinstance(stretch, str) or self.stop_reason or (splice := stretch.wish.row - self._row) < 0:
            return
        self._states = np.concatenate([self._states[: splice + 1], stretch.states])
        self._going, self._spare = splice + stretch.wish.ticks, stretch.spare
        # Rounded down to half an octave, since every change is published.
        self.braking = 2 ** (math.floor(2 * math.log2(stretch.braking)) / 2) if stretch.braking else 0.0

    def decide(self, rules: SpeedRules, scene: int, now: float) -> None:
        """Choose the speed of the next stretches, or begin to brake."""
        self._speed = min(rules.allowed(self._settings.guide_speed), rules.limit_for(self.braking, now))
        if self.stop_reason and self._brake is None and self.is_moving:
            speeds = np.maximum(np.abs(self._states[:, 1]).max(axis=0), 2 * RAMP_TIME * self._spare)
            tick, change = 1 / self._settings.rate, float(np.min(self._spare / speeds))
            self._brake = PathClock(0.0, (len(self._states) - 1) * tick, change, tick, pace=1.0)

    def advance(self, must_brake: bool = False) -> np.ndarray:
        """Move on by one tick, and return the place. The states brake by themselves within the horizon."""
        if self._brake is not None:
            self._brake.tick(0.0)
            return self._at(self._brake.time)
        if self.is_moving:
            self._states, self._row, self._going = self._states[1:], self._row + 1, self._going - 1
        return self._states[0, 0]

    def ahead(self) -> np.ndarray:
        """Return the rows of the lookahead."""
        if self._brake is not None:
            return self._at(self._brake.ahead(0.0))
        steps = math.ceil((len(self._states) - 1) / self._settings.rate / SPACING - 1e-9)
        return self._at(np.arange(steps + 1) * SPACING)

    def serve_halt(self) -> Outputs:
        """Return no outputs, as a grab has no halts."""
        return ()

    def status(self) -> Status:
        """Say what it is doing; idle once it is over."""
        if self.stop_reason:
            return Status("braking" if self.is_moving else "idle", self.stop_reason)
        if not self.is_moving:
            return Status("waiting", self._obstacle or "the arm is held")
        return Status("braking" if self._obstacle else "moving", self._obstacle)

    def _at(self, time: float | np.ndarray) -> np.ndarray:
        times = np.arange(len(self._states)) / self._settings.rate
        return np.stack([np.interp(time, times, joint) for joint in self._states[:, 0].T], axis=-1)
