"""The error-state Kalman filter's arithmetic, for a bank of hypotheses about the heading.

A row of `states` is one hypothesis. Its first `SIZE` numbers line up with its covariance. Attitude errors
are rotation vectors in the world's axes. A sample is t, gyro, accel, mag; a fix is t, position, quaternion.
"""

import math

import numpy as np
from numba import njit

from holocell.tracking.quaternion_kernels import (
    Quaternion,
    Vector,
    between,
    cross,
    inner,
    plus,
    product,
    quaternion_at,
    rotated,
    squared,
    turn,
    vector_at,
)

# Integers of numpy's type, as numba would compile a function anew for each plain constant passed to it.
(POSITION, VELOCITY, ANGLE, GYRO_BIAS, ACCEL_BIAS, GYRO_SCALE, ACCEL_SCALE, GRAVITY, LEVER, MOUNT) = (
    np.arange(0, 30, 3)
)
CLOCK, NORTH, SIZE, WORLD_FROM_IMU, IMU_FROM_BODY, LOG_WEIGHT, WIDTH = np.array([30, 31, 32, 32, 36, 40, 41])
GYRO, ACCEL, MAG, FIX_POSITION, FIX_QUATERNION = np.array([1, 4, 7, 1, 4])

# What the hypotheses share: the IMU's noise as variance densities, and how much worse it proves to be.
ACCEL_NOISE, GYRO_NOISE, NOISE_FACTOR = 0, 1, 2

_AXES = ((1.0, 0.0, 0.0), (0.0, 1.0, 0.0), (0.0, 0.0, 1.0))
_ACCEL_SHARE, _GYRO_SHARE = 0.002, 0.001  # [√s]; cross-axis and nonlinear errors grow with the signal
_BETWEEN_SAMPLES = 0.1  # the share of a change between samples that a straight line misses
_GAP, _GAP_ACCEL, _GAP_TURN = 0.05, 5.0, 2.0  # [s], [m/s²], [rad/s]; what a hand may do unseen in a gap
_GYRO_WALK, _ACCEL_WALK, _CLOCK_WALK, _NORTH_WALK = 1e-4, 2e-3, 5e-5, 0.01  # each per √s
_POSITION_JITTER, _ANGLE_JITTER = 2e-4, 1e-3  # [s]; errors of a fix that grow with speed
_FLOOR = 1e-4  # [m]; errors that successive fixes share, like those above, never average out
_LIVELINESS = 20.0  # [rad/s]; how fast a hand's motion changes, which limits foresight
_SHARPNESS = 3.0  # a power of the weights, so that a far and unlikely hypothesis does not drag the mean
_TURNING = 0.1  # [rad/s]


@inner
def _corrected(x: np.ndarray, sample: np.ndarray, at: int, bias: int, scale: int) -> Vector:
    return (
        (sample[at] - x[bias]) * (1 + x[scale]),
        (sample[at + 1] - x[bias + 1]) * (1 + x[scale + 1]),
        (sample[at + 2] - x[bias + 2]) * (1 + x[scale + 2]),
    )


