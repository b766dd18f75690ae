"""A bounded set of frames that spans where the sensor has been."""

import math

import numpy as np
from scipy.spatial.distance import cdist

from holocell.formats.depth_frame import DepthFrame
from holocell.geometry.arrays import frozen

_MOST_PIXELS = 40_000


class ViewSet:
    """Keeps thinned frames. When full, a frame gets in only by spreading the set further."""

    def __init__(self, capacity: int) -> None:
        self.views: list[DepthFrame] = []
        self._capacity = capacity

    def add(self, frame: DepthFrame, ranges: np.ndarray) -> None:
        """Offer a frame, with its cleaned ranges."""
        if len(self.views) == self._capacity:
            # Position and optical axis: a turn of one radian counts about as much as a step of one metre.
            outlooks = [view.scan_from_sensor[:3, 2:].ravel() for view in (*self.views, frame)]
            gaps = np.sort(cdist(outlooks, outlooks), axis=1)[:, :3]
            if gaps[-1, 1] <= gaps[:, 1].min():
                return
            del self.views[np.lexsort(gaps.T[::-1])[0]]  # The most crowded.
        stride = math.ceil(math.sqrt(ranges.size / _MOST_PIXELS))
        rays = frame.rays[::stride, ::stride]
        if self.views and np.array_equal(rays, self.views[-1].rays):
            rays = self.views[-1].rays
        else:
            rays = frozen(np.nan_to_num(rays, posinf=0, neginf=0), np.float32)
        self.views.append(DepthFrame(frame.time, rays, ranges[::stride, ::stride], frame.scan_from_sensor))
