"""Whatever a client sends, it is read or refused with a BridgeError."""

import json

import pytest
from mutations import fuzz, little_memory

from holocell.bridge.codec.binary import from_png, to_png
from holocell.bridge.codec.schema import schema_of
from holocell.bridge.codec.tables import MIN_ROWS
from holocell.bridge.codec.writer import to_wire
from holocell.bridge.request import Request
from holocell.bridge.ros.types import load_class
from holocell.errors import BridgeError

MESSAGES = {
    "sensor_msgs/JointState": {"header": {"stamp": {"secs": 1}}, "name": ["a"], "position": [0.5, 1]},
    "sensor_msgs/Image": {"height": 1, "width": 3, "data": "AAAA"},
    "geometry_msgs/Polygon": {"points": [{"x": 1, "y": 0.5, "z": -2}] * MIN_ROWS},
}


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("kind", MESSAGES)
def test_a_mutated_message(kind):
    def publish(frame):
        request = Request.parse(frame)
        _ = request.id, request.label, request.count("queue_size", 1), request.flag("latch")
        to_wire(schema_of(request.message_class() or load_class(kind)), request.values("msg"), 0)

    request = {"op": "publish", "id": 7, "topic": "/a", "type": kind, "queue_size": 1, "msg": MESSAGES[kind]}
    fuzz(publish, json.dumps(request).encode())


def test_a_mutated_picture():
    fuzz(lambda data: from_png(data.decode("latin-1"), 1 << 20), to_png(b'{"op": "set_level"}'))


def test_empty_objects_are_not_filled_in_without_bound():
    schema, markers = schema_of(load_class("visualization_msgs/MarkerArray")), [{}] * 2_000_000
    with little_memory(), pytest.raises(BridgeError, match="2,000,000 items are over the limit"):
        to_wire(schema, {"markers": markers}, 0)