@inner
def _step(
    x: np.ndarray, p: np.ndarray, before: np.ndarray, after: np.ndarray, noise: np.ndarray, work: np.ndarray
) -> None:
    """Carry one hypothesis from one sample to the next. `work` is (18, SIZE)."""
    dt = after[0] - before[0]
    w0, w1 = (
        _corrected(x, before, GYRO, GYRO_BIAS, GYRO_SCALE),
        _corrected(x, after, GYRO, GYRO_BIAS, GYRO_SCALE),
    )
    a0 = _corrected(x, before, ACCEL, ACCEL_BIAS, ACCEL_SCALE)
    a1 = _corrected(x, after, ACCEL, ACCEL_BIAS, ACCEL_SCALE)
    q0 = quaternion_at(x, WORLD_FROM_IMU)
    q1 = product(q0, turn(plus(plus(w0, 1.0, w1), dt / 6, cross(w0, w1)), dt / 2))
    f0, f1 = rotated(q0, a0), rotated(q1, a1)
    change = plus(f1, -1.0, f0)
    force = plus(f0, 0.5, change)
    for i in range(4):
        x[WORLD_FROM_IMU + i] = q1[i]

    # The transition is the identity plus nine rows, which are kept in work[9:].
    for i in range(3):
        acceleration = force[i] + x[GRAVITY + i]
        x[POSITION + i] += dt * (x[VELOCITY + i] + dt * (acceleration / 2 - change[i] / 12))
        x[VELOCITY + i] += dt * acceleration
        axis, tipped = rotated(q1, _AXES[i]), cross(_AXES[i], force)
        for j in range(3):
            work[9 + VELOCITY + j, ANGLE + i] = dt * tipped[j]
            work[9 + VELOCITY + j, ACCEL_BIAS + i] = -dt * axis[j]
            work[9 + VELOCITY + j, ACCEL_SCALE + i] = dt * axis[j] * a1[i]
            work[9 + ANGLE + j, GYRO_BIAS + i] = -dt * axis[j]
            work[9 + ANGLE + j, GYRO_SCALE + i] = dt * axis[j] * w1[i]
        work[9 + VELOCITY + i, GRAVITY + i] = dt
    for i in range(3):
        for k in range(LEVER):
            work[9 + i, k] = dt / 2 * work[9 + VELOCITY + i, k]
        work[9 + i, VELOCITY + i] = dt
    for i in range(9):
        for j in range(SIZE):
            work[i, j] = p[i, j]
        for k in range(LEVER):
            factor = work[9 + i, k]
            if factor != 0:
                for j in range(p.shape[1]):
                    work[i, j] += factor * p[k, j]
    for i in range(9):
        for j in range(i + 1):
            total = work[j, i]
            for k in range(VELOCITY, LEVER):
                total += work[j, k] * work[9 + i, k]
            p[i, j] = p[j, i] = total
        for j in range(9, SIZE):
            p[i, j] = p[j, i] = work[i, j]

    unseen = max(dt - _GAP, 0.0)
    moving = squared(plus(force, 1.0, vector_at(x, GRAVITY)))
    speed = noise[NOISE_FACTOR] * dt * (noise[ACCEL_NOISE] + _ACCEL_SHARE**2 * moving)
    speed += (_BETWEEN_SAMPLES * dt) ** 2 * squared(change) + (_GAP_ACCEL * unseen) ** 2
    angle = noise[NOISE_FACTOR] * dt * (noise[GYRO_NOISE] + _GYRO_SHARE**2 * squared(w1))
    angle += (_BETWEEN_SAMPLES * dt) ** 2 * squared(plus(w1, -1.0, w0)) + (_GAP_TURN * unseen) ** 2
    for i in range(3):
        p[i, i] += speed * dt * dt / 3
        p[i, VELOCITY + i] += speed * dt / 2
        p[VELOCITY + i, i] += speed * dt / 2
        p[VELOCITY + i, VELOCITY + i] += speed
        p[ANGLE + i, ANGLE + i] += angle
        p[GYRO_BIAS + i, GYRO_BIAS + i] += _GYRO_WALK**2 * dt
        p[ACCEL_BIAS + i, ACCEL_BIAS + i] += _ACCEL_WALK**2 * dt
    p[NORTH, NORTH] += _NORTH_WALK**2 * dt
    if p[CLOCK, CLOCK] > 0:
        p[CLOCK, CLOCK] += _CLOCK_WALK**2 * dt


@inner
def _body(
    x: np.ndarray, p: np.ndarray, sample: np.ndarray, time: float, slopes: np.ndarray
) -> tuple[Vector, Quaternion, Vector, Vector, float]:
    """Return the body's pose and speeds at `time` on the fixes' clock, and fill the pose's Jacobian.

    The last value is the variance that timing adds to the position.
    """
    ahead = time + x[CLOCK] - sample[0]
    q = quaternion_at(x, WORLD_FROM_IMU)
    spin = rotated(q, _corrected(x, sample, GYRO, GYRO_BIAS, GYRO_SCALE))
    force = rotated(q, _corrected(x, sample, ACCEL, ACCEL_BIAS, ACCEL_SCALE))
    acceleration = plus(force, 1.0, vector_at(x, GRAVITY))
    q = product(turn(spin, ahead), q)
    lever = rotated(q, vector_at(x, LEVER))
    position = plus(vector_at(x, POSITION), ahead, plus(vector_at(x, VELOCITY), ahead / 2, acceleration))
    velocity = plus(plus(vector_at(x, VELOCITY), ahead, acceleration), 1.0, cross(spin, lever))
    # At rest the speeds are only noise, from which the clock must learn nothing.
    doubt = p[VELOCITY, VELOCITY] + p[VELOCITY + 1, VELOCITY + 1] + p[VELOCITY + 2, VELOCITY + 2]
    is_moving, is_turning = squared(velocity) > 9 * doubt + 0.05**2, squared(spin) > _TURNING**2
    for i in range(3):
        slopes[i, POSITION + i] = slopes[3 + i, ANGLE + i] = 1.0
        slopes[i, VELOCITY + i] = ahead
        slopes[i, CLOCK], slopes[3 + i, CLOCK] = velocity[i] * is_moving, spin[i] * is_turning
        axis, swung = rotated(q, _AXES[i]), cross(_AXES[i], lever)
        for j in range(3):
            slopes[j, ANGLE + i] = swung[j]
            slopes[j, LEVER + i] = slopes[3 + j, MOUNT + i] = axis[j]
    unforeseen = squared(acceleration) * (ahead / 3) ** 2 + squared(cross(spin, lever))
    blur = _POSITION_JITTER**2 * squared(velocity) + unforeseen * (_LIVELINESS * ahead * ahead / 2) ** 2
    return plus(position, 1.0, lever), product(q, quaternion_at(x, IMU_FROM_BODY)), velocity, spin, blur


