"""Telling the units of an IMU log from its numbers."""

import math

import numpy as np
from scipy.spatial.transform import Rotation

from holocell.errors import InputError
from holocell.formats.units import TIME_UNITS

STANDARD_GRAVITY = 9.80665
GYRO_UNITS = {"rad/s": 1.0, "deg/s": math.pi / 180}
ACCEL_UNITS = {"m/s2": 1.0, "g": STANDARD_GRAVITY}
LOWEST_RATE = 45.0  # [Hz]; an arm's motion reaches 10 Hz and more, and a nominal 50 Hz should pass

_LONGEST_PERIOD = 0.25  # [s]; with 4 kHz as the highest rate, one unit of time fits
_FASTEST_TURN = 45.0  # [rad/s]; common gyroscopes end at 2000 deg/s
_LARGEST_BIAS, _LARGEST_NOISE = 0.12, 0.04  # [rad/s]
_WINDOW, _WINDOWS, _STEPS = 3.0, 40, 300  # [s], and how many windows and steps in each at most
_DISAGREEMENT, _WHIRL = 0.25, 10.0  # [rad/s]
_LARGEST_FORCE = 20.0  # [g]; accelerometers end at 16 g, and the coarsest count 32 to a g


def rate_warning(rate: float) -> str | None:
    """Say so if `rate` [Hz] is too low to follow a hand with."""
    if rate >= LOWEST_RATE:
        return None
    return f"the IMU's rate of {rate:.3g} Hz is too low to track a hand between fixes. Use 50 Hz or more."


def time_unit_of(times: np.ndarray) -> str:
    """Return the unit in which rising `times` are those of an IMU."""
    period = float(np.median(np.diff(times)))
    for unit, scale in TIME_UNITS.items():
        if 1e9 < times[0] * scale < 4e9 and 1e-4 < period * scale < 10:  # Unix time
            return unit
    if _LONGEST_PERIOD < period <= 2:
        if times[-1] - times[0] < 1000:  # As milliseconds, the whole log would last under a second.
            return "s"
        raise InputError(f"times {period:.3g} apart could be seconds or milliseconds. State the time unit.")
    for unit, scale in TIME_UNITS.items():
        if period * scale <= _LONGEST_PERIOD * 1.001:
            return unit
    raise InputError(f"times {period:.3g} apart fit no unit. State the time unit.")


def gyro_unit_of(samples: np.ndarray) -> str:
    """Return the unit in which the gyroscope explains how gravity turns. Rows are t [s], gyro, accel."""
    fastest = np.percentile(np.linalg.norm(samples[:, 1:4], axis=1), 99)
    if fastest > 2 * _FASTEST_TURN:
        return "deg/s"
    # Medians, as taps shake both sensors.
    sizes = np.linalg.norm(samples[:, 4:7], axis=1)
    force = np.median(sizes)
    spread = np.percentile(np.abs(samples[:, 4:7] - np.median(samples[:, 4:7], axis=0)), 90, axis=0).max()
    if spread < 0.03 * force and np.median(np.abs(np.diff(samples[:, 1:4], axis=0))) > _LARGEST_NOISE:
        return "deg/s"
    (kept, in_radians), (kept_in_degrees, in_degrees) = (
        _gravity_seen(samples, scale) for scale in GYRO_UNITS.values()
    )
    if kept > 1.1 * kept_in_degrees:  # The wrong unit smears gravity over many directions.
        return "rad/s"
    # Shaking hides gravity's direction, so a shaken IMU has to disagree by more, as does a short log.
    least = 2 * _DISAGREEMENT if sizes.std() > 0.1 * force else _LARGEST_BIAS
    least *= max(_WINDOW / np.ptp(samples[:, 0]), 1.0)
    if fastest > _FASTEST_TURN and kept_in_degrees > 0.8 * force:
        return "deg/s"
    if _is_whirled(samples) and kept_in_degrees < 0.6 * force:  # Too violent for a few degrees a second.
        return "rad/s"
    return "deg/s" if in_radians > max(least, 2 * in_degrees) else "rad/s"


