"""Stamps made on another machine, as times on our clock."""

import threading
from collections import deque

_WINDOW = 30.0
"""Short enough that two quartz clocks part by only a few milliseconds within it [s]."""
_SET_BACK = 0.5


class SenderClock:
    """Relates one sender's clock to ours by its quickest recent message.

    If that took between 0 and `longest_delay` [s], the clocks agree and stamps are kept. Otherwise it is
    taken to have come at once, so times keep their spacing and are late by the link's least delay.

    Attributes:
        offset: What is now added to the sender's stamps [s].
    """

    def __init__(self, longest_delay: float) -> None:
        self.offset = 0.0
        self._longest_delay = longest_delay
        self._quickest: deque[tuple[float, float]] = deque()
        self._latest: dict[str, float] = {}
        self._lock = threading.Lock()

    def ours(self, stamp: float, arrival: float, stream: str = "") -> float:
        """Return `stamp` on the clock of `arrival`. Within one `stream`, stamps are expected to rise."""
        if stamp == 0:
            return arrival
        with self._lock:
            quickest, delay = self._quickest, arrival - stamp
            was_set_back = bool(quickest) and arrival < quickest[-1][0] - _SET_BACK
            if was_set_back or stamp < self._latest.get(stream, stamp) - _SET_BACK:
                quickest.clear()
                self._latest.clear()
            self._latest[stream] = stamp
            while quickest and quickest[-1][1] >= delay:
                quickest.pop()
            quickest.append((arrival, delay))
            while quickest[0][0] < arrival - _WINDOW:
                quickest.popleft()
            least = quickest[0][1]
            self.offset = 0.0 if 0 <= least <= self._longest_delay else least
            return stamp + self.offset
