"""Ray tables: a read-only float32 unit ray for each pixel, (H, W, 3), zero where a pixel has none."""

from pathlib import Path

import numpy as np

from holocell.errors import FileError
from holocell.formats import limits
from holocell.geometry.arrays import frozen

LONG_THROW_SHAPE = (288, 320)
AHAT_SHAPE = (512, 512)


def pinhole_rays(width: int, height: int, fx: float, fy: float, cx: float, cy: float) -> np.ndarray:
    """Return the rays of a camera without distortion; pixel centres lie at whole coordinates."""
    x, y = np.meshgrid((np.arange(width) - cx) / fx, (np.arange(height) - cy) / fy)
    return unit_rays(np.stack([x, y, np.ones_like(x)], axis=2))


def unit_rays(directions: np.ndarray) -> np.ndarray:
    """Scale directions to length 1. One that is not finite or does not point forward becomes zero."""
    has_ray = np.isfinite(directions).all(axis=2) & (directions[..., 2] > 0)
    rays = np.zeros(directions.shape)
    rays[has_ray] = directions[has_ray]
    rays[has_ray] /= np.linalg.norm(rays[has_ray], axis=1, keepdims=True)
    return frozen(rays, np.float32)


def read_ray_table(lut_path: Path, shape: tuple[int, int] | None = None) -> np.ndarray:
    """Read a StreamRecorder `_lut.bin` of `shape` (height, width); by default, of either HoloLens 2 mode."""
    data = limits.IMAGE_BYTES.read(lut_path)
    shapes = [shape] if shape else [LONG_THROW_SHAPE, AHAT_SHAPE]
    for height, width in shapes:
        if len(data) == 12 * height * width:
            table = np.frombuffer(data, "<f4").reshape(height, width, 3)
            rays = unit_rays(table)
            has_ray = rays.any(axis=2)
            if not has_ray.any() or not np.allclose(rays[has_ray], table[has_ray], atol=0.01):
                raise FileError(f"{lut_path}: it does not hold unit rays. Copy it from the headset again.")
            return rays
    expected = " or ".join(f"{12 * height * width} for {width} x {height} pixels" for height, width in shapes)
    raise FileError(
        f"{lut_path}: it has {len(data)} bytes; expected {expected}. Copy it from the headset again."
    )
