"""The one frame that every depth source yields."""

from dataclasses import dataclass

import numpy as np

from holocell.errors import InputError
from holocell.geometry.arrays import frozen
from holocell.geometry.transforms import apply, is_rigid


@dataclass(frozen=True, eq=False)
class DepthFrame:
    """One depth image with its pose.

    Attributes:
        time: When it was taken [s].
        rays: (H, W, 3) unit rays in the sensor's optical frame (x right, y down, z forward), zero where a
            pixel has none. Pass a read-only float32 array, and all frames share it.
        ranges: (H, W) distance along each ray [m], 0 where nothing came back.
        scan_from_sensor: The optical frame's pose in the scan frame, which has ROS axes.
        brightness: (H, W) active brightness, where the sensor has it.
    """

    time: float
    rays: np.ndarray
    ranges: np.ndarray
    scan_from_sensor: np.ndarray
    brightness: np.ndarray | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "rays", frozen(self.rays, np.float32))
        object.__setattr__(self, "ranges", frozen(self.ranges, np.float32))
        object.__setattr__(self, "scan_from_sensor", frozen(self.scan_from_sensor))
        if self.brightness is not None:
            object.__setattr__(self, "brightness", frozen(self.brightness, np.uint16))
        if self.ranges.ndim != 2 or self.rays.shape != (*self.ranges.shape, 3):
            raise InputError(
                f"the depth image has shape {self.ranges.shape}, but its ray table has "
                f"{self.rays.shape[:2]}; use the calibration of the same sensor mode"
            )
        if not is_rigid(self.scan_from_sensor):
            raise InputError("the depth frame's pose is not a rotation and a translation")

    def points(self) -> np.ndarray:
        """Return every return as a point in the scan frame, (N, 3) [m]."""
        returned = np.isfinite(self.ranges) & (self.ranges > 0) & self.rays.any(axis=2)
        return apply(self.scan_from_sensor, self.rays[returned] * self.ranges[returned, None])
