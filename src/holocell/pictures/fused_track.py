"""A fused track with its fixes and its stated uncertainty, as a PNG."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from holocell.formats.imu_csv import FixLog
from holocell.pictures.plotting import AXIS_COLOURS, INK, write_png
from holocell.tracking.fusion_replay import FusedTrack
from holocell.tracking.fusion_types import BOUND_99

_MOST_DOTS = 600


def draw_fused(path: Path, track: FusedTrack, fixes: FixLog, title: str) -> None:
    """Draw each coordinate against time, and the radius of the 99% bound."""
    placed = track.times >= track.first_fix
    times, positions = track.times[placed] - track.times[0], track.poses[placed, :3]
    shown = fixes.rows[(fixes.rows[:, 0] >= track.first_fix) & (fixes.rows[:, 0] <= track.times[-1])]
    shown = shown[:: 1 + len(shown) // _MOST_DOTS]
    stamps = shown[:, 0] - track.times[0]

    figure = Figure(figsize=(12, 8), layout="constrained")
    figure.suptitle(title, color=INK, size=15, parse_math=False)
    panels = figure.subplots(4, sharex=True)
    for index, (axis, colour) in enumerate(AXIS_COLOURS.items()):
        panels[index].plot(times, positions[:, index], color=colour, linewidth=0.8, label="fused")
        panels[index].plot(stamps, shown[:, 1 + index], ".", color=INK, markersize=3, label="fixes")
        panels[index].set(ylabel=f"{axis} [m]")
    bound = np.sqrt(BOUND_99 * np.linalg.eigvalsh(track.covariances[placed])[:, -1])
    panels[3].semilogy(times, 1000 * bound, color="0.45", linewidth=0.8, label="stated 99% bound")
    panels[3].set(xlabel="time [s]", ylabel="[mm]")
    for panel in panels:
        panel.grid(color="0.92")
    for panel in panels[[0, 3]]:
        panel.legend(ncols=2, loc="upper right")
    write_png(path, figure)
