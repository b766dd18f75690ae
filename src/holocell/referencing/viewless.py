"""What a cloud or a mesh could have shown of the arm, when it does not say where it was seen from."""

import numpy as np

from holocell.referencing.cloud import Cloud
from holocell.referencing.refinement import match, place
from holocell.referencing.surface import ArmSurface

_SIDES = 40
_LEAST_SHARE_OF_BEST = 0.85


class Sides:
    """Takes the arm to have been seen from those sides from which it lies on the `cloud` best.

    Even from its best side a wrong arm is partly off the scan, whereas a right one is not blamed for a back
    that nobody looked at. `grazing` is the least cosine of incidence at which a surface is seen.
    """

    def __init__(self, surface: ArmSurface, cloud: Cloud, grazing: float) -> None:
        self._surface = surface
        self._cloud = cloud
        rises = 1 - (2 * np.arange(_SIDES) + 1) / _SIDES
        turns = np.arange(_SIDES) * np.pi * (3 - np.sqrt(5))
        level = np.sqrt(1 - rises**2)
        directions = np.column_stack([level * np.cos(turns), level * np.sin(turns), rises])
        self._shows = directions @ surface.normals.T > grazing
        sides, samples = np.nonzero(self._shows)
        self._shows[sides, samples] = ~surface.is_shadowed(samples, directions[sides])

    def visible(self, scan_from_base: np.ndarray, tolerance: float) -> np.ndarray:
        """Tell which samples of the arm in this pose the scan should hold, to within `tolerance` [m]."""
        if not len(self._cloud.points):
            return np.zeros(len(self._surface.points), bool)
        points, normals = place(scan_from_base[None], self._surface.points, self._surface.normals)
        gaps, _, found = match(points[0], normals[0], self._cloud, tolerance)
        on_scan = found & (np.abs(gaps) < tolerance)
        shown = self._shows.sum(axis=1)
        # A side that shows little, such as along a stretched arm, is easily pleased.
        shares = (self._shows & on_scan).sum(axis=1) / np.maximum(shown, max(np.median(shown), 1))
        return on_scan | self._shows[shares >= _LEAST_SHARE_OF_BEST * shares.max()].any(axis=0)
