"""The last frames, in which to find the arm again once the scan is in a stale frame."""

from collections import deque

import numpy as np

from holocell.errors import ReferencingError
from holocell.formats.depth_frame import DepthFrame
from holocell.mapping.fusion import fuse
from holocell.mapping.scan import Scan
from holocell.settings.mapping import MappingSettings

_MOST_FRAMES = 50
_STILL = 0.005  # [rad or m]


class RecentFrames:
    """Frames with the joints of their moment. One thread may add while another fuses."""

    def __init__(self) -> None:
        self._frames: deque[tuple[DepthFrame, np.ndarray]] = deque(maxlen=_MOST_FRAMES)

    def add(self, frame: DepthFrame, joints: np.ndarray) -> None:
        """Keep a frame, and forget the oldest."""
        self._frames.append((frame, joints))

    def clear(self) -> None:
        """Forget them all."""
        self._frames.clear()

    def fused(self, settings: MappingSettings) -> tuple[Scan, np.ndarray]:
        """Return a scan of the frames in which the arm stood as in the last, and those joints."""
        if not (frames := list(self._frames)):
            raise ReferencingError(
                "no depth frames with joint states have come since tracking was lost. "
                "Look at the arm for a few seconds, and find it again."
            )
        last = frames[-1][1]
        return fuse(
            (frame for frame, joints in frames if np.abs(joints - last).max() <= _STILL), settings
        ), last
