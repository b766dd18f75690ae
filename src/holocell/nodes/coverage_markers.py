"""Where to look next, in rviz."""

import numpy as np
from geometry_msgs.msg import Point, Vector3
from std_msgs.msg import ColorRGBA, Header
from visualization_msgs.msg import Marker

from holocell.nodes.markers import label

_BALL = ColorRGBA(1.0, 0.35, 0.8, 0.6)


def look_here(header: Header, place: np.ndarray, advice: str, reach: float) -> list[Marker]:
    """A ball at `place` with the advice over it. With no advice, both are taken away."""
    words, ball = label(header, "advice", advice, reach, 0), label(header, "look_here", "", reach, 0)
    words.pose.position = Point(place[0], place[1], place[2] + reach / 8)
    ball.type, ball.color, ball.scale = Marker.SPHERE, _BALL, Vector3(*[reach / 8] * 3)
    ball.pose.position = Point(*place)
    words.action = ball.action = Marker.ADD if advice else Marker.DELETE
    return [ball, words]
