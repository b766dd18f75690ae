"""An IMU filter fed from several threads, which says when it has a pose worth giving out."""

import math
import threading

from numpy.typing import ArrayLike

from holocell.errors import InputError
from holocell.formats.imu_stream import ImuSample, ImuStream
from holocell.settings.fusion import FusionSettings
from holocell.tracking.fusion import make_filter
from holocell.tracking.fusion_types import Estimate, Fix, FixCounts

_MAG_FRESH = 0.05  # [s]
_SET_BACK, _SILENCE, _LONG_UNFIXED = 1.0, 1.0, 3.0  # [s]


class LiveFusion:
    """Gives at most `rate` poses a second, and none `stale_after` [s] after the last fix, unless 0."""

    def __init__(self, settings: FusionSettings, rate: float, stale_after: float) -> None:
        if not (rate > 0 and stale_after >= 0):
            raise InputError(
                f"rate is {rate} and stale_after {stale_after}. Give more than 0, and 0 or more."
            )
        self._settings, self._period, self._stale_after = settings, 1 / rate, stale_after or math.inf
        self._filter, self._lock = make_filter(settings), threading.Lock()
        self._units = ImuStream()  # Any client may publish samples, and not all go through `imu_source`.
        self._mag: tuple[float, ArrayLike] | None = None
        self._newest = self._due = -math.inf
        self.latest: Estimate | None = None

    @property
    def counts(self) -> FixCounts:
        """What became of the fixes so far."""
        return self._filter.counts

    def add_mag(self, time: float, mag: ArrayLike) -> None:
        """Keep a magnetometer reading for the next sample."""
        with self._lock:
            self._mag = time, mag

    def add_fix(self, fix: Fix) -> None:
        """Take a fix, however late."""
        with self._lock:
            self._filter.add_fix(fix)

    def add_imu(self, time: float, gyro: ArrayLike, accel: ArrayLike) -> Estimate | None:
        """Take a sample, and return the pose if one is to be given out now."""
        with self._lock:
            if time < self._newest - _SET_BACK:  # As when a bag starts again.
                self._filter, self._newest, self._due = make_filter(self._settings), -math.inf, -math.inf
                self._units = ImuStream()
            if self._units.take(ImuSample(time, gyro, accel)) is None:
                return None
            kept, self._mag = self._mag, None
            mag = kept[1] if kept and abs(time - kept[0]) < _MAG_FRESH else None
            if not self._filter.add_imu(time, gyro, accel, mag):
                return None
            self._newest = time
            if time < self._due:
                return None
            self._due = max(self._due + self._period, time + self._period / 2)
            self.latest = estimate = self._filter.estimate()
            return estimate if estimate and estimate.fix_age < self._stale_after else None

    def trouble(self, now: float, imu: str, fixes: str) -> str:
        """Say what is lacking, if anything, by the names of the two inputs."""
        estimate, counts = self.latest, self.counts
        if self._units.refusal:
            return f"{imu} is not in SI units, so pass it through imu_source: {self._units.refusal}"
        if estimate is None or now - estimate.time > _SILENCE + self._period:
            return f"{imu} is silent, so there is no pose. Check the IMU."
        if estimate.fix_age >= min(self._stale_after, _LONG_UNFIXED):
            if counts.untimely > counts.used:
                return f"the stamps of {fixes} are far from those of {imu}. Stamp both by one clock."
            if math.isinf(estimate.fix_age):
                return f"{fixes} has given no fix yet, so there is no pose."
            return f"{fixes} has given no usable fix for {estimate.fix_age:.1f} s."
        return "" if estimate.has_heading else "the heading is not known yet. Move the IMU about, in sight."
