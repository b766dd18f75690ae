"""What holds the attitude when fixes say little: the compass, rest, and that a hand does not speed away."""

import math

import numpy as np
from scipy.spatial.transform import Rotation

from holocell.tracking import fusion_kernels as k
from holocell.tracking.fusion_bank import Bank

PERIOD = 0.5  # [s] between aids
VARIANCES = slice(13, 28, 7)  # those of the position, in a row of estimates
_VAGUE, _RANGE = 0.1, 0.3  # [m]; a deviation that is worth reining in, and how far a hand strays in a second
_UNAIDED = 2.5  # [s] without a fix before the speed is reined in
_SPEED_SIGMA, _REST_SPEED = 2.0, 0.03  # [m/s]
YOUNG, _GLIDE = 3, 0.1  # until this many fixes are believed, a quiet IMU is about this slow [m/s]
_COMPASS_SIGMA, _COMPASS_GATE = 0.2, 0.35  # [rad]; indoors the field bends from place to place
_SIZE_GATE, _DIP_GATE, _NEW_FIELD = 0.1, 0.15, 10.0  # a share, [rad], and [s] until a changed field is taken
_STILL, _STILL_FORCE, _REST_SIGMA = 0.01, 0.15, 0.002  # [rad/s], [m/s²], [rad/s]


def apply_aids(bank: Bank, recent: np.ndarray, work: np.ndarray) -> None:
    """Correct `bank`, which is at the last of the `recent` samples."""
    time = float(recent[-1, 0])
    count = len(bank.states)
    slopes, rows, used = np.zeros((7, k.SIZE)), np.zeros((count, 7, 2)), 0

    def measure(part: np.integer, values: np.ndarray | float, sigma: float) -> None:
        nonlocal used
        slopes[range(used, used + 3), range(part, part + 3)] = 1.0
        rows[:, used : used + 3, 0] = values - bank.states[:, part : part + 3]
        rows[:, used : used + 3, 1] = sigma**2
        used += 3

    spread, mean = recent[:, 1:7].std(axis=0).tolist(), recent[:, 1:4].mean(axis=0)
    is_still = len(recent) >= 5 and max(spread[:3]) < _STILL and max(spread[3:]) < _STILL_FORCE
    is_still = is_still and _could_be(bank, k.GYRO_BIAS, mean, _REST_SIGMA)
    if is_still:
        measure(k.GYRO_BIAS, mean, _REST_SIGMA)
    if time - bank.fix_time > _UNAIDED and is_still and _could_be(bank, k.VELOCITY, 0.0, _REST_SPEED):
        measure(k.VELOCITY, 0.0, _REST_SPEED)
    elif is_still and bank.used < YOUNG and _could_be(bank, k.VELOCITY, 0.0, _GLIDE):
        measure(k.VELOCITY, 0.0, _GLIDE)  # Otherwise an early outlier passes for speed.
    elif time - bank.fix_time > _UNAIDED or bank.used < 2:
        measure(k.VELOCITY, 0.0, _SPEED_SIGMA)
    if (residuals := _compass(bank, recent[-1, 7:], time)) is not None:
        slopes[used, k.ANGLE + 2], slopes[used, k.NORTH] = 1.0, -1.0
        rows[:, used, 0], rows[:, used, 1] = residuals, _COMPASS_SIGMA**2
        used += 1
    for h in range(count if used else 0):
        k.observe(bank.states[h], bank.covariances[h], slopes, rows[h], used, work[2])


def rein_in(bank: Bank, times: np.ndarray, out: np.ndarray) -> None:
    """Draw the vague first estimates toward the last fix, since a hand stays near where it was.

    This is a guess about people, so it stays out of the state, and the stated covariance grows by the shift.
    """
    spreads = out[:, 13:].reshape(-1, 6, 6)[:, :3, :3]
    ranges = max(_RANGE, bank.stride) ** 2 * np.maximum(times - bank.fix_time, 1.0)
    apart = (bank.place - out[:, :3])[:, :, None]
    shifts = spreads @ np.linalg.solve(spreads + ranges[:, None, None] * np.eye(3), apart)
    # It fades in, so that a good estimate is left alone and none jumps.
    shifts *= np.clip(out[:, VARIANCES].sum(axis=1) / _VAGUE**2 - 1, 0, 1)[:, None, None]
    out[:, :3] += shifts[:, :, 0]
    spreads += shifts * shifts.transpose(0, 2, 1)


def _could_be(bank: Bank, part: np.integer, values: np.ndarray | float, sigma: float) -> bool:
    """Tell whether the estimate allows `values`. An IMU also reads steady in a steady turn or glide."""
    variances = bank.covariances[0].diagonal()[part : part + 3] + sigma**2
    return bool(((values - bank.states[0, part : part + 3]) ** 2 < 9 * variances).all())


def _compass(bank: Bank, mag: np.ndarray, time: float) -> np.ndarray | None:
    """Return how far each hypothesis has turned from north, or None if the field is disturbed or absent."""
    size = math.hypot(*mag)
    if not 0 < size < math.inf:
        return None
    fields = Rotation.from_quat(bank.states[:, k.WORLD_FROM_IMU : k.WORLD_FROM_IMU + 4]).apply(mag / size)
    dip = math.atan2(fields[0, 2], math.hypot(fields[0, 0], fields[0, 1]))
    headings = np.arctan2(fields[:, 1], fields[:, 0])
    if bank.field is None or time - bank.field_time > _NEW_FIELD:
        # North is where the field now points, so it is as uncertain as the heading, and in step with it.
        bank.field, bank.field_time, bank.states[:, k.NORTH] = (size, dip), time, headings
        bank.covariances[:, k.NORTH] = bank.covariances[:, k.ANGLE + 2]
        bank.covariances[:, :, k.NORTH] = bank.covariances[:, :, k.ANGLE + 2]
        bank.covariances[:, k.NORTH, k.NORTH] += _COMPASS_SIGMA**2
        return None
    residuals = (bank.states[:, k.NORTH] - headings + math.pi) % (2 * math.pi) - math.pi
    is_same = abs(size / bank.field[0] - 1) < _SIZE_GATE and abs(dip - bank.field[1]) < _DIP_GATE
    if not is_same or abs(residuals[0]) > _COMPASS_GATE:
        return None
    bank.field_time = time
    return residuals
