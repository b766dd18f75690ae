"""What slows or bars motion in every mode."""

import numpy as np

from holocell.control.status import Mode
from holocell.settings.gate import GateSettings


class SpeedRules:
    """The pause, the operator's override, and the signals that watch over people.

    Attributes:
        override: The operator's share of the speed.
        limit: The last speed limit [m/s]; infinite until one is heard.
    """

    def __init__(self, settings: GateSettings) -> None:
        self.is_paused = False
        self.override = 1.0
        self.limit = np.inf
        self._timeout = settings.watch_timeout
        self._limit_reason = ""
        self._limit_heard: float | None = None
        self._head_heard = -np.inf

    def observe_limit(self, speed: float, reason: str, now: float) -> None:
        """Take a speed limit. From now on they must keep coming. One that makes no sense stops the arm."""
        self._limit_heard = now
        self.limit, self._limit_reason = (speed, reason) if speed >= 0 else (0.0, f"it was sent as {speed}")

    def observe_head(self, now: float) -> None:
        """Hear that the operator's head is tracked."""
        self._head_heard = now

    def allowed(self, speed: float) -> float:
        """Return what is left of `speed` [m/s]."""
        return min(speed * self.override, self.limit)

    def silence(self, mode: Mode, now: float) -> str:
        """Name the signal that `mode` needs and that is not arriving, if there is one."""
        if self._limit_heard is not None:
            return "the speed limit went silent" if now - self._limit_heard > self._timeout else ""
        if mode == "automatic" and now - self._head_heard > self._timeout:
            return "the operator's head is not tracked"
        return ""

    @property
    def limit_objection(self) -> str:
        """Why the speed limit allows no motion, if it does not."""
        return (
            "" if self.limit > 0 else f"the speed limit is 0: {self._limit_reason or 'no reason was given'}"
        )

    @property
    def objection(self) -> str:
        """Why nothing may move for now, if so."""
        if self.is_paused:
            return "paused; resume to go on"
        return self.limit_objection or ("" if self.override else "the speed override is 0")
