"""Bright spots in a frame, each with a sub-pixel direction and a range. Some of them are markers."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from holocell.errors import InputError
from holocell.formats.depth_frame import DepthFrame
from holocell.settings.pen_tracking import PenTrackingSettings
from holocell.tracking.spot_kernels import COLUMNS, least_peak, measure_spots

_MARGIN = 1 / 16  # of the image's width, round the markers of the last frame
_FADE = 0.5  # of the dimmest marker's peak in the last frame


@dataclass(frozen=True, eq=False)
class Spots:
    """The spots of one frame, the most reflective first.

    Attributes:
        pixels: (N, 2) row and column of each peak.
        peaks: (N,) its brightness.
        sizes: (N,) apparent radius [m].
        doubts: (N,) how many times noisier than usual the range is.
        shines: (N,) peak brightness times range squared, which measures reflectivity.
        centres: For each marker radius, (N, 3) where such a marker's centre is in the sensor's frame [m].
    """

    pixels: np.ndarray
    peaks: np.ndarray
    sizes: np.ndarray
    doubts: np.ndarray
    shines: np.ndarray
    centres: dict[float, np.ndarray]


@dataclass(frozen=True)
class Window:
    """Where to look for peaks (top, bottom, left, right), and the least that is worth a look."""

    bounds: tuple[int, int, int, int]
    least_peak: int

    @classmethod
    def around(cls, frame: DepthFrame, spots: Spots, chosen: list[int]) -> "Window":
        """Return where the next frame should show these spots, and how bright."""
        pixels = spots.pixels.tolist()
        rows, columns = zip(*(pixels[spot] for spot in chosen), strict=True)
        margin = _MARGIN * frame.ranges.shape[1]
        top, bottom = min(rows) - margin, max(rows) + margin
        left, right = min(columns) - margin, max(columns) + margin
        return cls(
            (int(top), int(bottom), int(left), int(right)), int(_FADE * min(spots.peaks[chosen].tolist()))
        )


def find_spots(
    frame: DepthFrame,
    radii: Sequence[float],
    settings: PenTrackingSettings,
    window: Window | None = None,
) -> Spots:
    """Find the spots whose peaks lie in `window`, or anywhere."""
    if frame.brightness is None or frame.brightness.shape != frame.ranges.shape:
        raise InputError(
            "the frame has no brightness image of the depth image's size, so markers cannot be seen. "
            "Record or stream active brightness with the depth."
        )
    table = measure_spots(
        frame.brightness,
        frame.ranges,
        frame.rays,
        window.bounds if window else (0, frame.ranges.shape[0], 0, frame.ranges.shape[1]),
        window.least_peak if window else least_peak(frame.brightness, settings.contrast),
        settings.contrast,
        max(settings.largest_marker, *radii),
        np.array(radii, float),
    )
    pixels, rays, sizes, doubts, shine, peaks = np.s_[:2], np.s_[2:5], 5, 6, 7, 8
    table = table[(-table[:, shine]).argsort()[: settings.max_spots]]
    centres = {radius: table[:, rays] * table[:, COLUMNS + index, None] for index, radius in enumerate(radii)}
    return Spots(
        table[:, pixels], table[:, peaks], table[:, sizes], table[:, doubts], table[:, shine], centres
    )
