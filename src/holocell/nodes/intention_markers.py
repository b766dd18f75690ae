"""The goals on a table, in rviz."""

from collections.abc import Collection, Mapping

import numpy as np
from geometry_msgs.msg import Point, Pose, Quaternion, Vector3
from std_msgs.msg import ColorRGBA, Header
from visualization_msgs.msg import Marker

from holocell.human.intention import Belief

_PLAIN = ColorRGBA(0.6, 0.7, 0.8, 0.7)
_LEADING = ColorRGBA(1.0, 0.6, 0.1, 0.8)
_PICKED = ColorRGBA(0.15, 0.85, 0.4, 0.8)
_TEXT = ColorRGBA(1.0, 1.0, 1.0, 1.0)
_SMALLEST, _LARGEST, _LETTERS = 0.03, 0.12, 0.04  # [m]


def goal_markers(
    header: Header, places: Mapping[str, np.ndarray], beliefs: Collection[Belief]
) -> list[Marker]:
    """A labelled ball for each goal, which grows with the highest probability that anyone gives it."""
    leading, picked = {belief.leading for belief in beliefs}, {belief.picked for belief in beliefs}
    markers = []
    for index, (name, (x, y, z)) in enumerate(places.items()):
        share = max((belief.goals[name] for belief in beliefs), default=0.0)
        size = _SMALLEST + share * (_LARGEST - _SMALLEST)
        ball = _marker(header, "goals", index, Marker.SPHERE, Point(x, y, z))
        ball.scale = Vector3(size, size, size)
        ball.color = _LEADING if name in leading else _PICKED if name in picked else _PLAIN
        label = _marker(header, "names", index, Marker.TEXT_VIEW_FACING, Point(x, y, z + 0.75 * _LARGEST))
        label.scale, label.color, label.text = Vector3(0, 0, _LETTERS), _TEXT, f"{name} {share:.0%}"
        markers += [ball, label]
    return markers


def deletions(header: Header, indices: range) -> list[Marker]:
    """What takes away the markers of the goals that had these indices."""
    return [
        Marker(header=header, ns=group, id=index, action=Marker.DELETE)
        for index in indices
        for group in ("goals", "names")
    ]


def _marker(header: Header, group: str, index: int, kind: int, place: Point) -> Marker:
    pose = Pose(place, Quaternion(0, 0, 0, 1))
    timeless = Header(frame_id=header.frame_id)
    return Marker(header=timeless, ns=group, id=index, type=kind, pose=pose, frame_locked=True)
