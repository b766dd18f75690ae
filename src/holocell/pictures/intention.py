"""A hand's path and the probabilities of its goals, as a PNG."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
from matplotlib import colormaps
from matplotlib.figure import Figure

from holocell.formats.hand_log import HandLog
from holocell.human.intention import Belief
from holocell.human.reach import LOST_AFTER
from holocell.pictures.plotting import INK, write_png

_UNKNOWN, _IRRATIONAL = "#e4e7eb", "#52606d"
_COLOURS = [colormaps[name](i) for name in ("tab10", "Set3", "tab20b") for i in (0, 1, 2, 3, 4, 5, 6, 9)]
_MOST_IN_LEGEND = 34


def draw_intention(
    path: Path, log: HandLog, goals: Mapping[str, np.ndarray], beliefs: Sequence[Belief], title: str
) -> None:
    """Draw the path in the colour of the goal that leads, and the probabilities stacked against time."""
    colours = {name: _COLOURS[index % len(_COLOURS)] for index, name in enumerate(goals)}
    figure = Figure(figsize=(12, 8), layout="constrained")
    figure.suptitle(title, color=INK, size=15, parse_math=False)
    panels = figure.subplot_mosaic([["above", "side"], ["shares", "shares"]], height_ratios=(3, 2))

    places = np.array(list(goals.values()))
    along = int(np.ptp(places[:, :2], axis=0).argmax())
    leaders = [colours.get(belief.leading, "0.8") for belief in beliefs]
    for key, heading, axes in (("above", "From above", [0, 1]), ("side", "From the side", [along, 2])):
        panel = panels[key]
        panel.scatter(log.hands[:, axes[0]], log.hands[:, axes[1]], s=6, c=leaders, linewidths=0)
        panel.scatter(places[:, axes[0]], places[:, axes[1]], s=110, c=list(colours.values()), edgecolors=INK)
        for name, place in goals.items():
            panel.annotate(
                name, tuple(place[axes]), (7, 6), textcoords="offset points", size=9, parse_math=False
            )
        across, up = (f"{'xyz'[axis]} [m]" for axis in axes)
        panel.set(title=f"{heading}, coloured by the goal that leads", xlabel=across, ylabel=up)
        panel.set_aspect("equal", "datalim")
        panel.margins(0.1)

    # Episodes may each have their own clock, so they are laid end to end.
    steps = np.diff(log.times, prepend=log.times[0]).clip(min=0)
    times = np.cumsum(np.where(log.starts, 0, steps))
    shares = np.array([[*belief.goals.values(), belief.unknown, belief.irrational] for belief in beliefs])
    panel = panels["shares"]
    gaps = np.flatnonzero(np.diff(times) > LOST_AFTER) + 1  # These are left blank.
    bands = panel.stackplot(
        np.insert(times, gaps, times[gaps]),
        np.insert(shares, gaps, np.nan, axis=0).T,
        colors=[*colours.values(), _UNKNOWN, _IRRATIONAL],
    )
    panel.vlines(times[log.starts][1:], 0, 1, INK, linewidth=0.6)
    panel.set(xlabel="time [s], with episodes end to end", ylabel="probability", ylim=(0, 1))
    panel.margins(x=0)
    names = [*goals, "unknown", "irrational"]
    shown = np.sort(np.argsort(-shares.max(axis=0))[:_MOST_IN_LEGEND])
    legend = figure.legend([bands[i] for i in shown], [names[i] for i in shown], loc="outside right center")
    for text in legend.get_texts():
        text.set_parse_math(False)
    write_png(path, figure)
