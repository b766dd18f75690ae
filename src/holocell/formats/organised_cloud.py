"""Organised clouds as the depth images that they were made from."""

import numpy as np

from holocell.formats.depth_frame import DepthFrame
from holocell.formats.point_cloud import PointCloud
from holocell.formats.ray_tables import unit_rays
from holocell.geometry.transforms import transform

_SAMPLES, _LEAST_SAMPLES = 2000, 50
_MOST_MISFIT = 0.25  # [pixels]


class GridLens:
    """The pinhole through which an organised cloud was taken.

    Attributes:
        rays: Its ray table, which covers the pixels with no return too.
    """

    def __init__(self, rays: np.ndarray, cloud_from_optical: np.ndarray) -> None:
        self.rays = rays
        self._cloud_from_optical = cloud_from_optical

    @classmethod
    def fitted(cls, cloud: PointCloud, eye: np.ndarray) -> "GridLens | None":
        """Return the lens, or None unless the cloud's grid is that of a pinhole camera at `eye`."""
        import cv2

        offsets = cloud.points - eye
        known = np.flatnonzero(
            np.isfinite(offsets).all(axis=1) & cloud.points.any(axis=1) & offsets.any(axis=1)
        )
        if not 1 < cloud.rows < len(offsets) or len(known) < _LEAST_SAMPLES:
            return None
        width = len(offsets) // cloud.rows
        known = np.random.default_rng(0).permutation(known)[:_SAMPLES]
        pixels = np.stack([known % width, known // width], axis=1).astype(float)
        directions = offsets[known] / np.linalg.norm(offsets[known], axis=1, keepdims=True)
        # How the direction changes along a row gives the image's x axis; at its middle, it is the z axis.
        centred = np.c_[pixels - (width / 2, cloud.rows / 2), np.ones(len(known))]
        right, _, forward = np.linalg.lstsq(centred, directions)[0]
        axes = np.stack([np.cross(np.cross(forward, right), forward), np.cross(forward, right), forward], 1)
        if not axes.any(axis=0).all():
            return None
        axes /= np.linalg.norm(axes, axis=0)
        local = directions @ axes
        if local[:, 2].min() <= 0:
            return None
        plane = local[:, :2] / local[:, 2:]
        plane_from_pixel = cv2.findHomography(pixels, plane)[0]
        if plane_from_pixel is None:
            return None
        again = cv2.perspectiveTransform(plane[None], np.linalg.pinv(plane_from_pixel))[0]
        if not np.quantile(np.linalg.norm(again - pixels, axis=1), 0.98) < _MOST_MISFIT:
            return None
        grid = np.stack([*np.meshgrid(range(width), range(cloud.rows)), np.ones((cloud.rows, width))], axis=2)
        return cls(unit_rays(grid @ plane_from_pixel.T), transform(axes, eye))

    def frame(self, cloud: PointCloud, time: float, scan_from_cloud: np.ndarray) -> DepthFrame:
        """Return a cloud of this lens as a depth frame. A point at the origin is no return."""
        ranges = np.linalg.norm(cloud.points - self._cloud_from_optical[:3, 3], axis=1)
        ranges = np.where(cloud.points.any(axis=1), ranges, 0).reshape(self.rays.shape[:2])
        return DepthFrame(time, self.rays, ranges, scan_from_cloud @ self._cloud_from_optical)
