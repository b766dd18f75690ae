"""Depth from a calibrated stereo pair: semi-global matching, smoothed by a weighted least squares filter."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from holocell.errors import FileError, InputError
from holocell.formats.camera_info import Camera
from holocell.formats.depth_frame import DepthFrame
from holocell.formats.ray_tables import pinhole_rays
from holocell.geometry.transforms import is_rigid, transform

UNSYNCHRONISED = "unsynchronised"
_WIDEST = 800  # [pixels]; wider images are shrunk, since matching costs the cube of the width
_BLOCK = 5
_SUBPIXELS = 16
_SMOOTHING, _EDGE_SIGMA = 500.0, 1.5
_LEAST_CONFIDENCE = 128  # Of 255: how well the left and right matches agree.
_LEAST_TEXTURE = 1.5  # [grey levels a pixel]
_LEAST_DISPARITY = 2.0  # [pixels]
_BASELINES = (0.005, 2.0)  # [m]


@dataclass(frozen=True, eq=False)
class StereoCamera:
    """One camera of a pair, with the 3x3 `rectification` and 3x4 `projection` of its ROS calibration."""

    camera: Camera
    rectification: np.ndarray
    projection: np.ndarray

    def __post_init__(self) -> None:
        if self.rectification.shape != (3, 3) or not is_rigid(transform(self.rectification)):
            raise InputError("the rectification matrix is no rotation")
        projection = self.projection
        if projection.shape != (3, 4) or not (
            np.isfinite(projection).all() and projection.diagonal().min() > 0
        ):
            raise InputError("the projection matrix is missing or has no focal length")

    def rectified(self) -> "StereoCamera":
        """Return the camera that would take this one's rectified images."""
        (fx, _, cx, _), (_, fy, cy, _), _ = self.projection.tolist()
        camera = Camera(self.camera.width, self.camera.height, fx, fy, cx, cy)
        return StereoCamera(camera, np.eye(3), self.projection)


