"""How far one frame saw in every direction, so that any ball can be tested with one look-up.

Pixels are binned on a stereographic chart, which serves any ray table, and maps a ball to a disc.
"""

from typing import NamedTuple

import numpy as np
from numba import njit

WINDOWS = np.array([0, 1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64])
"""Half-widths of the square windows over which ranges are pooled [bins]; each at most twice the last."""
LEVEL_OF_WIDTH = np.searchsorted(WINDOWS, np.arange(WINDOWS[-1] + 1))
TOO_NEAR, OUT_OF_VIEW = 0, -1
_WIDEST_WINDOW = np.float32(WINDOWS[-1])
_FINEST_BIN = 0.004  # [rad]; finer bins cost time and show nothing more of a cell
_WIDEST_RAY = -0.5  # The chart grows without bound towards straight back.


class Layout(NamedTuple):
    """Where the optical axis lies, how many bins span a radian there, and how many there are [bins]."""

    centre_u: np.float32
    centre_v: np.float32
    scale: np.float32
    size_u: np.float32
    size_v: np.float32


class Sight(NamedTuple):
    """One frame's ranges, pooled.

    Attributes:
        nearest: (levels, bins) the least range in each window; 0 where some direction in it is unknown.
        farthest: The greatest range in each window.
    """

    nearest: np.ndarray
    farthest: np.ndarray
    layout: Layout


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
        self._pooled = np.zeros((2, len(WINDOWS), *shape), np.float32)
        nearest, farthest = self._pooled.reshape(2, len(WINDOWS), -1)
        self._sight = Sight(
            nearest, farthest, Layout(*np.array([*(-corner / size), 1 / size, *shape], np.float32))
        )

    def sight(self, ranges: np.ndarray) -> Sight:
        """Pool `ranges` (finite, 0 for no return). The result holds until the next call."""
        nearest, farthest = self._pooled
        nearest[0], farthest[0] = np.inf, 0
        _bin_ranges(ranges, self._bin_of_pixel, self._sight.nearest[0], self._sight.farthest[0])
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
            if distance == 0 and 1 < row < height - 2 and 1 < column < width - 2:
                # A stray dropout takes its nearest neighbour's range, but five in a line may be a dark rod.
                least = np.float32(np.inf)
                for down, right in ((0, 1), (1, 0), (1, 1), (1, -1)):
                    one, other = ranges[row + down, column + right], ranges[row - down, column - right]
                    if one == 0 and other == 0:
                        one = ranges[row + 2 * down, column + 2 * right]
                        other = ranges[row - 2 * down, column - 2 * right]
                    least = min(least, min(one, other) if one > 0 and other > 0 else max(one, other))
                distance = least
            nearest[at] = min(nearest[at], distance)


@njit(cache=True, nogil=True, error_model="numpy", fastmath=True)
def find_windows(
    layout: Layout,
    start: np.ndarray,
    steps: np.ndarray,
    radius: np.float32,
    distances: np.ndarray,
    windows: np.ndarray,
) -> None:
    """Find the windows that cover the balls at `start + steps[:, i]` in the sensor's frame.

    Fills `distances` (N,), and `windows` (2, N) with the half-width (or TOO_NEAR, or OUT_OF_VIEW) and the
    central bin's index. The loop is in single precision and free of branches, so that it vectorises.
    """
    zero, one, small = np.float32(0), np.float32(1), np.float32(1e-6)
    start_x, start_y, start_z = np.float32(start[0]), np.float32(start[1]), np.float32(start[2])
    for i in range(len(distances)):
        x, y, z = start_x + steps[0, i], start_y + steps[1, i], start_z + steps[2, i]
        square = x * x + y * y + z * z
        distance = np.sqrt(square)
        depth = z + np.sqrt(max(square - radius * radius, zero))
        scale = (layout.scale + layout.scale) / max(depth, small)
        u, v, width = x * scale + layout.centre_u, y * scale + layout.centre_v, radius * scale
        outside = max(max(-u, u - layout.size_u), max(-v, v - layout.size_v))
        half_width = TOO_NEAR if width >= _WIDEST_WINDOW else np.int32(min(width, _WIDEST_WINDOW) + one)
        half_width = OUT_OF_VIEW if (outside > width) | (depth < np.float32(0.25) * distance) else half_width
        row, column = min(max(u, zero), layout.size_u - one), min(max(v, zero), layout.size_v - one)
        distances[i] = distance
        windows[0, i] = TOO_NEAR if distance < radius + radius else half_width
        windows[1, i] = np.int32(row) * np.int32(layout.size_v) + np.int32(column)
