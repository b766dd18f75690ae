"""First guesses: which way is down, and a ring of headings of which motion will leave one."""

import math

import numpy as np
from scipy.spatial.transform import Rotation

from holocell.formats.imu_units import STANDARD_GRAVITY
from holocell.settings.fusion import FusionSettings
from holocell.tracking import fusion_kernels as k
from holocell.tracking.fusion_bank import Bank

LEVELLING = 2.0  # [s]; gravity is the mean force over this long on either side
_HEADINGS = 8
_FAVOURED = 0.9  # the weight of the guess that the fixes' axes are the IMU's, or that north is as set
_SPEED, _NEAR = 1.5, 1.0  # [m/s], [m]
_TIGHT_MOUNT, _LOOSE_MOUNT, _COMPASS = 0.03, 0.3, 0.15  # [rad]
# The tolerances of uncalibrated consumer parts, and of a world that was levelled by hand.
_SIGMAS = {k.GYRO_BIAS: 0.03, k.ACCEL_BIAS: 0.2, k.GYRO_SCALE: 0.01, k.ACCEL_SCALE: 0.01, k.GRAVITY: 0.05}
_UP = np.array([0.0, 0.0, 1.0])
_Guess = tuple[float, np.ndarray, np.ndarray]


def start(
    index: int,
    samples: np.ndarray,
    at: int,
    fix: np.ndarray | None,
    settings: FusionSettings,
    old: Bank | None,
) -> Bank:
    """Return the hypotheses at `samples[at]`, ready for `fix`. The best of `old` stays in the running."""
    level, tilt, speed = _level(samples, at)
    fixed = None if fix is None or math.isnan(fix[4]) else Rotation.from_quat(fix[4:8])

    def guess(weight: float, world_from_imu: Rotation, heading: float, mount: float) -> _Guess:
        x, sigmas = np.zeros(k.WIDTH), np.zeros(k.SIZE)
        x[k.GRAVITY + 2] = -STANDARD_GRAVITY
        x[k.WORLD_FROM_IMU : k.WORLD_FROM_IMU + 4] = world_from_imu.as_quat()
        x[k.IMU_FROM_BODY + 3] = 1.0
        for part, sigma in (*_SIGMAS.items(), (k.VELOCITY, speed), (k.LEVER, settings.lever_arm)):
            sigmas[part : part + 3] = sigma
        sigmas[k.ANGLE : k.ANGLE + 3], sigmas[k.CLOCK] = (tilt, tilt, heading), settings.clock_offset
        if fixed is not None:
            x[k.IMU_FROM_BODY : k.IMU_FROM_BODY + 4] = (world_from_imu.inv() * fixed).as_quat()
            sigmas[k.MOUNT : k.MOUNT + 3] = mount
        return weight, x, np.diag(sigmas**2)

    guesses = []
    mag = level.apply(samples[at, 7:])
    if fixed is not None:
        apart = math.acos(np.clip((level * fixed.inv()).as_matrix()[2, 2], -1, 1)) / (tilt + _TIGHT_MOUNT)
        if apart < 3:
            guesses.append(guess(_FAVOURED * math.exp(-(apart**2)), fixed, _LOOSE_MOUNT, _TIGHT_MOUNT))
    elif 0 < math.hypot(mag[0], mag[1]) < math.inf:
        level = Rotation.from_rotvec(_UP * (settings.north - math.atan2(mag[1], mag[0]))) * level
        guesses.append(guess(_FAVOURED, level, _COMPASS + 2 * tilt, 0.0))
    for heading in np.arange(_HEADINGS) * 2 * math.pi / _HEADINGS:
        turned = Rotation.from_rotvec(_UP * heading) * level
        guesses.append(guess((1 - _FAVOURED) / _HEADINGS, turned, math.pi / _HEADINGS, _LOOSE_MOUNT + tilt))
    if old is not None:
        guesses.insert(0, _loosened(old, fixed))

    weights, states, covariances = (np.array(part) for part in zip(*guesses, strict=True))
    states[:, k.LOG_WEIGHT] = np.log(weights / weights.sum())
    if fix is not None:
        states[:, :3] = fix[1:4]
        covariances[:, :3, :3] += _NEAR**2 * np.eye(3)
    if old is None:
        noise = np.array([settings.accel_noise**2, settings.gyro_noise**2, 1.0])
        return Bank(index, states, covariances, noise, settings.position_noise**2, settings.angle_noise**2)
    bank = old.copy()
    bank.states, bank.covariances, bank.field = states, covariances, None
    return bank


def _loosened(old: Bank, fixed: Rotation | None) -> _Guess:
    """Keep the calibration and the attitude, but doubt the speed and the mounting."""
    x, p = old.states[0].copy(), old.covariances[0].copy()
    p[k.VELOCITY : k.VELOCITY + 3, k.VELOCITY : k.VELOCITY + 3] += _SPEED**2 * np.eye(3)
    p[k.ANGLE : k.ANGLE + 3, k.ANGLE : k.ANGLE + 3] += _TIGHT_MOUNT**2 * np.eye(3)
    if fixed is not None:
        world_from_imu = Rotation.from_quat(x[k.WORLD_FROM_IMU : k.WORLD_FROM_IMU + 4])
        x[k.IMU_FROM_BODY : k.IMU_FROM_BODY + 4] = (world_from_imu.inv() * fixed).as_quat()
        p[k.MOUNT : k.MOUNT + 3, k.MOUNT : k.MOUNT + 3] += _LOOSE_MOUNT**2 * np.eye(3)
    return _FAVOURED * math.exp(x[k.LOG_WEIGHT]), x, p


def _level(samples: np.ndarray, at: int) -> tuple[Rotation, float, float]:
    """Return a `world_from_imu` of any heading, and the deviations of its tilt and of a speed of zero."""
    first, last = np.searchsorted(samples[:, 0], samples[at, 0] + np.array([-LEVELLING, LEVELLING]))
    near = samples[first:last]
    turns = np.zeros((len(near), 3))
    turns[1:] = (near[1:, 1:4] + near[:-1, 1:4]) / 2 * np.diff(near[:, :1], axis=0)
    first_from_each = Rotation.from_rotvec(turns).as_matrix()
    for reach in 2 ** np.arange(len(near).bit_length()):  # A running product, by doubling.
        first_from_each[reach:] = first_from_each[:-reach] @ first_from_each[reach:]
    forces = np.einsum("nij,nj->ni", first_from_each, near[:, 4:7]) @ first_from_each[at - first]
    up = np.average(forces, axis=0, weights=np.hanning(len(near) + 2)[1:-1])
    span = near[-1, 0] - near[0, 0]
    shaking = math.sqrt(forces.var(axis=0).sum()) + abs(np.linalg.norm(up) - STANDARD_GRAVITY)
    tilt = 0.03 + 0.1 / (1 + 10 * span) + shaking / STANDARD_GRAVITY / (1 + 2 * span**2)
    speed = 0.1 + 2 * shaking + _SPEED / (1 + 20 * span)  # A hand that moves also shakes.
    roll, pitch = math.atan2(up[1], up[2]), math.atan2(-up[0], math.hypot(up[1], up[2]))
    return Rotation.from_euler("xyz", [roll, pitch, 0]), min(tilt, 0.7), min(speed, _SPEED)
