"""ROS camera calibration files, and the rays that they describe."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import yaml

from holocell.errors import FileError, InputError
from holocell.formats.atomic import write_atomically
from holocell.formats.ray_tables import pinhole_rays, unit_rays
from holocell.formats.yaml_file import read_yaml

_COEFFICIENTS = {"plumb_bob": (4, 5, 8), "rational_polynomial": (8, 12, 14), "equidistant": (4,)}
_OTHER_NAMES = {"fisheye": "equidistant", "radtan": "plumb_bob", "": "plumb_bob"}
_LARGEST_SIDE = 8192


@dataclass(frozen=True)
class Camera:
    """A camera's image size, focal lengths and principal point [pixels], and its lens distortion."""

    width: int
    height: int
    fx: float
    fy: float
    cx: float
    cy: float
    distortion_model: str = "plumb_bob"
    distortion: tuple[float, ...] = (0.0,) * 5

    def __post_init__(self) -> None:
        if not (0 < self.width <= _LARGEST_SIDE and 0 < self.height <= _LARGEST_SIDE):
            raise InputError(
                f"the image size {self.width} x {self.height} is not within 1 to {_LARGEST_SIDE}"
            )
        if not np.isfinite([self.fx, self.fy, self.cx, self.cy, *self.distortion]).all():
            raise InputError("the calibration holds a number that is not finite")
        if min(self.fx, self.fy) <= 0:
            raise InputError(f"the focal lengths {self.fx:g} and {self.fy:g} must be above 0")
        if self._is_pinhole():
            return
        if self.distortion_model not in _COEFFICIENTS:
            raise InputError(
                f"the distortion model {self.distortion_model!r} is not one of {', '.join(_COEFFICIENTS)}"
            )
        if len(self.distortion) not in (counts := _COEFFICIENTS[self.distortion_model]):
            raise InputError(
                f"{self.distortion_model} takes {' or '.join(map(str, counts))} coefficients, "
                f"not {len(self.distortion)}"
            )

    def rays(self) -> np.ndarray:
        """Return the ray table. A pixel for which the lens model has no inverse gets no ray."""
        if self._is_pinhole():
            return pinhole_rays(self.width, self.height, self.fx, self.fy, self.cx, self.cy)
        import cv2

        matrix, distortion = self.matrix(), np.array(self.distortion, dtype=float)
        pixels = np.stack(np.meshgrid(range(self.width), range(self.height)), axis=2).reshape(-1, 1, 2) * 1.0
        until = (cv2.TERM_CRITERIA_COUNT | cv2.TERM_CRITERIA_EPS, 100, 1e-6)
        if self.distortion_model == "equidistant":
            lens, undistort = cv2.fisheye, cv2.fisheye.undistortPoints
        else:
            # OpenCV 5 folded the iterating form into the plain one.
            lens, undistort = cv2, getattr(cv2, "undistortPointsIter", cv2.undistortPoints)
        plane = undistort(pixels, matrix, distortion, R=np.eye(3), P=np.eye(3), criteria=until)
        directions = np.concatenate([plane.reshape(-1, 1, 2), np.ones((len(pixels), 1, 1))], axis=2)
        again, _ = lens.projectPoints(directions, np.zeros(3), np.zeros(3), matrix, distortion)
        directions[~(np.linalg.norm(again.reshape(pixels.shape) - pixels, axis=2) < 0.1)] = 0
        return unit_rays(directions.reshape(self.height, self.width, 3))

    def matrix(self) -> np.ndarray:
        """Return the 3x3 camera matrix."""
        return np.array([[self.fx, 0, self.cx], [0, self.fy, self.cy], [0, 0, 1]], dtype=float)

    def _is_pinhole(self) -> bool:
        return self.distortion_model != "equidistant" and not any(self.distortion)


def read_camera_info(path: Path) -> Camera:
    """Read a calibration file, or a `sensor_msgs/CameraInfo` as `rostopic echo -n 1` prints it."""
    document = read_yaml(path, fold_keys=True)
    try:
        width, height = (
            _numbers(document, "image_width", "width"),
            _numbers(document, "image_height", "height"),
        )
        if len(width) != 1 or len(height) != 1 or not (width[0].is_integer() and height[0].is_integer()):
            raise InputError("`image_width` and `image_height` must be given, as whole numbers")
        matrix = _numbers(document, "camera_matrix", "k")
        if len(matrix) != 9 or any(matrix[i] for i in (1, 3, 6, 7)):
            raise InputError("`camera_matrix` must hold the nine numbers fx, 0, cx, 0, fy, cy, 0, 0, 1")
        model = str(document.get("distortion_model") or "").strip().lower()
        fx, _, cx, _, fy, cy = matrix[:6]
        distortion = _numbers(document, "distortion_coefficients", "d")
        return Camera(
            int(width[0]), int(height[0]), fx, fy, cx, cy, _OTHER_NAMES.get(model, model), distortion
        )
    except InputError as error:
        raise FileError(f"{path}: {error}. Use the depth camera's ROS calibration file.") from error


def _numbers(document: dict[str, Any], name: str, message_name: str) -> tuple[float, ...]:
    value = document.get(name, document.get(message_name))
    if isinstance(value, dict):
        value = value.get("data", "no data")
    try:
        return () if value is None else tuple(np.array(value, dtype=float).ravel().tolist())
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"`{name}` holds something other than numbers") from error


def write_camera_info(path: Path, camera: Camera) -> None:
    """Write a calibration file that ROS reads too."""
    matrices = {
        "camera_matrix": camera.matrix(),
        "distortion_coefficients": np.array([camera.distortion], dtype=float),
        "rectification_matrix": np.eye(3),
        "projection_matrix": camera.matrix() @ np.eye(3, 4),
    }
    document: dict[str, Any] = {
        "image_width": int(camera.width),
        "image_height": int(camera.height),
        "camera_name": "depth",
        "distortion_model": camera.distortion_model,
    }
    for name, matrix in matrices.items():
        document[name] = {"rows": matrix.shape[0], "cols": matrix.shape[1], "data": matrix.ravel().tolist()}
    write_atomically(path, yaml.safe_dump(document, sort_keys=False, default_flow_style=None))
