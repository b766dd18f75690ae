"""A sprayed workpiece, and how its error fell."""

import textwrap
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from holocell.handheld.spraying.colours import CLEAN, DONE, OVERDOSED, WANTED, dose_colours
from holocell.handheld.spraying.workpiece import Workpiece
from holocell.pictures.camera import Camera
from holocell.pictures.canvas import Canvas
from holocell.pictures.plotting import write_png

_SIZE = (560, 560)
_LEGEND = {"wanted": WANTED, "at its dose": DONE, "too much": OVERDOSED, "clean": CLEAN}


def draw_dose(path: Path, workpiece: Workpiece, errors: Sequence[float], caption: str) -> None:
    """Write a PNG of the target, the dose, and the squared `errors` before and after each sweep."""
    figure = Figure((16, 6.6), 100, facecolor="white")
    grid = figure.add_gridspec(1, 3, left=0.01, right=0.98, top=0.93, bottom=0.22, wspace=0.16)
    camera = _facing_target(workpiece)
    for column, (title, piece) in enumerate(
        (("Target", Workpiece(workpiece.surface, workpiece.target)), ("Paint", workpiece))
    ):
        axes = figure.add_subplot(grid[column])
        axes.imshow(_view(piece, camera))
        axes.set_title(title, size=15, weight="bold")
        axes.set_axis_off()
    _plot_errors(figure.add_subplot(grid[2]), errors)
    keys = [Patch(facecolor=colour, edgecolor="grey", label=name) for name, colour in _LEGEND.items()]
    figure.legend(
        handles=keys, loc="center", bbox_to_anchor=(0.32, 0.17), ncols=4, frameon=False, fontsize=12
    )
    figure.text(0.5, 0.1, textwrap.fill(caption, 150), size=12, ha="center", va="top", parse_math=False)
    write_png(path, figure)


def _facing_target(workpiece: Workpiece) -> Camera:
    """Look from the side that shows most of the target."""
    surface, wanted = workpiece.surface, np.flatnonzero(workpiece.target > 0)
    wanted = wanted[:: len(wanted) // 2000 + 1]
    far = 2 * np.linalg.norm(np.ptp(surface.points, axis=0))

    def shown(angles: tuple[float, float]) -> float:
        azimuth, elevation = angles
        back = np.append(np.cos(elevation) * np.array([np.cos(azimuth), np.sin(azimuth)]), np.sin(elevation))
        seen = wanted[surface.is_seen(surface.points[wanted] + far * back, wanted)]
        return round(float(surface.areas[seen] @ np.abs(surface.normals[seen] @ back)), 9)

    views = [(turn * np.pi / 4, elevation) for elevation in (0.2, 1.2, -1.0) for turn in range(-2, 6)]
    return Camera.framing(surface.points, *max(views, key=shown), (2 * _SIZE[0], 2 * _SIZE[1]))


def _view(workpiece: Workpiece, camera: Camera) -> np.ndarray:
    """Draw the mesh, and colour each pixel as the patch under it."""
    surface, canvas = workpiece.surface, Canvas(camera)
    canvas.add_mesh(surface.mesh, (0.92, 0.92, 0.92))
    image = canvas.image(_SIZE) / 255
    depth, covered = canvas.depth[::2, ::2], canvas.covered[::2, ::2]
    rows, columns = np.nonzero(covered)
    flat = (2 * np.column_stack([columns, rows]) - np.divide(camera.size, 2)) / camera.scale
    points = (np.column_stack([flat, depth[covered]]) + camera.middle) @ camera.axes
    # With no normal given, the nearest patch is taken whichever way its face is wound.
    image[covered] *= dose_colours(workpiece)[surface.nearest(points, np.zeros_like(points))]
    return image


def _plot_errors(axes: Axes, errors: Sequence[float]) -> None:
    axes.plot(errors, color="#1f2933", marker=".")
    axes.set_title("Squared dose error", size=15, weight="bold")
    axes.set(xlabel="sweeps", ylabel="share of that before any spraying", ylim=(0, 1.05 * max(1, *errors)))
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(alpha=0.25)
