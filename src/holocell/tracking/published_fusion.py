"""The published wrist tracker (Puljiz 2024, 5.1.2): Madgwick's filter, then low- and high-pass filters.

It is here as the baseline. A fix replaces the position when it arrives, whatever its stamp.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial.transform import Rotation

from holocell.formats.imu_units import STANDARD_GRAVITY
from holocell.settings.fusion import FusionSettings
from holocell.tracking.fusion_types import (
    ESTIMATE_WIDTH,
    UNKNOWN_POSITION,
    Estimate,
    Fix,
    FixCounts,
    sample_values,
)

_LOW_PASS, _SPEED_PASS, _POSITION_PASS = 0.2, 0.99, 0.95  # per sample, as published
_BETA = 0.041  # [rad/s]; the gain that Madgwick advises with a magnetometer
_LONGEST_GAP = 2.0  # [s]
# The method states no uncertainty, so it is given that of a hand which may have moved since the fix.
_HAND_SPEED, _HAND_REACH, _ANGLE_SIGMA = 1.0, 0.5, 0.15  # [m/s], [m], [rad]


class PublishedFilter:
    """A `PoseFilter`. Its high-pass filter pulls the position toward the first fix."""

    def __init__(self, settings: FusionSettings) -> None:
        self._settings = settings
        self._time = self._fix_time = -math.inf
        self._attitude = np.array([0.0, 0.0, 0.0, 1.0])
        self._acceleration, self._velocity, self._offset, self._spin = np.zeros((4, 3))
        self._origin: np.ndarray | None = None
        self._has_heading, self._used = False, 0

    @property
    def counts(self) -> FixCounts:
        """Every fix is used."""
        return FixCounts(self._used)

    def calibration(self) -> dict[str, Any]:
        """Return nothing, as the method learns nothing."""
        return {}

    def add_imu(self, time: float, gyro: ArrayLike, accel: ArrayLike, mag: ArrayLike | None = None) -> bool:
        """Take a sample [s, rad/s, m/s² with gravity, any unit]; False if it is not newer than the last."""
        row = np.array([sample_values(time, gyro, accel, mag)])
        if self._time - _LONGEST_GAP < time <= self._time:
            return False
        self._step(row[0])
        return True

    def add_samples(self, samples: np.ndarray) -> np.ndarray:
        """Take checked rows of t, gyro, accel, mag in rising time, and return a row of estimates for each."""
        out = np.zeros((len(samples), ESTIMATE_WIDTH))
        for sample, row in zip(samples, out, strict=True):
            self._step(sample)
            self._describe(row)
        return out

    def add_fix(self, fix: Fix) -> None:
        """Replace the position."""
        row = fix.row()
        if self._origin is None:
            self._origin = row[1:4]
        self._offset, self._fix_time, self._used = row[1:4] - self._origin, fix.time, self._used + 1

    def estimate(self) -> Estimate | None:
        """Return the state at the newest sample, or None before the first."""
        if self._time == -math.inf:
            return None
        row = np.zeros(ESTIMATE_WIDTH)
        self._describe(row)
        return Estimate.from_row(self._time, row, max(self._time - self._fix_time, 0.0))

    def _describe(self, row: np.ndarray) -> None:
        row[3:7], row[7:10], row[10:13] = self._attitude, self._velocity, self._spin
        sigma = UNKNOWN_POSITION
        if self._origin is not None:
            row[:3] = self._origin + self._offset
            moved = min(_HAND_SPEED * abs(self._time - self._fix_time), _HAND_REACH)
            sigma = self._settings.position_noise + moved + math.hypot(*self._offset) / 2
        row[13:28:7], row[34::7] = sigma**2, _ANGLE_SIGMA**2
        if not self._has_heading:
            row[-1] = math.pi**2 / 3

    def _step(self, sample: np.ndarray) -> None:
        dt, self._time = sample[0] - self._time, float(sample[0])
        gyro, accel, mag = sample[1:4], sample[4:7], sample[7:]
        size = math.hypot(*mag)
        has_mag = 0 < size < math.inf
        if abs(dt) >= _LONGEST_GAP:
            self._level(accel, mag if has_mag else None)
            return
        rotation = _matrix(self._attitude)
        # Madgwick's gradient, as a turn about the world's axes: each reading crossed with where it belongs.
        up_x, up_y, _ = (rotation @ accel / (math.hypot(*accel) or 1.0)).tolist()
        slope = np.array([up_y, -up_x, 0.0])
        if has_mag:
            x, y, z = (rotation @ mag / size).tolist()
            north_x, north_y = (math.hypot(x, y) * f(self._settings.north) for f in (math.cos, math.sin))
            slope += (z * (y - north_y), z * (north_x - x), x * north_y - y * north_x)
        self._spin = rotation @ gyro
        a, b, c = ((self._spin + 2 * _BETA * slope / (math.hypot(*slope) or 1.0)) * dt / 2).tolist()
        step = np.array([[1, -c, b, a], [c, 1, -a, b], [-b, a, 1, c], [-a, -b, -c, 1]]) @ self._attitude
        self._attitude = step / math.hypot(*step)

        free = _matrix(self._attitude) @ accel
        free[2] -= STANDARD_GRAVITY
        self._acceleration = _LOW_PASS * free + (1 - _LOW_PASS) * self._acceleration
        self._velocity = _SPEED_PASS * (self._velocity + self._acceleration * dt)
        self._offset = _POSITION_PASS * (self._offset + self._velocity * dt)

    def _level(self, up: np.ndarray, mag: np.ndarray | None) -> None:
        angles = [math.atan2(up[1], up[2]), math.atan2(-up[0], math.hypot(up[1], up[2])), 0.0]
        self._has_heading = mag is not None
        if mag is not None:
            field = Rotation.from_euler("xyz", angles).as_matrix() @ mag
            angles[2] = self._settings.north - math.atan2(field[1], field[0])
        self._attitude = Rotation.from_euler("xyz", angles).as_quat()


def _matrix(quaternion: np.ndarray) -> np.ndarray:
    x, y, z, w = quaternion.tolist()
    return 2 * np.array(
        [
            [0.5 - y * y - z * z, x * y - z * w, x * z + y * w],
            [x * y + z * w, 0.5 - x * x - z * z, y * z - x * w],
            [x * z - y * w, y * z + x * w, 0.5 - x * x - y * y],
        ]
    )
