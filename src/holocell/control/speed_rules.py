"""What slows or bars motion in each mode."""

from typing import NamedTuple, get_args

import numpy as np

from holocell.control.status import Mode
from holocell.settings.gate import GateSettings

SEPARATION = "separation"
"""The source of limits that knows where people are, and so also when they have left."""
BRAKING_NEWS = 0.5
"""Separation works from no report of the gate's braking that is older than this [s]."""
_LATE = 0.06
"""Three of separation's periods. Its distance allows for no longer wait between two limits [s]."""
_MODES = get_args(Mode)


class _Limit(NamedTuple):
    speed: float
    reason: str
    heard: float


_NO_LIMIT = _Limit(np.inf, "", np.inf)
_UNHEARD = _Limit(0.0, "none has come since the gate started", -np.inf)


class SpeedRules:
    """The pause, the operator's override, and the signals that watch over people.

    Attributes:
        override: The operator's share of the speed.
        sources: Those whose speed limits must keep coming.
    """

    def __init__(self, settings: GateSettings) -> None:
        self.mode: Mode = "try"
        self.is_paused = False
        self.override = 1.0
        self.sources: set[str] = set()
        self._timeout = settings.watch_timeout
        self._limits: dict[tuple[str, str], _Limit] = {}
        self._head_heard = -np.inf
        self._braking = 0.0
        self._past_brakings: dict[float, float] = {}  # Each with the time that another took its place.

    def observe_limit(self, speed: float, reason: str, now: float, source: str = "", mode: str = "") -> None:
        """Take a speed limit for `mode`, or for all. One that makes no sense stops the arm."""
        self.sources.add(source)
        if mode not in ("", *_MODES):
            speed, reason, mode = 0.0, f"it was sent for the mode {mode[:40]!r}", ""
        limit = _Limit(speed, reason, now) if speed >= 0 else _Limit(0.0, f"it was sent as {speed}", now)
        self._limits |= {(source, each): limit for each in ((mode,) if mode else _MODES)}

    def observe_head(self, now: float) -> None:
        """Hear that the operator's head is tracked."""
        self._head_heard = now

    def allowed(self, speed: float) -> float:
        """Return what is left of `speed` [m/s]."""
        return min(speed * self.override, self.limit)

    def limit_for(self, braking: float, now: float) -> float:
        """Return the limit for a run that brakes at `braking` [m/s²]. Call it at each of the run's ticks.

        Separation may not have heard of that braking yet. A speed that is lower in the same ratio as the
        braking takes no longer to stop, and goes less far.
        """
        if braking and braking != self._braking:
            self._past_brakings[self._braking], self._braking = now, braking
        past = self._past_brakings.items()
        self._past_brakings = {each: ended for each, ended in past if now - ended < BRAKING_NEWS + _LATE}
        if not self.has_separation:
            return self.limit
        limit, assumed = self._limit_from(SEPARATION), max([self._braking, *self._past_brakings])
        if now - limit.heard > _LATE:
            return 0.0
        return min(self.limit, limit.speed * (self._braking / assumed if assumed else 1.0))

    def silence(self, now: float) -> str:
        """Name the signal that the mode needs and that is not arriving, if there is one."""
        for source in sorted(self.sources):
            if now - self._limit_from(source).heard > self._timeout:
                return f"the speed limit {f'from {source} ' if source else ''}went silent"
        if self.mode == "automatic" and not self.sources and not self._has_head(now):
            return "the operator's head is not tracked"
        return ""

    def warning(self, now: float) -> str:
        """Say whom automatic mode does not keep the arm away from, if anyone."""
        if self.mode != "automatic":
            return ""
        if not self.sources:
            return "the arm does not stop for people. Keep out of its reach, or launch with people:=true"
        if self.sources == {SEPARATION} and not self._has_head(now):
            return "the operator's head is not tracked. Keep out of the arm's reach"
        return ""

    @property
    def has_separation(self) -> bool:
        """Whether the cell keeps the arm away from people."""
        return SEPARATION in self.sources

    @property
    def limit(self) -> float:
        """The lowest speed limit [m/s]; infinite when there is no source."""
        return self._lowest(self.sources).speed

    @property
    def interruption(self) -> str:
        """A speed limit of 0 after which the operator must say to go on, if there is one."""
        return self._zero_among(self.sources - {SEPARATION} if self.mode == "automatic" else self.sources)

    @property
    def objection(self) -> str:
        """Why nothing may move for now, if so."""
        if self.is_paused:
            return "paused; resume to go on"
        return self._zero_among(self.sources) or ("" if self.override else "the speed override is 0")

    def _has_head(self, now: float) -> bool:
        return now - self._head_heard <= self._timeout

    def _limit_from(self, source: str) -> _Limit:
        return self._limits.get((source, self.mode), _UNHEARD)

    def _lowest(self, sources: set[str]) -> _Limit:
        return min(map(self._limit_from, sources), default=_NO_LIMIT)

    def _zero_among(self, sources: set[str]) -> str:
        limit = self._lowest(sources)
        return "" if limit.speed > 0 else f"the speed limit is 0: {limit.reason or 'no reason was given'}"
