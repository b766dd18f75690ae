"""A live IMU's samples, brought to SI units and the body's axes, and checked against what was declared."""

import math
from collections import deque
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from holocell.errors import InputError
from holocell.formats import imu_units
from holocell.formats.imu_units import ACCEL_UNITS, GYRO_UNITS, STANDARD_GRAVITY

_FIRST_CHECK, _CHECK_EVERY, _KEPT = 0.5, 1.0, 9.0  # [s]
_FEWEST = 4
_GAP = 3.0  # [s]; the slowest SensorTag is not yet silent
_FASTEST_TURN, _HARDEST_KNOCK = 45.0, 2000.0  # [rad/s], [m/s²]
_TELLING_TURN, _BRISK_TURN = 0.5, 10.0  # [rad/s]
_CALM = 0.03  # of gravity


class ImuSample(NamedTuple):
    """Readings at `time` [s] on the cell's clock. `mag` is in µT."""

    time: float
    gyro: ArrayLike
    accel: ArrayLike
    mag: ArrayLike | None = None


class ImuStream:
    """Gives out nothing for the first half second, nor while the numbers contradict the declared units.

    Attributes:
        refusal: Why samples are held back; empty if they are not, or not checked yet.
        rate: Samples a second, once known.
        skipped: How many samples were impossible, or no newer than the one before.
    """

    def __init__(
        self, gyro_unit: str = "rad/s", accel_unit: str = "m/s2", axes: str = "x,y,z", is_si: bool = False
    ) -> None:
        """`is_si` tells that the source itself has made sure of the gyroscope's unit."""
        units = (("gyro_unit", gyro_unit, GYRO_UNITS), ("accel_unit", accel_unit, ACCEL_UNITS))
        for name, unit, known in units:
            if unit not in known:
                raise InputError(f"{name} is {unit!r}. Choose from {', '.join(known)}.")
        self._gyro_unit, self._accel_unit, self._is_si = gyro_unit, accel_unit, is_si
        self._body_from_sensor = imu_units.axes_matrix(axes)
        self.refusal, self.rate, self.skipped = "", math.nan, 0
        self._axes_warning = ""
        self._rows: deque[list[float]] = deque()
        self._check_at, self._is_checked, self._is_proven = 0.0, False, False

    @property
    def warning(self) -> str:
        """What makes the samples poor to track with, if anything."""
        return (self._is_checked and imu_units.rate_warning(self.rate)) or self._axes_warning

    def take(self, sample: ImuSample) -> ImuSample | None:
        """Return the converted sample, or None if it is not to be used."""
        time, rows = sample.time, self._rows
        gyro = self._body_from_sensor @ sample.gyro * GYRO_UNITS[self._gyro_unit]
        accel = self._body_from_sensor @ sample.accel * ACCEL_UNITS[self._accel_unit]
        row = [time, *gyro.tolist(), *accel.tolist()]
        if not math.isfinite(sum(row)) or (rows and -_GAP < time - rows[-1][0] <= 0):
            self.skipped += 1
            return None
        if not rows or abs(time - rows[-1][0]) >= _GAP:
            rows.clear()
            self._check_at = time + _FIRST_CHECK
        rows.append(row)
        while rows[0][0] < time - _KEPT:
            rows.popleft()
        if time >= self._check_at and len(rows) >= _FEWEST:
            self._check_at, self._is_checked = time + _CHECK_EVERY, True
            self.rate = (len(rows) - 1) / (time - rows[0][0])
            if not self._is_proven:
                self._check(np.array(rows))
        if self.refusal or not self._is_checked:
            return None
        if math.hypot(*row[1:4]) > _FASTEST_TURN or math.hypot(*row[4:]) > _HARDEST_KNOCK:
            self.skipped += 1
            return None
        has_mag = sample.mag is not None and 0 < np.abs(sample.mag).sum() < math.inf
        return ImuSample(time, gyro, accel, self._body_from_sensor @ sample.mag if has_mag else None)

    def _check(self, rows: np.ndarray) -> None:
        # One garbled number must not outweigh all the others.
        sizes = np.linalg.norm(rows[:, 1:].reshape(-1, 2, 3), axis=2)
        rows = rows[(sizes <= 10 * np.percentile(sizes, 95, axis=0, method="lower") + 1).all(axis=1)]
        turns, forces = np.linalg.norm(rows[:, 1:].reshape(-1, 2, 3), axis=2).T
        force, is_long = float(np.median(forces)), rows[-1, 0] - rows[0, 0] > _KEPT - 1
        shaking = rows[:, 4:].std(axis=0).max() / max(force, 1e-9)
        # A moment of brisk motion hides gravity, so until there is more, only gross errors are judged.
        can_judge_gyro = is_long or shaking < _CALM or np.percentile(turns, 95) > _BRISK_TURN
        can_judge_accel = is_long or shaking < _CALM or not 0.6 < force / STANDARD_GRAVITY < 4.5
        gyro_refusal = self._gyro_refusal(rows) if can_judge_gyro else ""
        self.refusal = gyro_refusal or (self._accel_refusal(rows) if can_judge_accel else "")
        if self.refusal or not is_long:
            return
        self._axes_warning = imu_units.axes_warning(rows) or ""
        if self._axes_warning and self._gyro_unit == "deg/s":
            as_sent = rows * [1, *[1 / GYRO_UNITS["deg/s"]] * 3, 1, 1, 1]
            if not imu_units.axes_warning(as_sent):
                self.refusal = "gyro_unit is deg/s, but the gyroscope reads rad/s. Give gyro_unit:=rad/s."
        self._is_proven = bool(np.median(turns) > _TELLING_TURN and not self._axes_warning)

    def _gyro_refusal(self, rows: np.ndarray) -> str:
        if self._is_si or imu_units.gyro_unit_of(rows) == "rad/s":
            return ""
        if self._gyro_unit == "rad/s":
            return "gyro_unit is rad/s, but the gyroscope seems to read deg/s. Give gyro_unit:=deg/s."
        return "the gyroscope reads too much even for deg/s. Send rad/s or deg/s, not raw counts."

    def _accel_refusal(self, rows: np.ndarray) -> str:
        try:
            seen = imu_units.accel_unit_of(rows / [1, 1, 1, 1, *[ACCEL_UNITS[self._accel_unit]] * 3])
        except InputError as error:
            return str(error)
        if seen == self._accel_unit:
            return ""
        return f"accel_unit is {self._accel_unit}, but gravity is read in {seen}. Give accel_unit:={seen}."
