"""A simulated pen, and where a wearer sees it from."""

import numpy as np

from holocell.geometry.transforms import from_xyz_rpy, transform
from holocell.tracking.tool import Tool

_TIP = np.array([0.0, 0.0, 0.13])
_MARKERS = np.array([[0, -0.005, 0.055], [0, 0.045, 0.025], [0, 0.01, -0.06], [0, -0.04, -0.015]])
PEN = Tool("pen", _MARKERS, 0.00575, _TIP)
"""Four spheres in a plane with the shaft, which is its z axis."""
TIP_FROM_SENSOR = from_xyz_rpy((-0.45, 0.05, -0.1), (0, np.pi / 2, 0))


def pen_at(world_from_tip: np.ndarray) -> np.ndarray:
    """Return the pen's pose when its tip has this one."""
    return world_from_tip @ transform(translation=-_TIP)
