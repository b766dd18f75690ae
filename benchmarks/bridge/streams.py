"""What both ends of the load benchmark agree on."""

import numpy as np
from geometry_msgs.msg import Point
from visualization_msgs.msg import Marker

DEPTH, MAP, PING, PONG = "/load/depth", "/load/map", "/load/ping", "/load/pong"
COUNT_FRAMES, ECHO_READY = "/load/count_frames", "/load/echo_ready"
SIDE = 512
MAP_HZ = 10


def images() -> tuple[bytes, bytes]:
    """Return the pixels of a range image and of a brightness image, 16 bits each."""
    rng = np.random.default_rng(0)
    return rng.bytes(2 * SIDE * SIDE), rng.bytes(2 * SIDE * SIDE)


def marker() -> Marker:
    """Return 20,000 points whose coordinates need all their digits."""
    points = np.random.default_rng(0).normal(size=(20_000, 3)).tolist()
    return Marker(type=Marker.POINTS, points=[Point(*xyz) for xyz in points])
