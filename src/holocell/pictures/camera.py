"""A parallel view from above one side."""

from dataclasses import dataclass
from typing import Self

import numpy as np


@dataclass(frozen=True, eq=False)
class Camera:
    """Takes points in the base frame to column, row [pixels] and depth [m].

    Attributes:
        axes: (3, 3) the directions right, down and forward.
        middle: (3,) what the image's centre shows, along `axes` [m].
        scale: [pixels/m].
        size: Width and height [pixels].
    """

    axes: np.ndarray
    middle: np.ndarray
    scale: float
    size: tuple[int, int]

    @classmethod
    def framing(cls, points: np.ndarray, azimuth: float, elevation: float, size: tuple[int, int]) -> Self:
        """Look from these angles [rad], as closely as still shows all `points`."""
        level = np.array([np.cos(azimuth), np.sin(azimuth), 0.0])
        forward = -np.cos(elevation) * level - (0, 0, np.sin(elevation))
        right = np.array([-level[1], level[0], 0.0])
        axes = np.array([right, np.cross(forward, right), forward])
        seen = points @ axes.T
        low, high = seen.min(axis=0), seen.max(axis=0)
        scale = 0.96 * np.min(size / np.maximum(high - low, 1e-3)[:2])
        return cls(axes, (low + high) / 2, float(scale), size)

    def project(self, points: np.ndarray) -> np.ndarray:
        """Return the column, row and depth of `points` (..., 3)."""
        seen = (points.reshape(-1, 3) @ self.axes.T - self.middle) * (self.scale, self.scale, 1)
        seen[:, :2] += np.divide(self.size, 2)
        return seen.reshape(points.shape)
