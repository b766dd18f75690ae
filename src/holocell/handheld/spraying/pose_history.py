"""A body's recent poses: where it was between them, and where it is going."""

import math
from collections import deque
from itertools import islice

import numpy as np
from numpy.typing import ArrayLike

from holocell.errors import InputError
from holocell.geometry.transforms import invert
from holocell.handheld.rigid import checked_pose

_KEPT = 2.0  # Longer than any command waits to be settled [s].
_WINDOW = 0.04  # Velocity is taken over this long: less is noisy, and more lags behind a hand [s].
_LEVER = 0.2  # About as far as paint flies, so that a flipped marker counts as a leap [m].


class PoseHistory:
    """Poses with times [s]. One that is older than `timeout` is stale, unless the body was fixed."""

    def __init__(self, name: str, timeout: float) -> None:
        self._name, self._timeout = name, timeout
        self._times: deque[float] = deque()
        self._poses: deque[np.ndarray] = deque()
        self._fixed: np.ndarray | None = None

    @property
    def newest(self) -> float:
        """The time up to which the pose is known."""
        if self._fixed is not None:
            return math.inf
        return self._times[-1] if self._times else -math.inf

    def fix(self, pose: ArrayLike) -> None:
        """Say that the body stands still at `pose`, until the next `add`."""
        self._fixed = checked_pose(pose, self._name)
        self._times.clear()
        self._poses.clear()

    def add(self, time: float, pose: ArrayLike) -> None:
        """Take a pose. One that comes out of order is dropped, unless the clock has been set back."""
        matrix = checked_pose(pose, self._name)
        if not math.isfinite(time):
            raise InputError(f"the time of the {self._name}'s pose is {time}. Check its source's clock.")
        if self._times and time < self._times[-1] - _KEPT:
            self._times.clear()
            self._poses.clear()
        if self._times and time <= self._times[-1]:
            return
        self._fixed = None
        self._times.append(time)
        self._poses.append(matrix)
        while len(self._times) > 2 and self._times[1] < time - _KEPT:
            self._times.popleft()
            self._poses.popleft()

    def is_fresh(self, now: float) -> bool:
        """Tell whether both pose and velocity are known. A pose from the future is as bad as an old one."""
        if self._fixed is not None:
            return True
        if len(self._times) < 2:
            return False
        return max(abs(now - self._times[-1]), self._times[-1] - self._times[-2]) <= self._timeout + 1e-9

    def speed(self) -> float:
        """Return the recent speed of the body's origin, plus that with which it swings a lever [m/s]."""
        if len(self._times) < 2:
            return 0.0
        first = self._window_start()
        way = np.linalg.norm(self._poses[-1][:3, 3] - self._poses[first][:3, 3])
        way += _LEVER * np.linalg.norm(self._poses[-1][:3, :3] - self._poses[first][:3, :3]) / math.sqrt(2)
        return float(way / max(self._times[-1] - self._times[first], _WINDOW))

    def at(self, times: np.ndarray) -> np.ndarray:
        """Return poses (N, 4, 4): between the known ones, or beyond them at the latest velocity."""
        if len(self._times) < 2:
            return np.tile(self._poses[0] if self._fixed is None else self._fixed, (len(times), 1, 1))
        known, last = np.array(self._times), len(self._times) - 1
        after = np.searchsorted(known, times).clip(1, last)
        before = np.where(times > known[-1], self._window_start(), after - 1)
        shares = ((times - known[before]) / (known[after] - known[before])).clip(min=0)[:, None]
        first = before.min()
        recent = np.array(list(islice(self._poses, first, after.max() + 1)))
        poses, ends = recent[before - first], recent[after - first]
        poses[:, :3, :3] = _part_of(ends[:, :3, :3] @ poses[:, :3, :3].mT, shares) @ poses[:, :3, :3]
        poses[:, :3, 3] += shares * (ends[:, :3, 3] - poses[:, :3, 3])
        return poses

    def inverse_at(self, times: np.ndarray) -> np.ndarray:
        """Return the inverses of `at`, or just one for a body that is fixed."""
        return np.linalg.inv(self.at(times)) if self._fixed is None else invert(self._fixed)

    def _window_start(self) -> int:
        first = len(self._times) - 2
        while first > 0 and self._times[-1] - self._times[first] < _WINDOW - 1e-9:
            if self._times[first] - self._times[first - 1] > self._timeout:
                break
            first -= 1
        return first


def _part_of(turns: np.ndarray, shares: np.ndarray) -> np.ndarray:
    """Scale the angles of `turns` (N, 3, 3) by `shares` (N, 1). scipy would take a tenth of the cycle."""
    skews = (turns - turns.mT) / 2
    sines = np.sqrt((skews**2).sum(axis=(1, 2), keepdims=True) / 2)
    cosines = (np.einsum("nii->n", turns)[:, None, None] - 1) / 2
    angles, axes = shares[:, None] * np.arctan2(sines, cosines), skews / np.maximum(sines, 1e-300)
    return np.eye(3) + np.sin(angles) * axes + (1 - np.cos(angles)) * (axes @ axes)
