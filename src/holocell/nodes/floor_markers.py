"""What the floor looks like in rviz."""

import numpy as np
from geometry_msgs.msg import Point, Pose, Quaternion, Vector3
from std_msgs.msg import ColorRGBA, Header
from visualization_msgs.msg import Marker

from holocell.human.floor.estimator import Belief, Floor
from holocell.nodes.messages import point_messages

_OPEN, _CUT = ColorRGBA(0.3, 0.6, 0.95, 1.0), ColorRGBA(0.95, 0.2, 0.2, 1.0)
_LEADING, _PERSON = ColorRGBA(0.15, 0.85, 0.4, 1.0), ColorRGBA(1.0, 0.7, 0.1, 1.0)
_ABOVE_MAP, _TALLEST = 0.02, 2.0


def floor_markers(frame: str, floor: Floor, people: dict[str, tuple[np.ndarray, Belief]]) -> list[Marker]:
    """The graph with its cuts, the robots, the people, and a column as tall as each goal is likely."""
    edges, is_cut = floor.graph.nodes[floor.graph.edges], floor.cut_edges()
    markers = [
        _lines("graph", edges[~is_cut], _OPEN),
        _lines("cut", edges[is_cut], _CUT),
        *(_column("robots", place, floor.robot_radius, 0.3, _CUT) for place in floor.robots),
    ]
    for name, place in floor.goals.items():
        chance = max((belief.goals.get(name, 0.0) for _, belief in people.values()), default=0.0)
        colour = _LEADING if any(belief.leading == name for _, belief in people.values()) else _OPEN
        height = 0.05 + _TALLEST * chance
        markers += [
            _column("goals", place, 0.2, height, colour),
            _label(place, height, f"{name} {chance:.0%}"),
        ]
    for name, (place, belief) in people.items():
        text = f"{name}: to {belief.leading}" if belief.leading else name
        markers += [_column("people", place, 0.2, 1.7, _PERSON), _label(place, 1.7, text)]
    markers = [
        Marker(action=Marker.DELETEALL),
        *(m for m in markers if m.points or m.type != Marker.LINE_LIST),
    ]
    for index, marker in enumerate(markers):
        marker.header, marker.id, marker.frame_locked = Header(frame_id=frame), index, True
    return markers


def _lines(name: str, edges: np.ndarray, colour: ColorRGBA) -> Marker:
    ends = point_messages(np.pad(edges.reshape(-1, 2), ((0, 0), (0, 1))))
    pose = _pose(np.zeros(2), _ABOVE_MAP)
    return Marker(
        ns=name, type=Marker.LINE_LIST, pose=pose, scale=Vector3(0.04, 0, 0), color=colour, points=ends
    )


def _column(name: str, place: np.ndarray, radius: float, height: float, colour: ColorRGBA) -> Marker:
    scale = Vector3(2 * radius, 2 * radius, height)
    return Marker(ns=name, type=Marker.CYLINDER, pose=_pose(place, height / 2), scale=scale, color=colour)


def _label(place: np.ndarray, above: float, text: str) -> Marker:
    pose, scale = _pose(place, above + 0.3), Vector3(0, 0, 0.35)
    return Marker(ns="labels", type=Marker.TEXT_VIEW_FACING, pose=pose, scale=scale, color=_PERSON, text=text)


def _pose(place: np.ndarray, height: float) -> Pose:
    return Pose(Point(place[0], place[1], height), Quaternion(0, 0, 0, 1))
