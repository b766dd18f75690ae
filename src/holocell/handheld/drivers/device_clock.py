"""A microcontroller's clock, related to ours by timed round trips."""

from collections import deque
from typing import NamedTuple

WRAP = 1 << 32
"""The device counts microseconds in 32 bits, so it starts again every 72 minutes."""
_ENOUGH = 5
_KEPT, _RECENT, _SHORTEST_BASELINE = 10.0, 0.5, 1.0
_WORST_DRIFT = 0.02


class _Trip(NamedTuple):
    duration: float
    ours: float
    theirs: float


class DeviceClock:
    """The quickest recent trip gives the offset, and two quick ones far apart give the rate."""

    def __init__(self) -> None:
        self._trips: deque[_Trip] = deque()
        self._anchor, self._rate = _Trip(float("inf"), 0.0, 0.0), 1.0

    @property
    def is_set(self) -> bool:
        """Whether enough trips have been timed."""
        return len(self._trips) >= _ENOUGH

    @property
    def uncertainty(self) -> float:
        """Half the anchoring round trip: the error if all its delay lay in one direction [s]."""
        return self._anchor.duration / 2

    def add(self, sent: float, ticks: int, received: float) -> None:
        """Note that the device read `ticks` at some time between `sent` and `received`."""
        trips, middle = self._trips, (sent + received) / 2
        trips.append(_Trip(received - sent, middle, self._unwrapped(ticks) if trips else ticks / 1e6))
        while trips[0].ours < middle - _KEPT:
            trips.popleft()
        self._anchor = anchor = min(trip for trip in trips if trip.ours >= middle - _RECENT)
        early = min(trip for trip in trips if trip.ours <= trips[0].ours + (middle - trips[0].ours) / 3)
        if anchor.ours - early.ours >= _SHORTEST_BASELINE:
            rate = (anchor.theirs - early.theirs) / (anchor.ours - early.ours)
            self._rate = min(max(rate, 1 - _WORST_DRIFT), 1 + _WORST_DRIFT)

    def ticks(self, time: float) -> int:
        """Return what the device's clock reads at our `time`."""
        return round((self._anchor.theirs + (time - self._anchor.ours) * self._rate) * 1e6) % WRAP

    def ours(self, ticks: int) -> float:
        """Return our time at which the device's clock reads `ticks`."""
        return self._anchor.ours + (self._unwrapped(ticks) - self._anchor.theirs) / self._rate

    def _unwrapped(self, ticks: int) -> float:
        near = round(self._anchor.theirs * 1e6)
        return (near + (ticks - near + WRAP // 2) % WRAP - WRAP // 2) / 1e6
