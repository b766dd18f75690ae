"""A body's pose a few milliseconds ahead, cheaply enough for every motor command."""

import math
from collections import deque

import numpy as np
from numpy.typing import ArrayLike

from holocell.errors import InputError
from holocell.handheld.rigid import checked_pose

_WINDOW = 0.015  # Velocity is taken over this long: less is noisy, and more lags behind a tremor [s].
_CLOCK_SET_BACK = 1.0


class PosePredictor:
    """Poses with times [s]. One that is older than `timeout` is stale, unless the body was fixed."""

    def __init__(self, name: str, timeout: float) -> None:
        self._name, self._timeout = name, timeout
        self._recent: deque[tuple[float, np.ndarray]] = deque()
        self._fixed: np.ndarray | None = None

    def fix(self, pose: ArrayLike) -> None:
        """Say that the body stands still at `pose`, until the next `add`."""
        self._fixed = checked_pose(pose, self._name)
        self._recent.clear()

    def add(self, time: float, pose: ArrayLike) -> None:
        """Take a pose. One that comes out of order is dropped, unless the clock has been set back."""
        matrix, recent = checked_pose(pose, self._name), self._recent
        if not math.isfinite(time):
            raise InputError(f"the time of the {self._name}'s pose is {time}. Check its source's clock.")
        if recent and not -_CLOCK_SET_BACK < time - recent[-1][0] <= self._timeout:
            recent.clear()
        if recent and time <= recent[-1][0]:
            return
        self._fixed = None
        recent.append((time, matrix))
        while len(recent) > 2 and recent[1][0] <= time - _WINDOW:
            recent.popleft()

    def ahead(self, now: float, lead: float) -> np.ndarray | None:
        """Return the pose at `now + lead`; None if the newest is stale or from the future."""
        if self._fixed is not None:
            return self._fixed
        if len(self._recent) < 2:
            return None
        (then, old), (time, new) = self._recent[0], self._recent[-1]
        if not abs(now - time) <= self._timeout or time - then < min(_WINDOW, self._timeout) / 2:
            return None
        # Over the hundredth of a radian that a hand turns meanwhile, a matrix changes linearly.
        return new + (new - old) * ((now + lead - time) / (time - then))
