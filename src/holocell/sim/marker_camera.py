"""A simulated AHAT camera that sees tools with reflective markers, in front of a wall."""

from collections.abc import Collection, Sequence
from functools import cache

import cv2
import numpy as np

from holocell.formats.depth_frame import DepthFrame
from holocell.formats.hololens import ahat_ranges
from holocell.geometry.arrays import frozen
from holocell.geometry.transforms import apply, invert
from holocell.tracking.tool import Tool

# Measured in real frames; docs/tools.md says how.
_READ_VARIANCE, _SHOT_VARIANCE = 8.0, 0.27  # brightness varies by the first plus the second times itself
_MARKER_SHINE, _MATT_SHINE = 300.0, 30.0  # brightness times range squared [m²]
_MARKER_DEPTH_NOISE = 0.00065  # [m], common to a marker's pixels, so no averaging removes it
_PIXEL_DEPTH_NOISE = 0.004  # [m] at a brightness of 1
_SPECKLE = 0.1  # each pixel's share of a marker's light varies by this much
_BLUR = 0.5  # [pixels]

_FLAT_RADIUS, _WALL, _FINE, _COARSE, _BACKDROPS = 0.003, 0.95, 4, 4, 4


@cache
def ahat_rays() -> np.ndarray:
    """Return a ray table like a HoloLens 2's: a 512 by 512 fisheye with 3.95 mrad to a pixel."""
    y, x = (np.mgrid[:512, :512] - 255.5) * 0.00395
    angle = np.hypot(x, y)
    rays = np.stack([x * np.sinc(angle / np.pi), y * np.sinc(angle / np.pi), np.cos(angle)], axis=2)
    return frozen(rays * (angle < 1.02)[..., None], np.float32)


