"""The goals on a table, in rviz."""

from collections.abc import Collection, Mapping

import numpy as np
from std_msgs.msg import ColorRGBA, Header
from visualization_msgs.msg import Marker

from holocell.human.intention import Belief
from holocell.nodes.markers import caption, deletion, marker

_PLAIN = ColorRGBA(0.6, 0.7, 0.8, 0.7)
_LEADING = ColorRGBA(1.0, 0.6, 0.1, 0.8)
_PICKED = ColorRGBA(0.15, 0.85, 0.4, 0.8)
_SMALLEST, _LARGEST, _LETTERS = 0.03, 0.12, 0.07  # [m]


def goal_markers(
    header: Header, places: Mapping[str, np.ndarray], beliefs: Collection[Belief]
) -> list[Marker]:
    """A labelled ball for each goal, which grows with the highest probability that anyone gives it."""
    leading, picked = {belief.leading for belief in beliefs}, {belief.picked for belief in beliefs}
    markers = []
    for index, (name, (x, y, z)) in enumerate(places.items()):
        share = max((belief.goals[name] for belief in beliefs), default=0.0)
        size = _SMALLEST + share * (_LARGEST - _SMALLEST)
        colour = _LEADING if name in leading else _PICKED if name in picked else _PLAIN
        above = x, y, z + _LARGEST / 2 + _LETTERS
        markers += [
            marker(header, "goals", Marker.SPHERE, size, colour, at=(x, y, z), index=index),
            # On two lines, so that the labels of neighbouring goals stay apart.
            caption(header, "names", f"{name}\n{share:.0%}", _LETTERS, above, index=index),
        ]
    return markers


def deletions(header: Header, indices: range) -> list[Marker]:
    """What takes away the markers of the goals that had these indices."""
    return [deletion(header, group, index) for index in indices for group in ("goals", "names")]
