"""What the `separation` node shows, as `separation/state` and in rviz."""

import math
from collections.abc import Iterator, Sequence

import numpy as np
import rospy
from geometry_msgs.msg import Point, Pose, Quaternion, Vector3
from std_msgs.msg import ColorRGBA, Header
from visualization_msgs.msg import Marker, MarkerArray

import holocell.msg as msg
from holocell.human.body import Body, Capsule
from holocell.human.separation import Separation
from holocell.nodes import markers
from holocell.nodes.runtime import Node, latched

_TRACKED, _LOST, _STALE = (
    ColorRGBA(0.3, 0.7, 1, 0.5),
    ColorRGBA(1, 0.7, 0.1, 0.08),
    ColorRGBA(1, 0.2, 0.2, 0.4),
)
_UNTURNED = Quaternion(0, 0, 0, 1)
_LINE_WIDTH = 0.015  # [m]


class SeparationDisplay:
    """Publishes bodies that are in the base frame, and the limit that they set."""

    def __init__(self, node: Node) -> None:
        self._node = node
        self._state = latched("separation/state", msg.Separation)
        self._markers = rospy.Publisher("separation/markers", MarkerArray, queue_size=1)

    def show(self, bodies: Sequence[Body], limit: Separation) -> None:
        """Publish the state, and the markers if anyone is looking."""
        header = self._node.base_header()
        names = ("reason", "person", "part", "link", "stop_distance")
        self._state.publish(
            header=header,
            bodies=[_body_message(body) for body in bodies],
            # JSON has no infinity.
            speed=min(limit.speed, self._node.settings.gate.max_speed),
            distance=limit.distance if limit.link else 0.0,
            body_point=Point(*limit.body_point),
            link_point=Point(*limit.link_point),
            **{name: getattr(limit, name) for name in names},
        )
        if self._markers.get_num_connections():
            text = limit.reason if math.isinf(limit.speed) else f"{limit.speed:.2f} m/s: {limit.reason}"
            label = markers.label(header, "limit", text, self._node.robot.reach, line=3)
            self._markers.publish([Marker(action=Marker.DELETEALL), label, *_shapes(header, bodies, limit)])


def _body_message(body: Body) -> msg.Body:
    capsules = [
        msg.Capsule(c.part, Point(*c.start), Point(*c.end), c.radius, c.is_tracked) for c in body.capsules
    ]
    return msg.Body(body.person, capsules, body.is_stale)


def _shapes(header: Header, bodies: Sequence[Body], limit: Separation) -> Iterator[Marker]:
    for body in bodies:
        solids = [(capsule, solid) for capsule in body.capsules for solid in _solids(capsule)]
        for index, (capsule, (kind, pose, size)) in enumerate(solids):
            colour = _LOST if not capsule.is_tracked else _STALE if body.is_stale else _TRACKED
            solid = markers.marker(header, f"body/{body.person}", kind, size, colour, index=index)
            solid.pose = pose
            yield solid
    if limit.link:
        colour = markers.GREEN if limit.speed else markers.RED
        ends = np.array([limit.body_point, limit.link_point])
        yield markers.marker(header, "nearest", Marker.LINE_LIST, _LINE_WIDTH, colour, ends)


def _solids(capsule: Capsule) -> Iterator[tuple[int, Pose, Vector3]]:
    """A ball at each end, and a cylinder between them."""
    width, span = 2 * capsule.radius, capsule.end - capsule.start
    yield Marker.SPHERE, Pose(Point(*capsule.start), _UNTURNED), Vector3(width, width, width)
    if (length := math.hypot(*span)) > 1e-6:
        yield Marker.SPHERE, Pose(Point(*capsule.end), _UNTURNED), Vector3(width, width, width)
        x, y, z = span / math.copysign(length, span[2])
        turn = np.array([-y, x, 0, 1 + z])
        pose = Pose(Point(*(capsule.start + span / 2)), Quaternion(*(turn / np.linalg.norm(turn))))
        yield Marker.CYLINDER, pose, Vector3(width, width, length)
