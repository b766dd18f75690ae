"""A tracked tool's path and fit, as a PNG."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from holocell.geometry.transforms import apply
from holocell.pictures.plotting import AXIS_COLOURS, INK, write_png
from holocell.tracking.tool import Tool
from holocell.tracking.tool_tracker import ToolPose

_MISSED = "#cc79a7"


def draw_track(path: Path, tool: Tool, poses: Sequence[ToolPose], title: str) -> None:
    """Draw the tip from above and from the side, and against time with the frames that lack it."""
    times = np.array([pose.time - poses[0].time for pose in poses])
    tips, rms = np.full((len(poses), 3), np.nan), np.full(len(poses), np.nan)
    for index, pose in enumerate(poses):
        if pose.state == "tracked" and pose.scan_from_tool is not None:
            tips[index], rms[index] = 1000 * apply(pose.scan_from_tool, tool.tip), 1000 * pose.rms
    is_found = np.isfinite(rms)

    figure = Figure(figsize=(12, 7), layout="constrained")
    figure.suptitle(title, color=INK, size=15, parse_math=False)
    panels = figure.subplot_mosaic([["above", "moved", "moved"], ["side", "fit", "fit"]])
    for key, heading, up in (("above", "The tip from above", 1), ("side", "The tip from the side", 2)):
        panel = panels[key]
        panel.plot(tips[:, 0], tips[:, up], color="0.75", linewidth=0.8, zorder=1)
        dots = panel.scatter(tips[is_found, 0], tips[is_found, up], 14, times[is_found], zorder=2)
        panel.set(title=heading, xlabel="scan x [mm]", ylabel=f"scan {'xyz'[up]} [mm]")
        panel.set_aspect("equal", "datalim")
        figure.colorbar(dots, ax=panel, label="time [s]")
    for moved, (axis, colour) in zip((tips - tips[is_found.argmax()]).T, AXIS_COLOURS.items(), strict=True):
        panels["moved"].plot(times, moved, ".-", color=colour, linewidth=0.8, label=axis)
    panels["moved"].set(title="The tip's way from where it began", xlabel="time [s]", ylabel="[mm]")
    panels["moved"].legend(ncols=3)
    fit = panels["fit"]
    fit.sharex(panels["moved"])
    fit.plot(times, rms, ".", color=INK, label="found")
    fit.plot(times[~is_found], np.full((~is_found).sum(), 0.05), "x", color=_MISSED, label="not found")
    fit.set(title="The markers' distance from the fitted tool", xlabel="time [s]", ylabel="rms [mm]")
    fit.set_ylim(0, 1.3 * rms[is_found].max(initial=1))
    fit.legend(ncols=2)
    for panel in panels.values():
        panel.grid(color="0.92")
        panel.set_axisbelow(True)
    write_png(path, figure)
