"""Where the joints were a moment ago."""

import bisect
import threading
from collections import deque

import numpy as np

_SPAN = 5.0
_LONGEST_GAP = 0.5
"""Between two states that may be joined by a straight line [s]."""
_LONGEST_HOLD = 0.1
"""For which the newest state stands for later moments, since a frame can overtake the next one [s]."""


class JointHistory:
    """The last few seconds of joint states. One thread may add while others ask."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._stamps: deque[float] = deque()
        self._joints: deque[np.ndarray] = deque()

    def add(self, stamp: float, joints: np.ndarray) -> None:
        """Note a state. One that is out of order replaces those after it, as when the clock is set back."""
        with self._lock:
            while self._stamps and self._stamps[-1] >= stamp:
                self._stamps.pop()
                self._joints.pop()
            self._stamps.append(stamp)
            self._joints.append(joints)
            while self._stamps[0] < stamp - _SPAN:
                self._stamps.popleft()
                self._joints.popleft()

    def at(self, stamp: float) -> np.ndarray | None:
        """Return the joints at `stamp`, or None if no states lie near enough around it."""
        with self._lock:
            after = bisect.bisect_right(self._stamps, stamp)
            if after == 0:
                return None
            since, earlier = stamp - self._stamps[after - 1], self._joints[after - 1]
            if after == len(self._stamps):
                return earlier if since <= _LONGEST_HOLD else None
            gap = self._stamps[after] - self._stamps[after - 1]
            return earlier + (self._joints[after] - earlier) * since / gap if gap <= _LONGEST_GAP else None