def accel_unit_of(samples: np.ndarray) -> str:
    """Return the unit in which the accelerometer holds gravity. Rows are t [s], gyro [rad/s], accel."""
    steady, turning = _gravity_seen(samples, 1.0)
    typical = float(np.median(np.linalg.norm(samples[:, 4:7], axis=1)))
    # Motion does not average out of a short log, and fast turns cannot be undone exactly.
    is_short, is_whirled = np.ptp(samples[:, 0]) < _WINDOW, _is_whirled(samples)
    has_gravity = is_short or is_whirled or 0.4 < steady / STANDARD_GRAVITY < 2.5
    if has_gravity and 0.6 < max(typical, steady) / STANDARD_GRAVITY < _LARGEST_FORCE:
        return "m/s2"
    # Motion with gravity taken out may also be about 1 m/s², but keeps no direction.
    if 0.6 < steady < 1.5 and 0.7 < typical < 6 and (is_whirled or turning < 2 * _DISAGREEMENT):
        return "g"
    raise InputError(
        f"the accelerometer's steady part is {steady:.3g}, which is gravity neither in m/s² nor in g. "
        "Log it in one of those, with gravity left in, and check the order of the columns."
    )


def axes_warning(samples: np.ndarray) -> str | None:
    """Say so if gravity does not turn as the gyroscope tells. Rows are t, gyro, accel in SI units."""
    if samples[-1, 0] - samples[0, 0] < _WINDOW or _is_whirled(samples):
        return None
    if _gravity_seen(samples, 1.0)[1] < _DISAGREEMENT:
        return None
    return "gravity does not turn as the gyroscope tells. Check that both have the same right-handed axes."


def axes_matrix(axes: str) -> np.ndarray:
    """Read `y,-x,z`, the logged axes that become x, y and z, as a matrix."""
    words = [word.strip().lower().removeprefix("+") for word in axes.split(",")]
    if sorted(word.removeprefix("-") for word in words) != ["x", "y", "z"]:
        raise InputError(f"the axes {axes!r} should name x, y and z once each, as in y,-x,z.")
    return np.array([np.eye(3)["xyz".index(word[-1])] * (-1 if word[0] == "-" else 1) for word in words])


def _is_whirled(samples: np.ndarray) -> bool:
    return bool(np.percentile(np.linalg.norm(samples[:, 1:4], axis=1), 75) > _WHIRL)


def _gravity_seen(samples: np.ndarray, gyro_scale: float) -> tuple[float, float]:
    """Undo the gyroscope's turns, and return the mean force's size and how fast it still turns [rad/s]."""
    times = samples[:, 0] - samples[0, 0]
    span = min(_WINDOW, times[-1])
    starts = np.linspace(0, times[-1] - span, min(_WINDOWS, 1 + int(3 * (times[-1] - span) / span)))
    grid = starts + np.linspace(0, span, _STEPS)[:, None]
    values = np.stack([np.interp(grid, times, column) for column in samples[:, 1:7].T], axis=-1)
    turns = (values[..., :3] * gyro_scale * span / _STEPS).reshape(-1, 3)
    steps = Rotation.from_rotvec(turns).as_matrix().reshape(_STEPS, -1, 3, 3)
    for index in range(1, _STEPS):
        steps[index] = steps[index - 1] @ steps[index]
    forces = np.einsum("swij,swj->swi", steps, values[..., 3:])
    early, late = (np.average(half, axis=0, weights=np.hanning(len(half))) for half in np.split(forces, 2))
    angles = np.arctan2(np.linalg.norm(np.cross(early, late), axis=1), (early * late).sum(axis=1))
    return float(np.median(np.linalg.norm(early, axis=1))), float(angles.mean() / (span / 2))
