"""A z-buffer that takes meshes and dots."""

import cv2
import numba
import numpy as np
from numpy.typing import ArrayLike

from holocell.geometry.mesh import Mesh
from holocell.pictures.camera import Camera

_EMPTY = 1e6
_LIGHT = np.array([-0.45, -0.7, -0.55])  # Right, down, forward: over the viewer's left shoulder.


class Canvas:
    """What one camera sees. Colours are red, green and blue from 0 to 1."""

    def __init__(self, camera: Camera) -> None:
        self.camera = camera
        self.depth = np.full(camera.size[::-1], _EMPTY, np.float32)
        self._colour = np.ones((*self.depth.shape, 3), np.float32)

    @property
    def covered(self) -> np.ndarray:
        """Which pixels show anything."""
        return self.depth < _EMPTY

    def add_mesh(self, mesh: Mesh, colours: ArrayLike, gloss: float = 0.0) -> None:
        """Draw both sides of each face, lit, in one colour or one for each face."""
        normals = mesh.normals @ self.camera.axes.T
        normals *= -np.sign(normals[:, 2:])
        halfway = _LIGHT - (0, 0, 1)
        shine = gloss * np.maximum(normals @ halfway / np.linalg.norm(halfway), 0) ** 24
        lit = 0.52 + 0.42 * np.maximum(normals @ _LIGHT, 0) - 0.13 * normals[:, 2]
        shaded = np.clip(np.asarray(colours) * lit[:, None] + shine[:, None], 0, 1)
        corners = self.camera.project(mesh.vertices)[mesh.faces]
        _fill_triangles(self.depth, self._colour, corners, shaded.astype(np.float32))

    def add_dots(self, points: np.ndarray, radius: float, colours: ArrayLike) -> None:
        """Draw unlit balls of `radius` [m], in one colour or one for each."""
        each = np.array(np.broadcast_to(colours, points.shape), np.float32, order="C")
        scale = self.camera.scale
        _fill_dots(
            self.depth, self._colour, self.camera.project(points), max(radius * scale, 0.75), scale, each
        )

    def shade_hollows(self) -> None:
        """Darken what lies behind its neighbours, which gives dots and flat faces their shape."""
        depth, covered = (
            cv2.resize(image, None, fx=0.5, fy=0.5, interpolation=cv2.INTER_NEAREST)
            for image in (self.depth, self.covered.astype(np.float32))
        )
        depth *= covered
        darkness = np.zeros_like(depth)
        for share, strength in ((0.003, 0.14), (0.012, 0.1), (0.05, 0.22)):
            side = int(share * depth.shape[1]) | 1
            total, weight = (
                cv2.blur(cv2.blur(image, (side, side)), (side, side)) for image in (depth, covered)
            )
            behind = (depth - total / np.maximum(weight, 1e-3)) * self.camera.scale / (2 * side)
            darkness += strength * np.clip(behind, 0, 1) * weight
        self._colour *= (1 - cv2.resize(darkness, self.camera.size) * self.covered)[..., None]

    def blend(self, other: "Canvas", opacity: float, hidden_opacity: float = 0.0) -> None:
        """Lay `other` over this one like glass; `hidden_opacity` is for its parts that lie behind."""
        where = np.nonzero(other.covered)
        share = np.where(other.depth[where] < self.depth[where] - 1e-3, opacity, hidden_opacity)[:, None]
        self._colour[where] += share * (other._colour[where] - self._colour[where])

    def image(self, size: tuple[int, int]) -> np.ndarray:
        """Return the picture as bytes (H, W, 3), shrunk to `size`, which smooths its edges."""
        return cv2.convertScaleAbs(cv2.resize(self._colour, size, interpolation=cv2.INTER_AREA), alpha=255)


@numba.njit(cache=True)
def _fill_triangles(depth: np.ndarray, image: np.ndarray, corners: np.ndarray, colours: np.ndarray) -> None:
    height, width = depth.shape
    for face in range(len(corners)):
        ax, ay, az = corners[face, 0, 0], corners[face, 0, 1], corners[face, 0, 2]
        bx, by, bz = corners[face, 1, 0] - ax, corners[face, 1, 1] - ay, corners[face, 1, 2] - az
        cx, cy, cz = corners[face, 2, 0] - ax, corners[face, 2, 1] - ay, corners[face, 2, 2] - az
        area = bx * cy - by * cx
        if abs(area) < 1e-9:
            continue
        for row in range(max(int(ay + min(0, by, cy)), 0), min(int(ay + max(0, by, cy)) + 1, height)):
            for column in range(max(int(ax + min(0, bx, cx)), 0), min(int(ax + max(0, bx, cx)) + 1, width)):
                x, y = column - ax, row - ay
                to_b, to_c = (x * cy - y * cx) / area, (bx * y - by * x) / area
                z = az + to_b * bz + to_c * cz
                if min(to_b, to_c, 1 - to_b - to_c) > -1e-6 and z < depth[row, column]:
                    depth[row, column] = z
                    for channel in range(3):
                        image[row, column, channel] = colours[face, channel]


@numba.njit(cache=True)
def _fill_dots(
    depth: np.ndarray,
    image: np.ndarray,
    centres: np.ndarray,
    radius: float,
    scale: float,
    colours: np.ndarray,
) -> None:
    height, width = depth.shape
    for dot in range(len(centres)):
        x, y = centres[dot, 0], centres[dot, 1]
        for row in range(max(int(y - radius), 0), min(int(y + radius) + 1, height)):
            for column in range(max(int(x - radius), 0), min(int(x + radius) + 1, width)):
                bulge = radius * radius - (column - x) * (column - x) - (row - y) * (row - y)
                z = centres[dot, 2] - np.sqrt(abs(bulge)) / scale
                if bulge >= 0 and z < depth[row, column]:
                    depth[row, column] = z
                    for channel in range(3):
                        image[row, column, channel] = colours[dot, channel]
