"""What the floor looks like in rviz."""

import numpy as np
from geometry_msgs.msg import Vector3
from std_msgs.msg import ColorRGBA, Header
from visualization_msgs.msg import Marker

from holocell.human.floor.estimator import Belief, Floor
from holocell.nodes.markers import AMBER, GREEN, RED, caption, marker

_OPEN = ColorRGBA(0.3, 0.6, 0.95, 1.0)
_ABOVE_MAP, _TALLEST = 0.02, 2.0


def floor_markers(frame: str, floor: Floor, people: dict[str, tuple[np.ndarray, Belief]]) -> list[Marker]:
    """The graph with its cuts, the robots, the people, and a column as tall as each goal is likely."""
    header = Header(frame_id=frame)
    edges, is_cut = floor.graph.nodes[floor.graph.edges], floor.cut_edges()
    markers = [
        _lines(header, "graph", edges[~is_cut], _OPEN),
        _lines(header, "cut", edges[is_cut], RED),
        *(_column(header, "robots", place, floor.robot_radius, 0.3, RED) for place in floor.robots),
    ]
    for name, place in floor.goals.items():
        chance = max((belief.goals.get(name, 0.0) for _, belief in people.values()), default=0.0)
        colour = GREEN if any(belief.leading == name for _, belief in people.values()) else _OPEN
        height = 0.05 + _TALLEST * chance
        markers += [
            _column(header, "goals", place, 0.2, height, colour),
            _label(header, place, height, f"{name} {chance:.0%}"),
        ]
    for name, (place, belief) in people.items():
        text = f"{name}: to {belief.leading}" if belief.leading else name
        markers += [_column(header, "people", place, 0.2, 1.7, AMBER), _label(header, place, 1.7, text)]
    markers = [
        Marker(header=header, action=Marker.DELETEALL),
        *(m for m in markers if m.action == Marker.ADD),
    ]
    for index, each in enumerate(markers):
        each.id = index
    return markers


def _lines(header: Header, name: str, edges: np.ndarray, colour: ColorRGBA) -> Marker:
    ends = np.pad(edges.reshape(-1, 2), ((0, 0), (0, 1)))
    return marker(header, name, Marker.LINE_LIST, 0.04, colour, ends, (0, 0, _ABOVE_MAP))


def _column(
    header: Header, name: str, place: np.ndarray, radius: float, height: float, colour: ColorRGBA
) -> Marker:
    size = Vector3(2 * radius, 2 * radius, height)
    return marker(header, name, Marker.CYLINDER, size, colour, at=(*place[:2], height / 2))


def _label(header: Header, place: np.ndarray, above: float, text: str) -> Marker:
    return caption(header, "labels", text, 0.35, (*place[:2], above + 0.3), AMBER)
