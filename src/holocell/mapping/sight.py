"""How far one frame saw in every direction, so that any ball can be tested with one look-up.

Pixels are binned on a stereographic chart, which serves any ray table, and maps a ball to a disc.
"""

from typing import NamedTuple

import numpy as np
from numba import njit

WINDOWS = np.array([0, 1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64])
"""Half-widths of the square windows over which ranges are pooled [bins]; each at most twice the last."""
_LEVEL_OF_WIDTH = np.searchsorted(WINDOWS, np.arange(WINDOWS[-1] + 1))
_FINEST_BIN = 0.004  # [rad]; finer bins cost time and show nothing more of a cell
_WIDEST_RAY = -0.5  # The chart grows without bound towards straight back.


class Sight(NamedTuple):
    """One frame's ranges, pooled.

    Attributes:
        nearest: (levels, U, V) the least range in each window; 0 where some direction in it is unknown.
        farthest: The greatest range in each window.
        corner_u, corner_v, bin_size: Where the bins lie on the chart.
    """

    nearest: np.ndarray
    farthest: np.ndarray
    corner_u: float
    corner_v: float
    bin_size: float


class Chart:
    """The bins of one ray table.

    Attributes:
        has_ray: (H, W) which pixels can be used.
        pitch: The angle between neighbouring rays, where they are sparse [rad].
    """

    def __init__(self, rays: np.ndarray) -> None:
        self.rays = rays
        self.has_ray = (np.abs(np.linalg.norm(rays, axis=2) - 1) < 0.01) & (rays[..., 2] > _WIDEST_RAY)
        usable = np.where(self.has_ray[..., None], rays, np.nan)
        places = 2 * usable[..., :2] / (1 + usable[..., 2:])
        self.pitch = _step_between(usable, 90)
        # A bin as wide as a pixel's diagonal cannot fall between rays.
        size = max(_step_between(places, 99) * np.sqrt(2), _FINEST_BIN)
        places = places[self.has_ray]
        # An empty border stands for everything outside the field of view.
        corner = (places.min(axis=0) if len(places) else np.zeros(2)) - 1.5 * size
        bins = ((places - corner) / size).astype(np.int64)
        shape = bins.max(axis=0, initial=0) + 2
        self._bin_of_pixel = np.full(self.has_ray.shape, -1)
        self._bin_of_pixel[self.has_ray] = bins[:, 0] * shape[1] + bins[:, 1]
        nearest, farthest = np.zeros((2, len(WINDOWS), *shape), np.float32)
        self._sight = Sight(nearest, farthest, float(corner[0]), float(corner[1]), float(size))

    def sight(self, ranges: np.ndarray) -> Sight:
        """Pool `ranges` (finite, 0 for no return). The result holds until the next call."""
        nearest, farthest = self._sight.nearest, self._sight.farthest
        nearest[0], farthest[0] = np.inf, 0
        _bin_ranges(ranges, self._bin_of_pixel, nearest[0].reshape(-1), farthest[0].reshape(-1))
        nearest[0][np.isinf(nearest[0])] = 0
        for levels, pool in ((nearest, np.minimum), (farthest, np.maximum)):
            for level, step in enumerate(np.diff(WINDOWS)):
                across = levels[level].copy()
                _spread(levels[level], across, step, pool)
                levels[level + 1] = across
                _spread(across.T, levels[level + 1].T, step, pool)
        return self._sight


def _spread(source: np.ndarray, target: np.ndarray, step: int, pool: np.ufunc) -> None:
    pool(target[step:], source[:-step], out=target[step:])
    pool(target[:-step], source[step:], out=target[:-step])


def _step_between(vectors: np.ndarray, percentile: float) -> float:
    """Return a percentile of the distance between neighbouring pixels, along the sparser image axis."""
    steps = [np.linalg.norm(np.diff(vectors, axis=axis), axis=2) for axis in (0, 1)]
    known = [step[np.isfinite(step)] for step in steps]
    return max((float(np.percentile(step, percentile)) for step in known if len(step)), default=0.0)


@njit(cache=True, nogil=True)
def _bin_ranges(ranges: np.ndarray, bins: np.ndarray, nearest: np.ndarray, farthest: np.ndarray) -> None:
    height, width = ranges.shape
    for row in range(height):
        for column in range(width):
            at = bins[row, column]
            if at < 0:
                continue
            distance = ranges[row, column]
            farthest[at] = max(farthest[at], distance)
            if distance == 0 and 0 < row < height - 1 and 0 < column < width - 1:
                # A stray dropout hides nothing, but three in a line may be a dark rod.
                least = np.float32(np.inf)
                for down, right in ((0, 1), (1, 0), (1, 1), (1, -1)):
                    one, other = ranges[row + down, column + right], ranges[row - down, column - right]
                    least = min(least, min(one, other) if one > 0 and other > 0 else max(one, other))
                distance = least
            nearest[at] = min(nearest[at], distance)


@njit(cache=True, nogil=True, inline="always")
def window_of(
    sight: Sight, x: float, y: float, z: float, distance: float, radius: float
) -> tuple[int, int, int]:
    """Return (level, u, v) of the window that covers a ball in the sensor's frame.

    The level is 0 for a ball too near to be covered, and -1 for one out of view.
    """
    if distance <= radius:
        return 0, 0, 0
    tangent = np.sqrt(distance * distance - radius * radius)
    if z + tangent <= 0.25 * distance:
        return (0 if distance < 3 * radius else -1), 0, 0
    scale = 2 / (sight.bin_size * (z + tangent))
    u, v = x * scale - sight.corner_u / sight.bin_size, y * scale - sight.corner_v / sight.bin_size
    width = radius * scale
    _, size_u, size_v = sight.nearest.shape
    if u < -width or v < -width or u > size_u + width or v > size_v + width:
        return -1, 0, 0
    if width >= len(_LEVEL_OF_WIDTH) - 1:
        return 0, 0, 0
    return _LEVEL_OF_WIDTH[int(width) + 1], min(max(int(u), 0), size_u - 1), min(max(int(v), 0), size_v - 1)
