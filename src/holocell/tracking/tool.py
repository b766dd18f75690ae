"""A rigid tool with reflective markers, and whether tools can be told apart."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import combinations

import numpy as np
from scipy.spatial.distance import pdist

from holocell.errors import InputError
from holocell.geometry.arrays import frozen
from holocell.geometry.rigid_fit import distance_from_line, fit_rigid
from holocell.geometry.transforms import apply

MOST_MARKERS = 12
_LARGEST = 1.0  # [m]


@dataclass(frozen=True, eq=False)
class Tool:
    """A tool, in its own frame.

    Attributes:
        markers: (N, 3) marker centres [m].
        marker_radius: The spheres' radius [m], or 0 for flat markers.
        tip: The point that touches the work [m].
    """

    name: str
    markers: np.ndarray
    marker_radius: float = 0.0
    tip: np.ndarray = field(default_factory=lambda: np.zeros(3))

    def __post_init__(self) -> None:
        object.__setattr__(self, "markers", frozen(self.markers))
        object.__setattr__(self, "tip", frozen(self.tip))
        if fault := self._fault():
            raise InputError(f"tool {self.name!r}: {fault}.")

    def _fault(self) -> str | None:
        if not self.name.strip() or not self.name.isprintable():
            return "it needs a name of printable characters, on one line"
        if self.markers.ndim != 2 or self.markers.shape[1] != 3 or not np.isfinite(self.markers).all():
            return "each marker must be three finite numbers, [x, y, z]"
        if not 3 <= len(self.markers) <= MOST_MARKERS:
            return f"it has {len(self.markers)} markers. Give 3 to {MOST_MARKERS}"
        if self.tip.shape != (3,) or not np.isfinite(self.tip).all():
            return "its tip must be three finite numbers, [x, y, z]"
        if not 0 <= self.marker_radius <= 0.05:
            return f"marker_radius is {self.marker_radius:g}. Give it in metres, or 0 for flat markers"
        distances = pdist(self.markers)
        if (size := max(distances.max(), np.abs(self.tip - self.markers[0]).max() / 2)) > _LARGEST:
            return f"it is over {size:.3g} m across. Give its markers and tip in metres"
        if distances.min() <= max(2 * self.marker_radius, 0.001):
            return f"two markers overlap, {1000 * distances.min():.1f} mm apart. Check them and marker_radius"
        return None


def check_tools(tools: Sequence[Tool], noise: float) -> None:
    """Refuse tools whose markers can be assigned in a second way that fits within `noise` [m rms]."""
    for tool in tools:
        if distance_from_line(tool.markers) <= noise:
            raise InputError(
                f"tool {tool.name!r}: its markers lie on a line, so a turn about that line cannot be seen. "
                "Move one marker aside."
            )
        if twin := _second_fit(tool, tool, noise):
            raise InputError(
                f"tool {tool.name!r}: it is symmetric. Its markers also fit in the order {twin}, so its pose "
                "would flip. Move one marker, so that the distances between them differ."
            )
    for pair in combinations(tools, 2):
        small, large = sorted(pair, key=lambda tool: len(tool.markers))
        if small.name == large.name:
            raise InputError(f"two tools are named {small.name!r}. Rename one.")
        if twin := _second_fit(small, large, noise):
            raise InputError(
                f"tools {small.name!r} and {large.name!r} have the same shape: the first fits the second's "
                f"markers {twin}. Track only one of them, or move a marker."
            )


def _second_fit(small: Tool, large: Tool, noise: float) -> str | None:
    from holocell.tracking.marker_matching import assignments

    count = len(small.markers)
    for order in assignments(small.markers, large.markers, count, 2 * noise * np.sqrt(count)):
        if small is large and (order == np.arange(count)).all():
            continue
        points = large.markers[order]
        gaps = apply(fit_rigid(points, small.markers), small.markers) - points
        if (rms := np.sqrt((gaps**2).sum() / count)) <= noise:
            return f"{', '.join(str(index + 1) for index in order)} to {1000 * rms:.1f} mm rms"
    return None
