"""What goes into an IMU filter and what comes out. The world is that of the fixes, with z up."""

import math
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike

from holocell.errors import InputError
from holocell.geometry.transforms import from_xyz_quaternion

BOUND_99 = 11.345
"""The squared Mahalanobis distance that holds 99% of a Gaussian in three dimensions."""
UNKNOWN_POSITION = 100.0  # [m]; the deviation that is stated before the first fix
ESTIMATE_WIDTH = 49
"""A row of estimates: position, quaternion, velocity, angular velocity, and the 6x6 covariance."""
_NO_FIELD = (math.nan,) * 3
_KNOWN_HEADING = 0.2  # [rad]
_LARGEST = (1e3, 1e4, 2e7)  # [rad/s], [m/s²], [m]; beyond any sensor, and safe to square


@dataclass(frozen=True, eq=False)
class Fix:
    """The body's position [m], and perhaps its orientation (x, y, z, w), as they were at `time` [s].

    Where a deviation [m, rad] is None, the filter learns it from the fixes.
    """

    time: float
    position: ArrayLike
    quaternion: ArrayLike | None = None
    position_sigma: float | None = None
    angle_sigma: float | None = None

    def row(self) -> np.ndarray:
        """Return t, x, y, z, qx, qy, qz, qw, with NaN for no orientation; or refuse an unusable fix."""
        row = np.full(8, np.nan)
        try:
            row[0], row[1:4] = self.time, np.reshape(self.position, 3)
            if self.quaternion is not None:
                row[4:] = np.reshape(self.quaternion, 4)
        except (TypeError, ValueError) as error:
            raise InputError("a fix takes a time, three coordinates and perhaps a quaternion.") from error
        time, x, y, z, *quaternion = row.tolist()
        if not (math.isfinite(time) and math.hypot(x, y, z) < _LARGEST[2]):
            raise InputError(f"the fix ({x}, {y}, {z}) at {time} s is no position. Leave lost fixes out.")
        if self.quaternion is not None:
            length = math.hypot(*quaternion)
            if not abs(length - 1) < 0.02:
                raise InputError(f"the fix at {time} s has a quaternion of length {length:.3g}, not 1.")
            row[4:] /= length
        for sigma in (self.position_sigma, self.angle_sigma):
            if sigma is not None and not 0 < sigma < _LARGEST[2]:
                raise InputError(
                    f"the fix at {time} s has a deviation of {sigma}. Give more than 0, or none."
                )
        return row


@dataclass(frozen=True, eq=False)
class Estimate:
    """The body that the fixes describe, at the newest IMU sample. Vectors are in the world's axes.

    Attributes:
        covariance: 6x6, of position [m] and then rotation about the world's axes [rad], as ROS has it.
        fix_age: Time since the newest fix that was believed [s]; infinite before the first.
    """

    time: float
    position: np.ndarray
    quaternion: np.ndarray
    velocity: np.ndarray
    angular_velocity: np.ndarray
    covariance: np.ndarray
    fix_age: float

    @classmethod
    def from_row(cls, time: float, row: np.ndarray, fix_age: float) -> "Estimate":
        """Name the parts of a row of `ESTIMATE_WIDTH`."""
        return cls(time, row[:3], row[3:7], row[7:10], row[10:13], row[13:].reshape(6, 6), fix_age)

    @property
    def world_from_body(self) -> np.ndarray:
        """The pose as a transform."""
        return from_xyz_quaternion(self.position, self.quaternion)

    @property
    def bound(self) -> float:
        """The radius of a ball that holds the 99% ellipsoid of the position [m]."""
        return math.sqrt(BOUND_99 * np.linalg.eigvalsh(self.covariance[:3, :3])[-1])

    @property
    def has_heading(self) -> bool:
        """Whether the turn about the vertical is known yet."""
        return bool(self.covariance[5, 5] < _KNOWN_HEADING**2)


@dataclass(frozen=True)
class FixCounts:
    """What became of the fixes. `untimely` ones were too old to rewind to, or far ahead of the IMU."""

    used: int = 0
    rejected: int = 0
    untimely: int = 0
    recoveries: int = 0


class PoseFilter(Protocol):
    """Feed samples and fixes in the order in which they arrive. One thread at a time."""

    def add_imu(self, time: float, gyro: ArrayLike, accel: ArrayLike, mag: ArrayLike | None = None) -> bool:
        """Take a sample [s, rad/s, m/s² with gravity, any unit]; False if it is not newer than the last."""

    def add_samples(self, samples: np.ndarray) -> np.ndarray:
        """Take checked rows of t, gyro, accel, mag in rising time, and return a row of estimates for each."""

    def add_fix(self, fix: Fix) -> None:
        """Take a fix, however late. One that is ahead of the IMU waits for it."""

    def estimate(self) -> Estimate | None:
        """Return the state at the newest sample, or None before the first."""

    @property
    def counts(self) -> FixCounts:
        """What became of the fixes so far."""

    def calibration(self) -> dict[str, Any]:
        """Return what has been learnt about the sensors, if anything."""


def sample_values(time: float, gyro: Any, accel: Any, mag: Any) -> list[float]:
    """Return one IMU sample as ten numbers, with NaN for no magnetometer; or refuse it."""
    try:
        (gx, gy, gz), (ax, ay, az), (mx, my, mz) = gyro, accel, _NO_FIELD if mag is None else mag
        values = list(map(float, (time, gx, gy, gz, ax, ay, az, mx, my, mz)))
    except (TypeError, ValueError) as error:
        raise InputError("an IMU sample takes a time, and three numbers for each sensor.") from error
    turn, force = math.hypot(*values[1:4]), math.hypot(*values[4:7])
    if not (math.isfinite(values[0]) and turn < _LARGEST[0] and force < _LARGEST[1]):
        raise InputError(
            f"the IMU sample at {time} s reads {turn:.3g} rad/s, {force:.3g} m/s². Check the IMU."
        )
    return values
