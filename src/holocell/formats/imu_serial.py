"""An IMU that prints `[t,]gx,gy,gz,ax,ay,az[,mx,my,mz][*CRC]` on a serial port."""

import math
import re
from collections.abc import Callable

from holocell.errors import InputError
from holocell.formats.imu_stream import ImuSample
from holocell.formats.line_checksum import unframed
from holocell.formats.sample_times import DeviceTimes, EvenTimes
from holocell.formats.serial_lines import SerialLines

_WIDTHS = (6, 7, 9, 10)
_AGREEING = 3
_HOPELESS = 20
_WAIT = 0.1


class SerialImu:
    """Reads samples in the device's own units, with times on `clock`."""

    def __init__(self, port: str, baud: int, time_unit: str, clock: Callable[[], float]) -> None:
        self._stamped, self._unstamped = DeviceTimes(time_unit), EvenTimes()
        self._lines, self._clock = SerialLines(port, baud, joins_stream=True), clock
        self._shape = self._last_shape = (0, False)
        self._agreeing = self._bad_lines = self._damaged_when_good = 0
        self._time_fault = ""

    @property
    def damaged(self) -> int:
        """How many lines were no samples."""
        return self._lines.damaged + self._bad_lines

    @property
    def fault(self) -> str:
        """Why no samples come, if that is known."""
        if self._lines.fault or self.damaged - self._damaged_when_good < _HOPELESS:
            return self._lines.fault or self._time_fault
        return (
            f"{self._lines.port} sends no IMU samples. "
            "Check the baud rate, and print lines of `[t,]gx,gy,gz,ax,ay,az[,mx,my,mz]`."
        )

    def read(self, wait: float = _WAIT) -> list[ImuSample]:
        """Return the samples that have come, waiting up to `wait` [s] for one."""
        self._lines.wait(wait)
        lines, arrival = self._lines.read(), self._clock()
        return [sample for line in lines if (sample := self._sample(line, arrival))]

    def close(self) -> None:
        """Give up the port."""
        self._lines.close()

    def _sample(self, line: str, arrival: float) -> ImuSample | None:
        values = _numbers(line)
        if len(values) not in _WIDTHS or not self._is_usual((len(values), "*" in line)):
            self._bad_lines += 1
            return None
        self._damaged_when_good, self._time_fault = self.damaged, ""
        try:
            is_stamped = len(values) % 3 == 1
            time = self._stamped.ours(values.pop(0), arrival) if is_stamped else self._unstamped.ours(arrival)
        except InputError as error:
            time, self._time_fault = None, f"{self._lines.port}: {error}"
        return None if time is None else ImuSample(time, values[:3], values[3:6], values[6:] or None)

    def _is_usual(self, shape: tuple[int, bool]) -> bool:
        """A line that lost a comma or its star must not pass for another layout."""
        self._agreeing = self._agreeing + 1 if shape == self._last_shape else 1
        self._last_shape = shape
        if self._agreeing >= _AGREEING:
            self._shape = shape
        return shape == self._shape


def _numbers(line: str) -> list[float]:
    body = " ".join(unframed(line) or ()) if "*" in line else line
    try:
        values = [float(word) for word in re.split(r"\s*[,;]\s*|\s+", body.strip().rstrip(",;"))]
    except ValueError:
        return []
    return values if math.isfinite(sum(values)) else []
