"""The arm close up, coloured by how far it lies from the scan."""

from dataclasses import dataclass

import numpy as np
from matplotlib import colormaps
from matplotlib.colors import to_rgb

from holocell.geometry.mesh import Mesh
from holocell.pictures.camera import Camera
from holocell.pictures.canvas import Canvas

GAP_COLOURS = colormaps["plasma"]
UNSEEN = "#c9ced6"
_AZIMUTHS = np.radians(np.arange(0, 360, 20))
_ELEVATION = np.radians(20)


@dataclass(frozen=True, eq=False)
class ArmGaps:
    """Dense `points` (N, 3) on the arm, in the base frame, and their `gaps` to the scan [m].

    A gap is NaN where the arm was not seen. Up to `tolerance` [m], a point counts as on the scan.
    """

    points: np.ndarray
    gaps: np.ndarray
    tolerance: float

    @property
    def largest(self) -> float:
        """The top of the colour scale [m]."""
        return 2 * self.tolerance


def gap_canvas(arm: Mesh, gaps: ArmGaps, size: tuple[int, int]) -> Canvas:
    """Draw the arm from the side that shows most of what was seen of it, and above all of what is off."""
    is_seen = ~np.isnan(gaps.gaps)
    shades = np.minimum(np.nan_to_num(gaps.gaps), gaps.largest) / gaps.largest
    radius = 1.6 * np.sqrt(arm.areas.sum() / len(gaps.points))
    interest = np.repeat((is_seen * (1 + shades) / 2)[::10, None], 3, axis=1)

    def shown(azimuth: float) -> float:
        trial = Canvas(Camera.framing(gaps.points[::10], azimuth, _ELEVATION, (96, 96)))
        trial.add_dots(gaps.points[::10], 3 * radius, interest)
        return float(trial.image((96, 96))[trial.covered].sum() / trial.camera.scale**2)

    canvas = Canvas(Camera.framing(gaps.points, max(_AZIMUTHS, key=shown), _ELEVATION, size))
    canvas.add_mesh(arm, to_rgb(UNSEEN))
    canvas.add_dots(gaps.points[is_seen], radius, GAP_COLOURS(shades[is_seen])[:, :3])
    canvas.shade_hollows()
    return canvas
