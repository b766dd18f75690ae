"""Which sweep to show next."""

import numpy as np
from scipy.spatial import cKDTree

from holocell.geometry.transforms import transform
from holocell.handheld.spraying.sweeps import Sweep
from holocell.handheld.spraying.workpiece import Workpiece
from holocell.settings.spraying import SpraySettings

_SAMPLES = 1500
_MISSING = 0.3  # A patch is worth a sweep when this share of its dose is missing.
_FACING = 0.5  # The cosine of the steepest slant that one sweep serves.
_HALF_LENGTH = 0.2  # What an arm sweeps to either side without a step [m].
_RUN_UP = 0.06
_FATIGUE = 0.8  # What a place is worth after each sweep over it, so that a hopeless one is left.


def standoff(settings: SpraySettings) -> float:
    """Return how far from the surface the nozzle is best held [m]."""
    return (
        settings.inkjet.reach / 2 if settings.nozzle == "inkjet" else min(0.15, settings.airbrush.reach / 2)
    )


def half_width(settings: SpraySettings) -> float:
    """Return half the spray's width at that distance [m]."""
    if settings.nozzle == "inkjet":
        return settings.inkjet.length / 2
    return standoff(settings) * float(np.tan(settings.airbrush.half_angle))


class SweepGuide:
    """Lays each sweep over the place where most paint is missing, square to the surface."""

    def __init__(self, workpiece: Workpiece, settings: SpraySettings) -> None:
        self._workpiece, self._settings = workpiece, settings
        surface, wanted = workpiece.surface, np.flatnonzero(workpiece.target > 0)
        # Winding is not trusted: a patch is sprayed from whichever side is open to the room.
        far = 2 * np.linalg.norm(np.ptp(surface.points, axis=0)) * surface.normals[wanted]
        front, back = (surface.is_seen(surface.points[wanted] + side * far, wanted) for side in (1, -1))
        self._patches = wanted[front | back]
        self._outward = (np.where(front, 1, -1)[:, None] * surface.normals[wanted])[front | back]
        self._worth = np.ones(len(self._patches))

    def next_sweep(self, hand: np.ndarray | None = None) -> Sweep | None:
        """Return a sweep that starts at its end nearer to `hand`, or None if nothing in view needs one."""
        piece, radius = self._workpiece, half_width(self._settings)
        need = (piece.target - piece.dose)[self._patches]
        left = np.flatnonzero(need > _MISSING * piece.target[self._patches])
        if not len(left):
            return None
        left = left[:: len(left) // _SAMPLES + 1]
        points, outward = piece.surface.points[self._patches[left]], self._outward[left]
        weights = need[left] * piece.surface.areas[self._patches[left]]
        neighbours = cKDTree(np.hstack([points, radius * outward]))
        pairs = neighbours.query_pairs(radius, output_type="ndarray")
        density = weights + np.bincount(pairs.ravel(), weights[pairs[:, ::-1].ravel()], len(left))
        best = np.argmax(density * self._worth[left])
        centre = points[best]
        self._worth[np.linalg.norm(piece.surface.points[self._patches] - centre, axis=1) < radius] *= _FATIGUE

        facing = outward @ outward[best] > _FACING
        near = facing & (np.linalg.norm(points - centre, axis=1) < 3 * radius)
        axes = _axes(-weights[near] @ outward[near], points[near], weights[near])
        _, y, z = ((points - centre) @ axes).T
        served = y[facing & (np.abs(z) < 2 * radius) & (np.abs(y) < _HALF_LENGTH)]
        return self._sweep(centre, axes, served.min() - radius, served.max() + radius, hand)

    def _sweep(
        self, centre: np.ndarray, axes: np.ndarray, first: float, last: float, hand: np.ndarray | None
    ) -> Sweep:
        settings = self._settings
        low, high, width = first - _RUN_UP, last + _RUN_UP, max(settings.travel, 2 * half_width(settings))
        x, y, z = ((self._workpiece.surface.points - centre) @ axes).T
        # The robot must clear whatever stands out under the plane.
        nearest = x[(low < y) & (y < high) & (np.abs(z) < width / 2)].min()
        depth = min(-standoff(settings), nearest - standoff(settings) / 2)
        way = -1 if hand is not None and (hand - centre) @ axes[:, 1] > (low + high) / 2 else 1
        start = transform(axes, centre + axes @ (depth, low if way > 0 else high, 0))
        return Sweep(start, way, high - low, _RUN_UP, high - low - _RUN_UP, width)


def _axes(aim: np.ndarray, points: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """The robot's axes: it goes along a strip, and otherwise level, with z taken as up."""
    x = aim / np.linalg.norm(aim)
    y = np.cross((0, 0, 1) if abs(x[2]) < 0.9 else (1, 0, 0), x)
    y /= np.linalg.norm(y)
    flat = np.column_stack([y, np.cross(x, y)])
    offsets = (points - np.average(points, axis=0, weights=weights)) @ flat
    spreads, lines = np.linalg.eigh(offsets.T * weights @ offsets)
    if spreads[1] > 4 * spreads[0] > 0:
        y = flat @ lines[:, 1] * np.copysign(1, lines[0, 1])
    return np.column_stack([x, y, np.cross(x, y)])
