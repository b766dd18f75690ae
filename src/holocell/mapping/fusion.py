"""Fusing depth frames, one at a time, into a scan."""

import copy
import math
from collections import Counter
from collections.abc import Callable, Iterable
from typing import Self

import numpy as np

from holocell.errors import InputError, ScanError
from holocell.formats.depth_frame import DepthFrame
from holocell.mapping.blocks import BlockStore
from holocell.mapping.carving import carve
from holocell.mapping.cleanup import cleaned
from holocell.mapping.frame_icp import FrameAligner
from holocell.mapping.free_space import FARTHEST, FreeSpace
from holocell.mapping.returns import deposit, weigh
from holocell.mapping.scan import Scan
from holocell.mapping.sight import Chart
from holocell.mapping.surface import extract_surface
from holocell.mapping.views import ViewSet
from holocell.settings.mapping import MappingSettings

_LONGEST_RANGE = 1000.0  # [m]; keeps a sensor's "very far" codes within integer arithmetic


class Fuser:
    """Builds a scan as frames arrive. It is not safe to call from two threads at once.

    Attributes:
        frames: How many frames were added.
        dropped: Pixels that made no point, by reason: "not finite", "out of range" or "flying".
    """

    def __init__(self, settings: MappingSettings) -> None:
        self.frames = 0
        self.dropped: Counter[str] = Counter()
        self._settings = settings
        self._grain = 2 * settings.spacing
        self._store = BlockStore()
        self._views = ViewSet(settings.max_views)
        self._chart: Chart | None = None
        self._aligner = FrameAligner(settings) if settings.icp else None
        self._within_range = 0
        self._nearest, self._farthest = math.inf, 0.0

    def add(self, frame: DepthFrame) -> None:
        """Clear the space that `frame` saw through, and add its returns."""
        settings, pose = self._settings, frame.scan_from_sensor
        if np.abs(pose[:3, 3]).max() > FARTHEST / 2:
            raise InputError(
                f"the frame at {frame.time:.3f} s is posed at {pose[:3, 3].tolist()}. Give metres."
            )
        if self._aligner is not None:
            frame = self._aligner.aligned(frame)
            pose = frame.scan_from_sensor
        chart = self._chart_of(frame.rays)
        is_finite = np.isfinite(frame.ranges)
        returned = is_finite & (frame.ranges > 0) & chart.has_ray
        ranges = np.where(returned, np.minimum(frame.ranges, _LONGEST_RANGE), np.float32(0))
        self.frames += 1
        self._drop("not finite", ranges.size - np.count_nonzero(is_finite))
        if not returned.any():
            return
        self._nearest = min(self._nearest, float(ranges[returned].min()))
        self._farthest = max(self._farthest, float(ranges.max()))

        within = returned & (ranges >= settings.min_range) & (ranges <= settings.max_range)
        weights = weigh(ranges, within, chart.pitch, settings.depth_noise)
        count = int(np.count_nonzero(within))
        self._within_range += count
        self._drop("out of range", np.count_nonzero(returned) - count)
        self._drop("flying", count - np.count_nonzero(weights > 0))

        deposit(self._store, frame.rays, ranges, weights, pose, settings)
        limit = min(settings.max_range, settings.max_free_range)
        sharp = settings.thinnest_obstacle / chart.pitch if chart.pitch else 0.0
        carve(self._store, chart.sight(ranges), pose, self._grain, limit, sharp)
        self._views.add(frame, ranges)

    def scan(self) -> Scan:
        """Return the scan so far; more frames may follow. Raises `ScanError` while it is empty."""
        settings = self._settings
        if not self._within_range:
            raise ScanError(f"the scan is empty: {self._why_empty()}")
        blur = math.hypot(settings.depth_noise, settings.pose_noise if self.frames > 1 else 0)
        points, normals, scatter = extract_surface(self._store, settings.spacing, blur)
        if not len(points):
            raise ScanError(
                "the scan is empty: it holds only stray returns, or surfaces that were later seen through. "
                "Check the sensor and its poses, and scan again."
            )
        return Scan(
            *cleaned(points, normals, settings),
            settings.spacing,
            max(scatter, settings.depth_noise),
            tuple(self._views.views),
            FreeSpace.of(self._store, self._grain),
            settings.min_range,
            settings.max_range,
            dict(self.dropped),
        )

    def fork(self) -> Self:
        """Return a copy that goes on by itself."""
        # The chart's arrays are views of each other, which a copy would part; the views' frames never change.
        shared = {id(self._chart): None} | {id(view): view for view in self._views.views}
        return copy.deepcopy(self, shared)

    def forget(self, is_gone: Callable[[np.ndarray], np.ndarray]) -> None:
        """Make unseen again each cell with a surface whose centre, of (N, 3), `is_gone` picks."""
        self._store.erase(lambda cells: is_gone((cells + 0.5) * self._grain))

    def _chart_of(self, rays: np.ndarray) -> Chart:
        chart = self._chart
        if chart is None or not (chart.rays is rays or np.array_equal(chart.rays, rays, equal_nan=True)):
            chart = self._chart = Chart(rays)
        return chart

    def _drop(self, reason: str, pixels: int | np.integer) -> None:
        if pixels:
            self.dropped[reason] += int(pixels)

    def _why_empty(self) -> str:
        if not self.frames:
            return "it has no depth frames. Record or stream some first."
        if not self._farthest:
            fault = "zero or not finite" if self.dropped["not finite"] else "zero"
            return (
                f"the depth is all {fault} in its {self.frames} frame(s). "
                "Check that the sensor is uncovered and switched on."
            )
        return (
            f"nothing lies within the range {self._settings.min_range:g} to {self._settings.max_range:g} m; "
            f"the returns are {self._nearest:.3g} to {self._farthest:.3g} m away. "
            "Widen the range, or check the depth's unit."
        )


def fuse(
    frames: Iterable[DepthFrame], settings: MappingSettings, progress: Callable[[int], object] | None = None
) -> Scan:
    """Fuse all `frames`, calling `progress` with the number done after each."""
    fuser = Fuser(settings)
    for frame in frames:
        fuser.add(frame)
        if progress:
            progress(fuser.frames)
    return fuser.scan()
