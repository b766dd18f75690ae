"""Signs that poses which arrive on time are nevertheless not where the person is."""

import math

import numpy as np

_JUMP = 0.5
"""A head that moves further than this, beyond what twice the person's speed explains, has jumped [m]."""
_JUMPS_APART = 0.5
"""One jump is a headset finding itself again. Another within this time is a second headset [s]."""
_DOUBLED_FOR = 2.0  # [s]


class Senders:
    """Watches the senders of one person. Times are those of the stamps [s]."""

    def __init__(self, speed: float) -> None:
        """`speed` is the fastest that the person is taken to move [m/s]."""
        self._speed = speed
        self._poses: dict[str, bytes] = {}
        self._repeating: set[str] = set()
        self._head: tuple[float, np.ndarray] | None = None
        self._jumped = self._doubled = -math.inf

    def is_new(self, part: str, pose: np.ndarray) -> bool:
        """Tell whether `pose` was measured anew. No sensor on a living person gives the same twice."""
        digits, before = pose.tobytes(), self._poses.get(part)
        self._poses[part] = digits
        (self._repeating.add if digits == before else self._repeating.discard)(part)
        return digits != before

    def is_repeating(self, part: str) -> bool:
        """Tell whether the last pose of `part` was the same as the one before."""
        return part in self._repeating

    def see_head(self, time: float, place: np.ndarray) -> None:
        """Take each head in the order of arrival, since a second headset may always be the later one."""
        last, self._head = self._head, (time, place)
        if last is not None and math.dist(place, last[1]) > _JUMP + 2 * self._speed * abs(time - last[0]):
            if abs(time - self._jumped) < _JUMPS_APART:
                self._doubled = time
            self._jumped = time

    def is_doubled(self, now: float) -> bool:
        """Tell whether the head has lately been in two places."""
        return abs(now - self._doubled) < _DOUBLED_FOR
