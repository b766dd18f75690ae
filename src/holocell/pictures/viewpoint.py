"""Choosing where to look from, and what to cut away, so that the arm and its path show."""

from dataclasses import dataclass

import numpy as np

from holocell.pictures.camera import Camera
from holocell.pictures.canvas import Canvas

_ELEVATION = np.radians(28)
# Never square on to the voxels, which would look flat.
_AZIMUTHS = np.radians([quarter + turn for quarter in range(0, 360, 90) for turn in (20, 35, 55, 70)])
_TRIAL_SIZE = (96, 96)
_MOST_HIDDEN = 0.25


@dataclass(frozen=True, eq=False)
class Viewpoint:
    """A direction to look from, and the part of the room to keep: an upright cylinder round the base.

    Attributes:
        bottom, top, radius: The cylinder [m].
        near_cut: What stands this much nearer than the base, and higher than it, is cut away too [m].
    """

    azimuth: float
    bottom: float
    top: float
    radius: float
    near_cut: float = np.inf

    def keeps(self, points: np.ndarray) -> np.ndarray:
        """Tell which of `points` (N, 3) are drawn."""
        x, y, z = points.T
        nearer = x * np.cos(self.azimuth) + y * np.sin(self.azimuth)
        in_the_way = (nearer > self.near_cut) & (z > 0.05 * self.radius)
        return (np.hypot(x, y) <= self.radius) & (z >= self.bottom) & (z <= self.top) & ~in_the_way

    def camera(self, points: np.ndarray, size: tuple[int, int]) -> Camera:
        """Return the camera that frames `points` from here."""
        return Camera.framing(points, self.azimuth, _ELEVATION, size)


def choose_viewpoint(subject: np.ndarray, room: np.ndarray, reach: float, front: np.ndarray) -> Viewpoint:
    """Find the side from which the points `subject` look largest and the points `room` hide least of them.

    The side that `front` (x, y) points to is favoured, the more as its length nears 1.
    """
    radius = max(1.08 * reach, 1.15 * float(np.hypot(*subject[:, :2].T).max()))
    low, high = subject[:, 2].min(), subject[:, 2].max()
    bounds = low - max(0.7 * reach, 1.0), high + 0.2 * reach, radius
    room = room[Viewpoint(0, *bounds).keeps(room)]
    grain = radius / 40
    room = room[np.unique(np.floor(room / grain) @ (1, 1e3, 1e6), return_index=True)[1]]

    favour = np.exp(0.6 * (front[0] * np.cos(_AZIMUTHS) + front[1] * np.sin(_AZIMUTHS)))
    for near_cut in (np.inf, 0.6 * radius, 0.3 * radius):
        views = [Viewpoint(azimuth, *bounds, near_cut) for azimuth in _AZIMUTHS]
        areas, shown = np.array([_try(view, subject, room, grain) for view in views]).T
        best = int(np.argmax(favour * areas * shown**2))
        if shown[best] >= 1 - _MOST_HIDDEN:
            break
    return views[best]


def _try(view: Viewpoint, subject: np.ndarray, room: np.ndarray, grain: float) -> tuple[float, float]:
    """Return the subject's area in the image [m²], and the share of that which shows."""
    camera = view.camera(subject, _TRIAL_SIZE)
    wanted, others = Canvas(camera), Canvas(camera)
    wanted.add_dots(subject, grain / 2, (0, 0, 0))
    others.add_dots(room[view.keeps(room)], 0.8 * grain, (0, 0, 0))
    # The scan of the arm itself lies just before it, and hides nothing.
    shown = wanted.depth[wanted.covered] < others.depth[wanted.covered] + 3 * grain
    return len(shown) / camera.scale**2, float(shown.mean())