class MarkerCamera:
    """Renders through `rays`, by default `ahat_rays()`.

    Brightness is multiplied by `gain` and clipped at `saturation`, where depth is lost too.
    """

    def __init__(
        self, seed: int = 0, rays: np.ndarray | None = None, saturation: int = 8000, gain: float = 1.0
    ) -> None:
        self.rays = ahat_rays() if rays is None else frozen(rays, np.float32)
        self._random, self._saturation, self._gain = np.random.default_rng(seed), saturation, gain
        self._coarse = np.ascontiguousarray(self.rays[::_COARSE, ::_COARSE])
        wall = np.full(self.rays.shape[:2], _WALL)
        self._backdrops = [
            self._sensed(_MATT_SHINE / wall**2, wall, self.rays[..., 2] > 0) for _ in range(_BACKDROPS)
        ]

    def frame(
        self,
        time: float,
        scan_from_sensor: np.ndarray,
        tools: Sequence[tuple[Tool, np.ndarray]],
        strays: int = 0,
        hidden: Collection[tuple[str, int]] = (),
    ) -> DepthFrame:
        """Render each (tool, scan_from_tool). A finger covers each (tool's name, marker) of `hidden`.

        The `strays` are as large and bright as markers, and lie among the tools, elsewhere in each frame.
        """
        random = self._random
        # Each has a centre, a radius, a shine, and the normal of a disc or None for a sphere.
        things: list[tuple[np.ndarray, float, float, np.ndarray | None]] = []
        for tool, scan_from_tool in tools:
            centres = apply(invert(scan_from_sensor) @ scan_from_tool, tool.markers)
            normal = None if tool.marker_radius else np.linalg.svd(centres - centres.mean(axis=0))[2][2]
            radius = tool.marker_radius or _FLAT_RADIUS
            for index, centre in enumerate(centres):
                things.append((centre, radius, _MARKER_SHINE, normal))
                if (tool.name, index) in hidden:
                    nearer = 1 - 3 * radius / np.linalg.norm(centre)
                    things.append((centre * nearer, 1.4 * radius, _MATT_SHINE, None))
        middle = np.mean([thing[0] for thing in things], axis=0) if things else np.array([0, 0, 0.5])
        for _ in range(strays):
            centre = middle + random.uniform(-1, 1, 3) * (0.25, 0.25, 0.12)
            things.append(
                (centre, random.uniform(0.002, 0.007), _MARKER_SHINE * random.uniform(0.3, 2), None)
            )

        brightness, ranges = (image.copy() for image in self._backdrops[random.integers(_BACKDROPS)])
        light, echo = np.zeros((2, *ranges.shape), np.float32)
        things.sort(key=lambda thing: -float(thing[0] @ thing[0]))
        patches = [patch for thing in things if (patch := self._paint(light, echo, *thing))]
        for patch in patches:
            is_lit = self.rays[patch][..., 2] > 0
            brightness[patch], ranges[patch] = self._sensed(light[patch], echo[patch] / light[patch], is_lit)
        return DepthFrame(time, self.rays, ranges, scan_from_sensor, brightness)

    def _paint(
        self,
        light: np.ndarray,
        echo: np.ndarray,
        centre: np.ndarray,
        radius: float,
        shine: float,
        normal: np.ndarray | None,
    ) -> tuple[slice, slice] | None:
        """Lay one thing over what is behind it. A pixel's range is its echoes' mean, weighted by light."""
        distance = float(np.linalg.norm(centre))
        if not 4 * radius < distance < _WALL:
            return None
        nearness = self._coarse.reshape(-1, 3) @ (centre / distance).astype(np.float32)
        row, column = (_COARSE * index for index in divmod(int(nearness.argmax()), self._coarse.shape[1]))
        inward = column + (1 if 2 * column < light.shape[1] else -1)
        pitch = float(np.linalg.norm(self.rays[row, column] - self.rays[row, inward]))
        reach = int(1.3 * radius / (distance * pitch)) + _COARSE + 2
        patch = np.s_[max(row - reach, 0) : row + reach + 1, max(column - reach, 0) : column + reach + 1]
        rays = cv2.resize(self.rays[patch], None, fx=_FINE, fy=_FINE).astype(float)
        rays /= np.maximum(np.sqrt(np.einsum("ijk,ijk->ij", rays, rays)), 1e-9)[..., None]
        along = rays @ centre
        if normal is None:
            inside = radius**2 - distance**2 + along**2
            depth = along - np.sqrt(np.maximum(inside, 0))
            facing = np.sqrt(np.maximum(inside, 0)) / radius
        else:
            facing = np.maximum(np.abs(rays @ normal), 1e-6)
            depth = abs(centre @ normal) / facing
            inside = radius**2 - distance**2 + 2 * depth * along - depth**2
        covered = (inside > 0) & (along > 0)
        lit = covered * np.sqrt(facing) * shine / distance**2
        layers = cv2.GaussianBlur(np.dstack([covered, lit, lit * depth]), (0, 0), _BLUR * _FINE)
        layers = cv2.resize(layers, light[patch].shape[::-1], interpolation=cv2.INTER_AREA)
        cover, own, own_echo = np.moveaxis(layers, 2, 0)
        own_echo = own_echo + own * self._random.normal(0, _MARKER_DEPTH_NOISE)
        speckle = self._random.normal(1, _SPECKLE, own.shape)
        is_wall = light[patch] == 0
        light[patch][is_wall], echo[patch][is_wall] = _MATT_SHINE / _WALL**2, _MATT_SHINE / _WALL
        light[patch] = light[patch] * (1 - cover) + own * speckle
        echo[patch] = echo[patch] * (1 - cover) + own_echo * speckle
        return patch

    def _sensed(
        self, light: np.ndarray, depth: np.ndarray, has_ray: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """Add noise, round and clip as the sensor does, and mask as its reader does."""
        noise = self._random.standard_normal((2, *light.shape), np.float32)
        light = np.maximum(light + noise[0] * np.sqrt(_READ_VARIANCE + _SHOT_VARIANCE * light), 1)
        millimetres = np.rint(1000 * (depth + noise[1] * _PIXEL_DEPTH_NOISE / np.sqrt(light)))
        brightness = np.minimum(np.rint(light * self._gain), self._saturation) * has_ray
        millimetres *= has_ray & (brightness < self._saturation)
        return brightness.astype(np.uint16), ahat_ranges(millimetres.astype(np.uint16), light)
