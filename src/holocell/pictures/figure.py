"""Panels side by side, with titles, legends and a caption, as a PNG."""

import io
import textwrap
from pathlib import Path

import numpy as np
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from numpy.typing import ArrayLike

from holocell.formats.atomic import write_atomically
from holocell.geometry.solids import Obstacles
from holocell.geometry.trajectory import Trajectory
from holocell.pictures.gap_panel import GAP_COLOURS, ArmGaps
from holocell.pictures.panels import SIZE, Panel, cell_panels, gap_panel
from holocell.pictures.plotting import INK
from holocell.pictures.shapes import obstacle_mesh
from holocell.robot.model import Robot
from holocell.workspace.scene import Scene

_DPI = 100
_MARGIN, _HEAD, _LEGEND, _LINE = 24, 56, 52, 28  # [pixels]
_SOFT_INK = "#52606d"


def draw_cell(
    path: Path,
    robot: Robot,
    joints: ArrayLike,
    scan_points_in_base: ArrayLike,
    scene: Scene | None = None,
    trajectory: Trajectory | None = None,
    caption: str = "",
    obstacles: Obstacles | None = None,
    gaps: ArmGaps | None = None,
) -> None:
    """Write a PNG of the scan with the arm at `joints`, and beside it the scene's voxels and the trajectory.

    Only what is round the arm is drawn: the ceiling, and walls that would hide it, are cut away.
    `obstacles` are the exact shapes of a MoveIt scene. `gaps` add a panel of the fit, coloured by error.
    """
    points = np.reshape(np.asarray(scan_points_in_base, float), (-1, 3))
    grid, shapes = scene.grid if scene else None, obstacle_mesh(obstacles or Obstacles(), robot)
    panels = cell_panels(robot, robot.check_joints(joints), points, grid, shapes, trajectory)
    if gaps is not None:
        panels.insert(1, gap_panel(robot.mesh(joints), gaps))
    write_atomically(Path(path), _png(panels, caption))


def _add_scale(figure: Figure, gaps: ArmGaps, box: tuple[float, float, float, float]) -> None:
    colours = ScalarMappable(Normalize(0, 1000 * gaps.largest), GAP_COLOURS)
    bar = figure.colorbar(colours, figure.add_axes(box), orientation="horizontal", extend="max")
    half, limit, top = 500 * gaps.tolerance, 1000 * gaps.tolerance, 1000 * gaps.largest
    labels = ["0", f"{half:.0f}", f"{limit:.0f} (tolerance)", f"{top:.0f} mm"]
    bar.set_ticks([0, half, limit, top], labels=labels, size=12, color=INK)


def _png(panels: list[Panel], caption: str) -> bytes:
    width = len(panels) * (SIZE[0] + _MARGIN) + _MARGIN
    lines = [part for line in caption.splitlines() for part in textwrap.wrap(line, width // 10)]
    foot = _LINE * len(lines) + _MARGIN // 2
    height = _HEAD + SIZE[1] + _LEGEND + foot
    figure = Figure((width / _DPI, height / _DPI), _DPI, facecolor="white")
    for index, panel in enumerate(panels):
        left = _MARGIN + index * (SIZE[0] + _MARGIN)
        middle = (left + SIZE[0] / 2) / width
        figure.figimage(panel.image, left, foot + _LEGEND, origin="upper")
        figure.text(middle, 1 - 40 / height, panel.title, size=16, weight="bold", color=INK, ha="center")
        if panel.gaps:
            _add_scale(
                figure, panel.gaps, ((left + 130) / width, (foot + 30) / height, 480 / width, 14 / height)
            )
            middle = (left + SIZE[0] - 150) / width
        figure.legend(
            [Line2D([], [], ls="", marker="o", ms=11, color=colour) for colour in panel.legend.values()],
            list(panel.legend),
            loc="center",
            bbox_to_anchor=(middle, (foot + _LEGEND / 2) / height),
            ncols=len(panel.legend),
            frameon=False,
            fontsize=13,
            labelcolor=INK,
            handletextpad=0.1,
            columnspacing=1.2,
        )
    figure.text(
        0.5,
        foot / height,
        "\n".join(lines),
        size=13,
        color=_SOFT_INK,
        ha="center",
        va="top",
        parse_math=False,
    )
    buffer = io.BytesIO()
    figure.savefig(buffer, format="png", dpi=_DPI, pil_kwargs={"compress_level": 3})
    return buffer.getvalue()
