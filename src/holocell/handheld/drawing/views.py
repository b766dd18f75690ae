"""What the user is shown: the lines, a heat map of what is left, and the reach. All in the plane's frame."""

from typing import NamedTuple

import numpy as np

from holocell.handheld.drawing.lines import Lines, squares
from holocell.handheld.drawing.tracing import Reach

Colour = tuple[float, float, float]
UNDRAWN, DRAWN = (0.85, 0.15, 0.1), (0.1, 0.65, 0.25)


class LineView(NamedTuple):
    """Segments (N, 2, 3), to be shown in `UNDRAWN` and `DRAWN`."""

    undrawn: np.ndarray
    drawn: np.ndarray


class HeatMap(NamedTuple):
    """Squares of side `size` that have lines left: `centres` (N, 3), `lengths` [m] and `colours` (N, 3)."""

    size: float
    centres: np.ndarray
    lengths: np.ndarray
    colours: np.ndarray


class ReachView(NamedTuple):
    """The sphere of reach, and the radius of its `circle` on the paper: green if widest, red when gone."""

    centre: tuple[float, float, float]
    radius: float
    circle: float
    colour: Colour


def line_view(lines: Lines) -> LineView:
    """Return the lines, with pieces in a straight row merged."""
    heading = (lines.ends - lines.starts) / lines.lengths
    carries_on = lines.joined[1:-1] & (np.abs(np.diff(heading)) < 1e-6) & (lines.done[1:] == lines.done[:-1])
    firsts, lasts = np.flatnonzero(np.r_[True, ~carries_on]), np.flatnonzero(np.r_[~carries_on, True])
    segments = _in_space(np.stack([lines.starts[firsts], lines.ends[lasts]], axis=1))
    return LineView(segments[~lines.done[firsts]], segments[lines.done[firsts]])


def heat_map(lines: Lines, size: float = 0.05) -> HeatMap:
    """Return how much is left in each square, from yellow to red for the fullest."""
    left = ~lines.done
    centres, square_of = squares((lines.starts[left] + lines.ends[left]) / 2, size)
    lengths = np.bincount(square_of, lines.lengths[left])
    heat = (lengths / lengths.max(initial=1e-12))[:, None]
    colours = (1 - heat) * (1.0, 0.9, 0.3) + heat * UNDRAWN
    return HeatMap(size, _in_space(centres), lengths, colours)


def reach_view(reach: Reach) -> ReachView:
    """Return the guide to how far from the paper the robot is held."""
    circle = max(reach.circle(), 0.0)
    share = (circle / reach.radius) ** 2
    red, green, blue = ((1 - share) * bad + share * good for bad, good in zip(UNDRAWN, DRAWN, strict=True))
    centre = reach.centre.real, reach.centre.imag, reach.height
    return ReachView(centre, reach.radius, circle, (red, green, blue))


def _in_space(points: np.ndarray) -> np.ndarray:
    return np.stack([points.real, points.imag, np.zeros(points.shape)], axis=-1)
