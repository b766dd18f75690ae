"""Where to look next, in rviz."""

import numpy as np
from std_msgs.msg import ColorRGBA, Header
from visualization_msgs.msg import Marker

from holocell.nodes.markers import caption, marker

_BALL = ColorRGBA(1.0, 0.35, 0.8, 0.6)


def look_here(header: Header, place: np.ndarray, advice: str, reach: float) -> list[Marker]:
    """A ball at `place` with the advice over it. With no advice, both are taken away."""
    ball = marker(header, "look_here", Marker.SPHERE, reach / 8, _BALL, at=place)
    words = caption(header, "advice", advice, reach / 16, np.add(place, (0, 0, reach / 8)))
    words.action = ball.action = Marker.ADD if advice else Marker.DELETE
    return [ball, words]
