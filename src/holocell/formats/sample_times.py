"""When a sensor's samples were taken, on our clock, from its own stamps or from none."""

import math
from collections import deque

from holocell.errors import InputError
from holocell.formats.sender_clock import SenderClock
from holocell.formats.units import TIME_UNITS

_KEPT = 400
_LONGEST_BURST = 0.1  # [s]
_CATCH_UP = 0.02
_JUDGED_OVER, _SILENCE = 0.4, 3.0  # [s]
_FEWEST, _SKIPPED_AT_MOST = 5, 3


class EvenTimes:
    """Spreads out unstamped samples, which Bluetooth and USB deliver in bursts."""

    def __init__(self) -> None:
        self._arrivals: deque[float] = deque(maxlen=_KEPT)
        self._last, self._period = -math.inf, 0.0

    def ours(self, arrival: float) -> float:
        """Return a time one period after the last, and never after `arrival`."""
        arrivals = self._arrivals
        if arrivals and not 0 <= arrival - arrivals[-1] <= 3 * (self._period + _LONGEST_BURST):
            arrivals.clear()
        arrivals.append(arrival)
        self._period = (arrival - arrivals[0]) / max(len(arrivals) - 1, 1)
        late = arrival - (self._last + self._period)
        self._last = arrival - late * (1 - _CATCH_UP) if 0 < late < _LONGEST_BURST else arrival
        return self._last


class DeviceTimes:
    """Follows a device's counter in `unit`, through restarts, wraps and the odd garbled value."""

    def __init__(self, unit: str) -> None:
        if unit not in TIME_UNITS:
            raise InputError(f"time_unit is {unit!r}. Choose from {', '.join(TIME_UNITS)}.")
        self._unit, self._clock = unit, SenderClock(0.0)
        self._steps: list[float] = []
        self._previous: tuple[float, float] | None = None
        self._judged_at, self._period, self._refusal = math.inf, 0.0, ""

    def ours(self, count: float, arrival: float) -> float | None:
        """Return the sample's time, or None if it does not follow the one before. Refuses a wrong unit."""
        stamp = count * TIME_UNITS[self._unit]
        previous, self._previous = self._previous, (stamp, arrival)
        if previous is None or not 0 <= arrival - previous[1] < _SILENCE:
            self._steps.clear()
            self._judged_at = arrival
        if previous is None:
            return None
        self._steps.append(step := stamp - previous[0])
        if arrival - self._judged_at >= _JUDGED_OVER and len(self._steps) >= _FEWEST:
            self._judge(arrival)
        if self._refusal:
            raise InputError(self._refusal)
        if not 0 < step < (_SKIPPED_AT_MOST + 1.5) * self._period:
            return None
        # A stamp that was garbled upward would pass for the quickest message, and shift all later ones.
        self._clock.ours(min(stamp, previous[0] + self._period), arrival)
        return min(stamp + self._clock.offset, arrival)

    def _judge(self, arrival: float) -> None:
        elapsed, steps = arrival - self._judged_at, sorted(self._steps)
        period = steps[len(steps) // 2]
        pace = period * len(steps) / elapsed
        self._steps.clear()
        self._judged_at, self._period, self._refusal = arrival, period, ""
        if pace <= 0:
            self._refusal = "its first column does not rise as a time does. Send the time first, or none."
        elif not 1 / 30 < pace < 30:
            scale = TIME_UNITS[self._unit] / pace
            seen = min(TIME_UNITS, key=lambda unit: abs(math.log(TIME_UNITS[unit] / scale)))
            self._refusal = f"time_unit is {self._unit}, but its times run in {seen}. Give time_unit:={seen}."
