"""An IMU log, and perhaps its fixes, played at the pace at which they were recorded."""

import time
from collections.abc import Callable

import numpy as np

from holocell.formats.imu_stream import ImuSample

_WAIT = 0.1


class ImuReplay:
    """Plays rows of t, gyro, accel and mag from the first `read` on, with their times moved onto `clock`."""

    damaged = 0

    def __init__(self, samples: np.ndarray, clock: Callable[[], float]) -> None:
        self._samples, self._clock = samples, clock
        self._shift: float | None = None
        self._next_sample = self._next_fix = 0

    @property
    def fault(self) -> str:
        """Why no samples come."""
        return "the log has been played to its end" if self._next_sample == len(self._samples) else ""

    def read(self, wait: float = _WAIT) -> list[ImuSample]:
        """Return the samples that are due, waiting up to `wait` [s] for one."""
        times = self._samples[:, 0]
        if self._shift is None:
            self._shift = self._clock() - float(times[0])
        due_in = wait if self.fault else times[self._next_sample] + self._shift - self._clock()
        time.sleep(min(max(due_in, 0.0), wait))
        end = max(int(np.searchsorted(times, self._clock() - self._shift, "right")), self._next_sample)
        rows, self._next_sample = self._samples[self._next_sample : end], end
        return [ImuSample(float(row[0]) + self._shift, row[1:4], row[4:7], row[7:]) for row in rows]

    def due_fixes(self, rows: np.ndarray, arrived: np.ndarray) -> np.ndarray:
        """Return those of a log's fixes that have arrived since the last call, with their times moved too."""
        if self._shift is None:
            return rows[:0]
        end = max(int(np.searchsorted(arrived, self._clock() - self._shift, "right")), self._next_fix)
        due, self._next_fix = rows[self._next_fix : end].copy(), end
        due[:, 0] += self._shift
        return due

    def close(self) -> None:
        """Skip the rest."""
        self._next_sample = len(self._samples)