@inner
def _times_covariance(slope: np.ndarray, p: np.ndarray, out: np.ndarray) -> None:
    for j in range(SIZE):
        out[j] = 0.0
    for k in range(SIZE):
        if slope[k] != 0:
            for j in range(len(out)):
                out[j] += slope[k] * p[k, j]


@njit(cache=True, error_model="numpy")
def advance(
    states: np.ndarray,
    covariances: np.ndarray,
    noise: np.ndarray,
    samples: np.ndarray,
    first: int,
    last: int,
    out: np.ndarray,
    work: np.ndarray,
) -> None:
    """Go from sample `first` to `last`, and describe the last `len(out)` of them in the zeroed `out`.

    The first hypothesis is the likeliest. The covariance is its own, plus the spread of them all.
    `work` is (3, 18, SIZE), zero at first and used for nothing else.
    """
    slopes, scratch, shares = work[1], work[2], 0.0
    for h in range(len(states)):
        shares += math.exp(_SHARPNESS * states[h, LOG_WEIGHT])
    for index in range(first, last + 1):
        if index > first:
            for h in range(len(states)):
                _step(states[h], covariances[h], samples[index - 1], samples[index], noise, work[0])
        if last - index >= len(out):
            continue
        row, sample = out[len(out) - 1 - last + index], samples[index]
        centre, facing, _, spin, blur = _body(states[0], covariances[0], sample, sample[0], slopes)
        for i in range(6):
            _times_covariance(slopes[i], covariances[0], scratch[0])
            for j in range(i + 1):
                total = 0.0
                for k in range(SIZE):
                    total += scratch[0, k] * slopes[j, k]
                row[13 + 6 * i + j] = row[13 + 6 * j + i] = total
        for h in range(len(states)):
            weight = math.exp(states[h, LOG_WEIGHT])
            share = math.exp(_SHARPNESS * states[h, LOG_WEIGHT]) / shares
            position, q, velocity, _, _ = _body(states[h], covariances[h], sample, sample[0], slopes)
            apart = plus(position, -1.0, centre) + between(facing, q)
            for i in range(6):
                for j in range(6):
                    row[13 + 6 * i + j] += weight * apart[i] * apart[j]
            for i in range(3):
                row[i] += share * position[i]
                row[7 + i] += share * velocity[i]
                row[10 + i] = spin[i]
        for i in range(3):
            row[13 + 7 * i] += _FLOOR**2 + blur
        for i in range(4):
            row[3 + i] = facing[i]


@njit(cache=True, error_model="numpy")
def observe(
    x: np.ndarray, p: np.ndarray, slopes: np.ndarray, rows: np.ndarray, count: int, work: np.ndarray
) -> None:
    """Correct one hypothesis by `count` independent measurements, each a row of residual and variance.

    Each row is replaced by its whitened innovation and the log of its deviation. `work` is (2, SIZE).
    """
    error, gain = work[0], work[1]
    for j in range(SIZE):
        error[j] = 0.0
    for i in range(count):
        _times_covariance(slopes[i], p, gain)
        residual, variance = rows[i, 0], rows[i, 1]
        for j in range(SIZE):
            residual -= slopes[i, j] * error[j]
            variance += slopes[i, j] * gain[j]
        deviation = math.sqrt(variance)
        rows[i, 0], rows[i, 1] = residual / deviation, math.log(deviation)
        for j in range(SIZE):
            gain[j] /= deviation
            error[j] += gain[j] * rows[i, 0]
        for j in range(SIZE):
            factor = gain[j]
            for k in range(len(gain)):
                p[j, k] -= factor * gain[k]
    for j in range(SIZE):
        x[j] += error[j]
    for at, part in ((WORLD_FROM_IMU, ANGLE), (IMU_FROM_BODY, MOUNT)):
        q = product(turn(vector_at(error, part), 1.0), quaternion_at(x, at))
        length = math.sqrt(squared((q[0], q[1], q[2])) + q[3] * q[3])
        for i in range(4):
            x[at + i] = q[i] / length


@njit(cache=True, error_model="numpy")
def observe_fix(
    states: np.ndarray,
    covariances: np.ndarray,
    sample: np.ndarray,
    fix: np.ndarray,
    count: int,
    position_variance: float,
    angle_variance: float,
    out: np.ndarray,
    work: np.ndarray,
) -> None:
    """Correct each hypothesis by the first `count` (3 or 6) parts of a fix. `out[h]` is as in `observe`."""
    for h in range(len(states)):
        position, q, _, spin, blur = _body(states[h], covariances[h], sample, fix[0], work[1])
        apart = plus(vector_at(fix, FIX_POSITION), -1.0, position)
        turned = between(q, quaternion_at(fix, FIX_QUATERNION))
        for i in range(3):
            out[h, i, 0], out[h, 3 + i, 0] = apart[i], turned[i]
            out[h, i, 1] = position_variance + blur
            out[h, 3 + i, 1] = angle_variance + _ANGLE_JITTER**2 * squared(spin)
        observe(states[h], covariances[h], work[1], out[h], count, work[2])
