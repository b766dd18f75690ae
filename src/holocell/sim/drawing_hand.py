"""A person who carries the drawing robot towards where it points, and errs as people do.

Elsdon (2019, table 5.1) had people follow a path shown in a headset. On average they were 63.7 mm from it,
6.4 mm from their own straight line, and 0.183 rad askew. Those sizes are used here. The time scales, the
tremor and the correcting of an offset by the reach view were not measured, and are assumptions.
"""

import math

import numpy as np
from scipy import signal
from scipy.spatial.transform import Rotation

_OFFSET, _OFFSET_EVERY, _CORRECTED_IN = 0.0637, 10.0, 2.0
_WANDER, _WANDER_HERTZ = 0.0064, 0.7
_ASKEW, _ASKEW_HERTZ = 0.183, 0.15
_TREMOR, _TREMOR_HERTZ = 1e-4, 9.0
_REACTION, _AGILITY, _FASTEST = 0.25, 6.0, 0.25  # [s], [rad/s], [m/s]
_DEEPEST = 5 / 7  # Of the reach's radius.
_MEAN_OVER_SIGMA = {2: math.sqrt(math.pi / 2), 3: math.sqrt(8 / math.pi)}
_FACING_PAPER = np.diag([1.0, -1.0, -1.0])


class Noise:
    """Endless Gaussian noise through a filter, in `axes` columns whose rows have a `mean` length."""

    def __init__(self, sections: np.ndarray, axes: int, mean: float, rng: np.random.Generator) -> None:
        self._sections, self._axes, self._rng = sections, axes, rng
        response = signal.sosfilt(sections, signal.unit_impulse(20_000))
        self._gain = mean / _MEAN_OVER_SIGMA[axes] / np.linalg.norm(response)
        self._state = np.zeros((len(sections), 2, axes))

    def take(self, count: int) -> np.ndarray:
        """Return the next rows."""
        white = self._rng.standard_normal((count, self._axes))
        rows, self._state = signal.sosfilt(self._sections, white, axis=0, zi=self._state)
        return self._gain * rows


def low_pass(hertz: float, period: float, order: int = 3) -> np.ndarray:
    """Return a filter's sections."""
    return signal.butter(order, hertz, fs=1 / period, output="sos")


class Hand:
    """Gives `plane_from_robot` every `period`. Its errors are those of the middle of the reach."""

    def __init__(
        self, start: complex, standoff: float, reach: float, period: float, rng: np.random.Generator
    ) -> None:
        self._standoff, self._period, self._rng = standoff, period, rng
        self._deepest = _DEEPEST * reach
        band = signal.butter(2, (_TREMOR_HERTZ - 1, _TREMOR_HERTZ + 1), "band", fs=1 / period, output="sos")
        self._tremor = Noise(band, 3, _TREMOR, rng)
        self._wander = Noise(low_pass(_WANDER_HERTZ, period), 3, _WANDER * 4 / math.pi, rng)  # Two axes show.
        self._askew = Noise(low_pass(_ASKEW_HERTZ, period), 3, _ASKEW * 4 / math.pi, rng)
        self._place = self._aim = start
        self._velocity = 0j
        self._seen = [start] * round(_REACTION / period)
        self._poses, self._tick = np.zeros((0, 4, 4)), 0

    def move(self, goal: complex | None) -> np.ndarray:
        """Return the next pose, on seeing `goal`."""
        self._seen.append(self._seen[-1] if goal is None else goal)
        gap = (self._seen.pop(0) - self._aim) * _AGILITY
        self._aim += gap * (min(1, _FASTEST / abs(gap)) if gap else 0) * self._period
        pull = _AGILITY * (_AGILITY * (self._aim - self._place) - 2 * self._velocity)
        self._velocity += pull * self._period
        self._place += self._velocity * self._period
        if self._tick == len(self._poses):
            self._poses, self._tick = self._errors(), 0
        pose = self._poses[self._tick]
        pose[0, 3] += self._place.real
        pose[1, 3] += self._place.imag
        self._tick += 1
        return pose

    def _errors(self) -> np.ndarray:
        """Return the next stretch of poses about the origin: a new offset, its correction, and the rest."""
        count = round(_OFFSET_EVERY / self._period)
        times = np.arange(count) * self._period
        swell = (
            times**3 * np.exp(-3 * times / _CORRECTED_IN) * np.cos(np.pi * times / (2 * _OFFSET_EVERY)) ** 2
        )
        offset = self._rng.normal(0, _OFFSET / _MEAN_OVER_SIGMA[3], 3)
        centres = np.outer(swell / swell.max(), offset) + self._wander.take(count) + self._tremor.take(count)
        # Nobody pushes the robot on into the paper: the nearer it gets, the more they hold back.
        near = centres[:, 2] < 0
        centres[near, 2] = self._deepest * np.tanh(centres[near, 2] / self._deepest)
        poses = np.tile(np.eye(4), (count, 1, 1))
        poses[:, :3, :3] = Rotation.from_rotvec(self._askew.take(count)).as_matrix() @ _FACING_PAPER
        poses[:, :3, 3] = centres - self._standoff * poses[:, :3, 2]
        return poses
