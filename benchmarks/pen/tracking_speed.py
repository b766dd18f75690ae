"""Time for a real frame, against OpenCV's blob detector with exhaustive matching."""

from collections.abc import Iterator
from itertools import permutations

import cv2
import numpy as np
from scipy.spatial.distance import cdist

from benchmarks.pen.cases import real_frames, triangle
from benchmarks.row import Row, median_seconds
from holocell.formats.depth_frame import DepthFrame
from holocell.geometry.rigid_fit import fit_rigid
from holocell.tracking.tool_tracker import ToolTracker


class _Peer:
    """The detector with its own thresholds, set for small bright blobs, and no filters on their shape."""

    def __init__(self, markers: np.ndarray) -> None:
        options = cv2.SimpleBlobDetector.Params()
        options.blobColor, options.minArea, options.minDistBetweenBlobs = 255, 2, 3
        options.filterByConvexity = options.filterByInertia = False
        self._detector, self._markers = cv2.SimpleBlobDetector.create(options), markers
        self._distances = cdist(markers, markers)

    def find(self, frame: DepthFrame) -> np.ndarray | None:
        """Return `scan_from_tool`, from the best of all assignments."""
        blobs = self._detector.detect(cv2.convertScaleAbs(np.asarray(frame.brightness), alpha=1 / 8))
        if len(blobs) < len(self._markers):
            return None
        across, down = np.rint([blob.pt for blob in blobs]).astype(int).T
        points = frame.rays[down, across] * frame.ranges[down, across, None]
        orders = np.array(list(permutations(range(len(points)), len(self._markers))))
        distances = cdist(points, points)[orders[:, :, None], orders[:, None]]
        errors = np.abs(distances - self._distances).max(axis=(1, 2))
        if errors.min() > 0.004:
            return None
        return frame.scan_from_sensor @ fit_rigid(points[orders[errors.argmin()]], self._markers)


def rows(full: bool) -> Iterator[Row]:
    """Run both through the real frames, on one thread."""
    frames, tracker, peer = real_frames(), ToolTracker([triangle()]), _Peer(triangle().markers)
    threads = cv2.getNumThreads()
    cv2.setNumThreads(1)
    try:
        seconds = median_seconds(
            lambda: [tracker.add(frame) for frame in frames],
            lambda: [peer.find(frame) for frame in frames],
            repeats=25 if full else 5,
        )
    finally:
        cv2.setNumThreads(threads)
    ours, theirs = (1000 * time / len(frames) for time in seconds)
    yield Row("pen.frame_ms", len(frames), ours, "5 times as fast", theirs >= 5 * ours, theirs, theirs / ours)
