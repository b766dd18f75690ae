"""A seed from a place and a heading, whichever way is up in the scan."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial.transform import Rotation

from holocell.geometry.transforms import transform

_AXES = np.concatenate([np.eye(3), -np.eye(3)])


def upright_seed(place: ArrayLike, yaw: float, up: str, viewpoints: np.ndarray) -> np.ndarray:
    """Return `scan_from_seed` for an upright arm turned by `yaw` [rad] about `up`: "z", "y" or "unknown".

    An unknown up is told from how the sensor was held at `viewpoints` (V, 4, 4).
    """
    direction = _held_up(viewpoints) if up == "unknown" else _AXES["xyz".index(up)]
    tilt = Rotation.align_vectors([direction], [(0, 0, 1)])[0]
    return transform((tilt * Rotation.from_euler("z", yaw)).as_matrix(), place)


def _held_up(viewpoints: np.ndarray) -> np.ndarray:
    """People pitch a sensor freely but seldom roll it, so up is square to all its x axes."""
    rights, tops = viewpoints[:, :3, 0], -viewpoints[:, :3, 1].mean(axis=0)
    spread, directions = np.linalg.eigh(rights.T @ rights)
    if spread[1] > 0.05 * spread[2]:
        return directions[:, 0] * np.copysign(1, directions[:, 0] @ tops)
    # From one side the pitch cannot be told, but a tracker's frame has some axis along gravity.
    nearest = _AXES[np.argmax(_AXES @ tops)]
    return nearest if abs(nearest @ directions[:, 2]) < 0.1 else tops / np.linalg.norm(tops)
