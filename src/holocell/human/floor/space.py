"""The free space of a map, as the distance from any point to the nearest obstacle."""

import numpy as np
from scipy import ndimage

from holocell.formats.floor_map import FloorMap

PERSON_RADIUS = 0.25  # [m]


class FreeSpace:
    """The map cropped to its free cells. Points are in the map frame.

    Attributes:
        low, high: The corners of the crop, in metres along the grid.
    """

    def __init__(self, floor_map: FloorMap) -> None:
        self.map = floor_map
        free, side = floor_map.free, floor_map.resolution
        rows, columns = np.flatnonzero(free.any(axis=1)), np.flatnonzero(free.any(axis=0))
        self._free = np.pad(free[rows[0] : rows[-1] + 1, columns[0] : columns[-1] + 1], 1)
        self._clearance = (side * ndimage.distance_transform_edt(self._free)).astype(np.float32)
        self._last = np.array(self._free.shape[::-1]) - 1
        self.low = side * np.array([columns[0] - 1, rows[0] - 1])
        self.high = self.low + side * (self._last + 1)

    def clearance(self, points: np.ndarray) -> np.ndarray:
        """Return the distance from (..., 2) points to the nearest cell that is not free."""
        index = ((self.map.to_grid(points) - self.low) / self.map.resolution).clip(0, self._last).astype(int)
        return self._clearance[index[..., 1], index[..., 0]]

    def is_in_sight(self, starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
        """Tell which straight lines cross no obstacle. The arguments broadcast."""
        step = max(self.map.resolution, 0.1)
        ways = ends - starts
        count = int(np.linalg.norm(ways, axis=-1).max() / step) + 1
        shares = (np.arange(count)[:, None] + 0.5) / count
        points = starts[..., None, :] + shares * ways[..., None, :]
        return np.asarray(self.clearance(points).min(axis=-1) > step / 2)

    def outline(self) -> np.ndarray:
        """Return (N, 2) centres of the cells that border on free space."""
        border = ndimage.binary_dilation(self._free) & ~self._free
        return self.map.to_map(self.low + self.map.resolution * (np.argwhere(border)[:, ::-1] + 0.5))
