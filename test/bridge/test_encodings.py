"""png, cbor and cbor-raw, decoded as a client would."""

import base64
import io
import json
import math
import random
import struct

import cbor2
import pytest
from bridge.harness import BINARY
from bridge.test_codec import installed_classes, random_message, serialise
from bridge.test_topics import subscribed
from PIL import Image
from sensor_msgs.msg import JointState, NavSatFix

from holocell.bridge.codec.binary import from_png
from holocell.bridge.codec.schema import schema_of
from holocell.bridge.codec.tables import MIN_ROWS
from holocell.bridge.codec.writer import to_wire
from holocell.bridge.encodings import ENCODINGS, Sample
from holocell.bridge.request import Request

TYPED_ARRAYS = {69: "H", 70: "I", 71: "Q", 72: "b", 77: "h", 78: "i", 79: "q", 85: "f", 86: "d"}


def untagged(value):
    if isinstance(value, cbor2.CBORTag):
        return [number for (number,) in struct.iter_unpack("<" + TYPED_ARRAYS[value.tag], value.value)]
    if isinstance(value, dict):
        return {key: untagged(item) for key, item in value.items()}
    return [untagged(item) for item in value] if isinstance(value, list | bytes) else value


def pixels_of(data):
    picture = Image.open(io.BytesIO(base64.b64decode(data)))
    assert picture.mode == "RGB"
    assert abs(picture.width - picture.height) <= 2
    return picture.tobytes()


@pytest.fixture(scope="module")
def messages():
    made = []
    for message_class in installed_classes():
        rng = random.Random(f"encodings {message_class._type}")
        for length in (lambda: 0, lambda: MIN_ROWS, lambda rng=rng: rng.choice([0, 1, 3, MIN_ROWS + 1])):
            made.append((schema_of(message_class), serialise(random_message(message_class, rng, length))))
    assert len(made) > 300
    return made


@pytest.mark.parametrize("compression", ENCODINGS)
def test_every_installed_type_makes_the_round_trip(messages, compression):
    for schema, wire in messages:
        (frame,) = Sample("/a", schema, wire, 3_000_000_004).frames(compression, "a")
        assert frame.is_binary == compression.startswith("cbor")
        sent = cbor2.loads(frame.payload) if frame.is_binary else json.loads(frame.payload)
        if compression == "png":
            assert sent["op"] == "png"
            taken_back, sent = from_png(sent["data"], 1 << 30), json.loads(pixels_of(sent["data"]))
            assert Request.parse(taken_back).body == sent
        assert (sent["op"], sent["topic"]) == ("publish", "a")
        if compression == "cbor-raw":
            assert sent["msg"] == {"secs": 3, "nsecs": 4, "bytes": wire}
        else:
            assert to_wire(schema, untagged(sent["msg"]), 0) == wire, schema.name


def receive_cbor(connect, advertise, name, message, compression="cbor"):
    publisher = advertise(name, type(message))
    client = subscribed(connect(), name, message._type, compression=compression, fragment_size=10)
    publisher.publish(message)
    opcode, payload = client.receive_frame()
    assert opcode == BINARY
    return cbor2.loads(payload)["msg"]


def test_cbor_carries_string_arrays_and_nan_in_one_piece(connect, advertise, name):
    state = JointState(name=["a", "ü"], position=[1.5, -2], effort=[math.nan])
    message = receive_cbor(connect, advertise, name, state)
    assert message["name"] == ["a", "ü"]
    assert message["position"] == cbor2.CBORTag(86, struct.pack("<2d", 1.5, -2))
    assert math.isnan(untagged(message["effort"])[0])


def test_cbor_carries_fixed_arrays(connect, advertise, name):
    message = receive_cbor(connect, advertise, name, NavSatFix(position_covariance=list(range(9))))
    assert message["position_covariance"] == list(range(9))


def test_cbor_raw_carries_the_wire_bytes_and_the_time(connect, advertise, name):
    message = receive_cbor(connect, advertise, name, NavSatFix(latitude=48.5), "cbor-raw")
    assert NavSatFix().deserialize(message["bytes"]).latitude == 48.5
    assert message["secs"] > 0


def test_json_is_strict_with_nan_in_an_array(connect, advertise, name):
    publisher = advertise(name, NavSatFix)
    client = subscribed(connect(), name, NavSatFix._type)
    publisher.publish(NavSatFix(position_covariance=[math.nan, math.inf] + [0] * 7))
    assert client.receive()["msg"]["position_covariance"] == [None, None] + [0] * 7