class StereoMatcher:
    """Turns pairs of grey images into depth frames. What cannot be matched is not filled in."""

    def __init__(self, left: StereoCamera, right: StereoCamera, nearest: float) -> None:
        """Matches are sought from `nearest` [m] outwards."""
        import cv2

        baseline = (left.projection[0, 3] - right.projection[0, 3]) / right.projection[0, 0]
        if not _BASELINES[0] <= baseline <= _BASELINES[1]:
            raise InputError(
                f"the calibration puts the right camera {baseline:.4g} m to the right of the left one. "
                "Calibrate the two as a side-by-side pair, in metres, and check that they are not swapped"
            )
        self._shrink = math.ceil(left.camera.width / _WIDEST)
        self._cameras = left.camera, right.camera
        self._size = left.camera.width // self._shrink, left.camera.height // self._shrink
        # One matrix for both, so that a point at infinity has no disparity.
        matrix, full = left.projection[:, :3], (left.camera.width, left.camera.height)
        self._maps = [
            (cv2.fisheye if side.camera.distortion_model == "equidistant" else cv2).initUndistortRectifyMap(
                side.camera.matrix(),
                _coefficients(side.camera),
                side.rectification,
                matrix,
                full,
                cv2.CV_32FC1,
            )
            for side in (left, right)
        ]
        fx, fy = matrix.diagonal()[:2] * self._size / full
        cx, cy = (matrix[:2, 2] + 0.5) * self._size / full - 0.5
        self._rays = pinhole_rays(*self._size, fx, fy, cx, cy)
        self._depth_by_disparity = fx * baseline
        self._left_from_rectified = transform(left.rectification.T)
        self._reach = _SUBPIXELS * math.ceil(min(fx * baseline / nearest, self._size[0] / 2) / _SUBPIXELS)
        self._left = cv2.StereoSGBM_create(
            0, self._reach, _BLOCK, 8 * _BLOCK**2, 32 * _BLOCK**2, mode=cv2.STEREO_SGBM_MODE_SGBM_3WAY
        )
        self._left.setPreFilterCap(63)
        self._right = cv2.ximgproc.createRightMatcher(self._left)
        self._filter = cv2.ximgproc.createDisparityWLSFilter(self._left)
        self._filter.setLambda(_SMOOTHING)
        self._filter.setSigmaColor(_EDGE_SIGMA)
        # Making the filter turns these checks off, but a false match would clear space that is not free.
        self._left.setUniquenessRatio(10)
        self._left.setSpeckleWindowSize(100)
        self._left.setSpeckleRange(2)

    def frame(
        self, time: float, left: np.ndarray, right: np.ndarray, scan_from_left: np.ndarray
    ) -> DepthFrame:
        """Match two images as the cameras took them. The pose is of the left camera's optical frame."""
        import cv2

        scale = 255 / max(left.max(initial=1), right.max(initial=1)) if left.itemsize > 1 else 1
        images = [
            self._rectified(image * np.float32(scale), side) for side, image in enumerate((left, right))
        ]
        # The matchers give nothing in a margin as wide as their search, so give them one to lose.
        wide = [np.pad(image, ((0, 0), (self._reach,) * 2), "edge") for image in images]
        raw = self._left.compute(*wide)
        smooth = self._filter.filter(raw, wide[0], disparity_map_right=self._right.compute(*wide[::-1]))
        raw, smooth, confidence = (
            each[:, self._reach : -self._reach]
            for each in (raw / _SUBPIXELS, smooth / _SUBPIXELS, self._filter.getConfidenceMap())
        )
        texture = cv2.blur(np.abs(cv2.Sobel(images[0], cv2.CV_32F, 1, 0)) / 8, (_BLOCK, _BLOCK))
        is_matched = (
            (confidence >= _LEAST_CONFIDENCE) & (texture >= _LEAST_TEXTURE) & (np.abs(smooth - raw) < 1)
        )
        is_matched &= (smooth >= _LEAST_DISPARITY) & (smooth <= np.arange(self._size[0]) - _BLOCK // 2)
        ranges = np.zeros(smooth.shape, np.float32)
        ranges[is_matched] = self._depth_by_disparity / (smooth * self._rays[..., 2])[is_matched]
        return DepthFrame(time, self._rays, ranges, scan_from_left @ self._left_from_rectified)

    def _rectified(self, image: np.ndarray, side: int) -> np.ndarray:
        import cv2

        camera = self._cameras[side]
        if image.shape != (camera.height, camera.width):
            raise InputError(
                f"the {('left', 'right')[side]} image has {image.shape[1]} x {image.shape[0]} pixels, but "
                f"its calibration is for {camera.width} x {camera.height}. Use that of the same mode."
            )
        image = cv2.remap(image, *self._maps[side], cv2.INTER_LINEAR)
        return np.rint(cv2.resize(image, self._size, interpolation=cv2.INTER_AREA)).astype(np.uint8)

    def named_frame(
        self, source: str, time: float, left: np.ndarray, right: np.ndarray, scan_from_left: np.ndarray
    ) -> DepthFrame:
        """As `frame`, for a recording: a pair that does not fit is a damaged file."""
        try:
            return self.frame(time, left, right, scan_from_left)
        except InputError as error:
            raise FileError(f"{source}: {error}") from error


def _coefficients(camera: Camera) -> np.ndarray:
    return np.array(camera.distortion if any(camera.distortion) else (0.0,) * 4, dtype=float)


def pair_by_time(left: Sequence[float], right: Sequence[float], skew: float) -> list[tuple[int, int]]:
    """Return the indices of the images that are each other's nearest in time, and within `skew` [s]."""
    if not (len(left) and len(right)):
        return []
    forth, back = _nearest(left, right), _nearest(right, left)
    # Stamps since 1970 are rounded to a fraction of a microsecond.
    return [(i, j) for i, j in enumerate(forth) if back[j] == i and abs(left[i] - right[j]) <= skew + 1e-6]


def _nearest(times: Sequence[float], others: Sequence[float]) -> list[int]:
    order = np.argsort(others)
    ordered = np.asarray(others)[order]
    return order[np.searchsorted((ordered[1:] + ordered[:-1]) / 2, times)].tolist()


def unpaired_note(
    source: object, left: Sequence[float], right: Sequence[float], skew: float
) -> tuple[int, str]:
    """Return how many pairs were lost for want of synchronisation, and a line that says so."""
    pairs = pair_by_time(left, right, skew)
    lost, alone = (
        max(len(left), len(right)) - len(pairs),
        sorted(set(range(len(left))) - {i for i, _ in pairs}),
    )
    nearest = _nearest(left, right) if len(right) else []
    gaps = [abs(left[i] - right[nearest[i]]) for i in alone if nearest]
    usual = f" (the nearest is usually {1000 * np.median(gaps):.1f} ms off)" if gaps else ""
    return lost, (
        f"{source}: dropped {lost} unsynchronised pair(s), with no partner within {1000 * skew:g} ms{usual}. "
        "Trigger both cameras together, or for a rig that stood still, raise source.stereo_skew."
    )
