"""A walk across a floor and the probability of each goal, as a PNG."""

from pathlib import Path

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.patches import Circle
from matplotlib.transforms import Affine2D

from holocell.formats.floor_log import Walk
from holocell.human.floor.estimator import Floor
from holocell.human.floor.space import FreeSpace
from holocell.pictures.plotting import INK, write_png

_CUT = "#d62728"
# Red is left to the cut edges, and grey to unknown.
_COLOURS = [colormaps["tab20"](index) for index in (0, 2, 4, 8, 10, 12, 16, 18, 1, 3, 5, 9, 11, 13, 17, 19)]


def draw_floor(path: Path, floor: Floor, walk: Walk, probabilities: list[list[float]], title: str) -> None:
    """Draw the map with the robots at the end, and the walk in the colour of its likeliest state."""
    table = np.array(probabilities)
    colours = [*(_COLOURS[index % len(_COLOURS)] for index in range(len(floor.goals))), "0.55", INK]
    figure = Figure(figsize=(13, 7), layout="constrained")
    figure.suptitle(title, color=INK, size=15, parse_math=False)
    plan, chart = figure.subplots(1, 2)

    _draw_map(plan, floor.space)
    edges, is_cut = floor.graph.nodes[floor.graph.edges], floor.cut_edges()
    plan.add_collection(
        LineCollection(list(edges[~is_cut]), color="#a9c6e0", linewidth=1, label="Voronoi graph")
    )
    plan.add_collection(
        LineCollection(list(edges[is_cut]), color=_CUT, linewidth=1.5, label="cut at the end")
    )
    for index, robot in enumerate(floor.robots):
        plan.add_patch(
            Circle(tuple(robot), floor.robot_radius, color=_CUT, alpha=0.25, label=None if index else "robot")
        )
    plan.scatter(*walk.places.T, 9, [colours[state] for state in table.argmax(axis=1)], zorder=3)
    plan.plot(*walk.places[0], "o", color=INK, fillstyle="none", markersize=10, label="start")
    for (name, place), colour in zip(floor.goals.items(), colours, strict=False):
        plan.plot(*place, "*", color=colour, markersize=17, markeredgecolor=INK, zorder=4)
        plan.annotate(name, place, (8, 6), textcoords="offset points", parse_math=False)
    plan.set(title="The walk, coloured by its likeliest goal", xlabel="map x [m]", ylabel="map y [m]")
    plan.set_aspect("equal")
    plan.legend(loc="upper center", bbox_to_anchor=(0.5, -0.08), ncols=4, frameon=False)

    lines = [
        chart.plot(
            walk.times - walk.times[0], column, "-" if index < len(floor.goals) else "--", color=colour
        )[0]
        for index, (column, colour) in enumerate(zip(table.T, colours, strict=True))
    ]
    chart.set(
        title="Where the person is heading", xlabel="time [s]", ylabel="probability", ylim=(-0.02, 1.02)
    )
    chart.grid(color="0.92")
    names = [name.replace("$", r"\$") for name in (*floor.goals, "unknown", "irrational")]
    chart.legend(lines, names, loc="upper center", bbox_to_anchor=(0.5, -0.08), ncols=4, frameon=False)
    write_png(path, figure)


def _draw_map(plan: Axes, space: FreeSpace) -> None:
    cells, side, (x, y, yaw) = space.map.cells, space.map.resolution, space.map.origin
    plan.imshow(
        np.where(cells < 0, 0.8, np.where(space.map.free, 1.0, 0.1)).astype(np.float32),
        cmap="gray",
        vmin=0,
        vmax=1,
        origin="lower",
        extent=(0, side * cells.shape[1], 0, side * cells.shape[0]),
        transform=Affine2D().rotate(yaw).translate(x, y) + plan.transData,
    )
    outline = space.outline()
    low, high = outline.min(axis=0) - 0.5, outline.max(axis=0) + 0.5
    plan.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), facecolor="0.8")
