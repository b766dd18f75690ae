"""Correcting each frame's pose by point-to-plane ICP against the surfaces of the frames before it."""

import math
from dataclasses import replace

import numpy as np
from scipy.spatial import KDTree
from scipy.spatial.transform import Rotation

from holocell.formats.depth_frame import DepthFrame
from holocell.geometry.transforms import apply, rotate, transform
from holocell.mapping.blocks import block_key
from holocell.settings.mapping import MappingSettings

_PIXELS = 3000
_PATCH = 0.08
"""One plane is kept for each cube of this side, and nothing farther off is matched [m]."""
_ITERATIONS = 5
_FEWEST_MATCHES = 100
_TRUST = 10
"""The reported pose counts as this many matches, which holds it where the view is of one bare wall."""


class FrameAligner:
    """Keeps the planes as they were first seen, so that drift does not pile up on a second visit."""

    def __init__(self, settings: MappingSettings) -> None:
        self._settings = settings
        self._corrected_from_reported = np.eye(4)
        self._keys = np.empty(0, np.int64)
        self._planes = np.empty((0, 6))

    def aligned(self, frame: DepthFrame) -> DepthFrame:
        """Return `frame` with its pose corrected. With too little overlap, the last correction holds."""
        points, normals = self._flat_places(frame)
        pose = self._corrected_from_reported @ frame.scan_from_sensor
        if len(self._planes):
            correction = self._correction(apply(pose, points), rotate(pose, normals), pose[:3, 3])
            self._corrected_from_reported = correction @ self._corrected_from_reported
            pose = correction @ pose
        self._remember(apply(pose, points), rotate(pose, normals))
        return replace(frame, scan_from_sensor=pose)

    def _flat_places(self, frame: DepthFrame) -> tuple[np.ndarray, np.ndarray]:
        """Return points and normals, in the sensor's frame, where a thinned image is flat."""
        settings, stride = self._settings, math.ceil(math.sqrt(frame.ranges.size / _PIXELS))
        ranges = frame.ranges[::stride, ::stride]
        within = (ranges >= settings.min_range) & (ranges <= settings.max_range) & (ranges > 0)
        grid = frame.rays[::stride, ::stride] * np.where(within, ranges, np.nan)[..., None]
        middle = grid[1:-1, 1:-1]
        left, right, above, below = grid[1:-1, :-2], grid[1:-1, 2:], grid[:-2, 1:-1], grid[2:, 1:-1]
        normals = np.cross(below - above, right - left)
        with np.errstate(invalid="ignore", divide="ignore"):
            normals /= np.linalg.norm(normals, axis=2, keepdims=True)
        bends = [np.sum((a + b - 2 * middle) * normals, axis=2) for a, b in ((left, right), (above, below))]
        is_flat = np.abs(bends).max(axis=0) < 5 * settings.depth_noise
        return ((middle + left + right + above + below) / 5)[is_flat], normals[is_flat]

    def _correction(self, points: np.ndarray, normals: np.ndarray, eye: np.ndarray) -> np.ndarray:
        noise = math.hypot(self._settings.depth_noise, self._settings.pose_noise)
        tree = KDTree(self._planes[:, :3], balanced_tree=False, compact_nodes=False)
        distances, nearest = tree.query(points, distance_upper_bound=_PATCH)
        found = np.isfinite(distances)
        planes = self._planes[nearest[found]]
        agree = np.sum(planes[:, 3:] * normals[found], axis=1) > 0.9
        if agree.sum() < _FEWEST_MATCHES:
            return np.eye(4)
        points, anchors, normals = points[found][agree], planes[agree, :3], planes[agree, 3:]
        # The motion is small, so one linearisation about the eye serves while the weights settle.
        rows = np.column_stack([np.cross(points - eye, normals), normals])
        gaps, motion = np.sum((anchors - points) * normals, axis=1), np.zeros(6)
        for _ in range(_ITERATIONS):
            weighted = rows.T / (1 + ((gaps - rows @ motion) / noise) ** 2)
            motion = np.linalg.solve(weighted @ rows + _TRUST * np.eye(6), weighted @ gaps)
        turn = Rotation.from_rotvec(motion[:3]).as_matrix()
        return transform(turn, eye + motion[3:] - turn @ eye)

    def _remember(self, points: np.ndarray, normals: np.ndarray) -> None:
        keys = np.concatenate([self._keys, block_key.py_func(*np.floor(points / _PATCH).astype(np.int64).T)])
        self._keys, first = np.unique(keys, return_index=True)
        self._planes = np.concatenate([self._planes, np.column_stack([points, normals])])[first]
