"""A drawing's lines beside the ink that was left for them, as a PNG."""

from pathlib import Path

import numpy as np
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure

from holocell.handheld.drawing.lines import Lines
from holocell.handheld.drawing.views import DRAWN, UNDRAWN, heat_map, line_view
from holocell.pictures.plotting import INK, write_png

_POINTS_AT_ONCE = 20_000  # Agg overflows on a longer path.


def draw_ink(
    path: Path, lines: Lines, ink: np.ndarray, lands: np.ndarray, errors: np.ndarray, title: str
) -> None:
    """Draw the line view over the heat map, the `ink` whose strokes begin at `lands`, and its `errors`."""
    figure = Figure(figsize=(14, 8.5), layout="constrained")
    figure.suptitle(title, color=INK, size=13, parse_math=False)
    panels = figure.subplot_mosaic("ab;cc", height_ratios=(5, 1))
    plan, paper, spread = panels["a"], panels["b"], panels["c"]

    heat = heat_map(lines)
    square = heat.size / 2 * np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)])
    squares = 1000 * (heat.centres[:, None, :2] + square)
    plan.add_collection(PolyCollection(list(squares), facecolors=heat.colours, alpha=0.25), autolim=False)
    traces = [(paper, np.insert(ink, np.flatnonzero(lands), np.nan), INK)]
    for segments, colour in zip(line_view(lines), (UNDRAWN, DRAWN), strict=True):
        ends = segments[..., 0] + 1j * segments[..., 1]
        traces.append((plan, np.c_[ends, np.full(len(ends), np.nan)].ravel(), colour))  # type: ignore[arg-type]
    for panel, points, shade in traces:
        for start in range(0, len(points), _POINTS_AT_ONCE):
            part = 1000 * points[start : start + _POINTS_AT_ONCE + 1]
            panel.plot(part.real, part.imag, color=shade, linewidth=0.7)

    corners = 1000 * np.r_[lines.starts, lines.ends].view(float).reshape(-1, 2)
    border = 0.04 * np.ptp(corners, axis=0).max() + 1
    (left, bottom), (right, top) = corners.min(axis=0) - border, corners.max(axis=0) + border
    for panel, name in ((plan, "lines: green is drawn, red is left"), (paper, "ink of this run")):
        panel.set(title=name, xlabel="x [mm]", ylabel="y [mm]", xlim=(left, right), ylim=(bottom, top))
        panel.set_aspect("equal")
    spread.hist(1000 * errors, bins=100, range=(0, 1000 * errors.max(initial=0.001)), color="0.45")
    spread.set(xlabel="the tip's distance from its line, with the pen down [mm]", ylabel="samples")
    write_png(path, figure)
