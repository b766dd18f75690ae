"""The codec against genpy, and the rules for values."""

import io
import json
import math
import pkgutil
import random
import re
import struct
import sys
from pathlib import Path

import genpy
import pytest
from genpy.message import get_message_class

from benchmarks.bridge.peer import extract
from holocell.bridge.codec import json_text
from holocell.bridge.codec.reader import Dialect, from_wire
from holocell.bridge.codec.schema import schema_of
from holocell.bridge.codec.tables import MIN_ROWS
from holocell.bridge.codec.writer import to_wire
from holocell.bridge.ros.types import load_class
from holocell.errors import BridgeError

NOW = genpy.Time(1_700_000_000, 5)
MANY = 2 * MIN_ROWS


def installed_classes():
    folders = {
        Path(module.module_finder.path, module.name) for module in pkgutil.iter_modules() if module.ispkg
    }
    for folder in sorted(folders):
        for kind in ("msg", "srv"):
            for path in sorted(folder.glob(f"{kind}/_[A-Z]*.py")):
                found = load_class(f"{folder.name}/{path.stem[1:]}", kind)
                yield from [found] if kind == "msg" else [found._request_class, found._response_class]


def random_value(ros_type, rng, length):
    """Make a genpy value; `length` gives the size of each array that may vary."""
    if ros_type.endswith("]"):
        item, _, fixed = ros_type[:-1].partition("[")
        count = int(fixed) if fixed else length()
        inner = (lambda: min(length(), 2)) if count > 3 else length
        items = [random_value(item, rng, inner) for _ in range(count)]
        return bytes(items) if item in ("uint8", "char") else items
    if integer := re.fullmatch(r"(u?)int(\d+)", {"byte": "int8", "char": "uint8"}.get(ros_type, ros_type)):
        span = 1 << int(integer[2])
        return rng.choice([0, span - 1, rng.randrange(span)]) - (0 if integer[1] else span // 2)
    match ros_type:
        case "bool":
            return rng.random() < 0.5
        case "float32":
            return struct.unpack("f", struct.pack("f", rng.gauss() * 10 ** rng.randint(-30, 30)))[0]
        case "float64":
            return rng.gauss() * 10.0 ** rng.randint(-300, 300)
        case "string":
            return "".join(rng.choices('ab "\\\n\0{ü語🦾', k=rng.randrange(6)))
        case "time":
            return genpy.Time(rng.randrange(2**32), rng.randrange(10**9))
        case "duration":
            return genpy.Duration(rng.randrange(-(2**31), 2**31), rng.randrange(10**9))
    return random_message(get_message_class(ros_type), rng, length)


def random_message(message_class, rng, length):
    return message_class(*(random_value(kind, rng, length) for kind in message_class._slot_types))


def serialise(message):
    buffer = io.BytesIO()
    message.serialize(buffer)
    return buffer.getvalue()


def write(type_name, value):
    message_class = load_class(type_name)
    return message_class().deserialize(to_wire(schema_of(message_class), value, NOW.to_nsec()))


def read(message):
    return json_text.dump(from_wire(schema_of(type(message)), serialise(message)))


def test_every_installed_type_agrees_with_genpy_in_both_directions():
    classes = list(installed_classes())
    assert len(classes) > 100
    for message_class in classes:
        rng, schema = random.Random(message_class._type), schema_of(message_class)
        ragged = [lambda rng=rng: rng.choice([0, 1, 3, MIN_ROWS + 1])] * 6
        for length in [lambda: 0, lambda: 1, lambda: MIN_ROWS, *ragged]:
            message = random_message(message_class, rng, length)
            fields = zip(message.__slots__, message._slot_types, strict=True)
            expected = {name: extract(getattr(message, name), kind) for name, kind in fields}
            text = read(message)
            assert text.isascii()
            assert json.dumps(json.loads(text)) == json.dumps(expected), message._type
            assert to_wire(schema, json_text.parse(text), 0) == serialise(message), message._type
        assert to_wire(schema, {}, 0) == serialise(message_class()), message_class._type


def test_non_finite_numbers_come_in_bare_and_go_out_as_null():
    frame = json.dumps({"latitude": math.inf, "position_covariance": [math.nan, -math.inf] + [0] * 7})
    fix = write("sensor_msgs/NavSatFix", json_text.parse(frame))
    assert fix.latitude == math.inf
    assert math.isnan(fix.position_covariance[0])
    sent = json.loads(read(fix))
    assert sent["latitude"] is None
    assert sent["position_covariance"] == [None, None] + [0] * 7


@pytest.mark.parametrize(
    ("value", "stamp"),
    [
        ({}, NOW),
        ({"header": {"frame_id": "a"}}, NOW),
        ({"header": {"stamp": "now"}}, NOW),
        ({"header": {"stamp": {"secs": 0, "nsecs": 0}}}, genpy.Time()),
        ({"header": {"stamp": {"sec": 3, "nanosec": 4}}}, genpy.Time(3, 4)),
    ],
)
def test_header_stamps(value, stamp):
    assert write("geometry_msgs/msg/PointStamped", value).header.stamp == stamp


def test_a_nested_header_is_stamped_only_if_it_is_given():
    path = write("nav_msgs/Path", {"poses": [{"header": {}}] * MANY + [{}]})
    assert [pose.header.stamp for pose in path.poses] == [NOW] * MANY + [genpy.Time()]


@pytest.mark.parametrize("data", ["AQL/", "AQ\r\nL/\r\n", [1, 2, 255]])
def test_octets_come_as_base64_or_a_list(data):
    assert write("sensor_msgs/Image", {"data": data}).data == b"\x01\x02\xff"


@pytest.mark.parametrize("odd_one", [{"x": 1}, {"y": 2.0}, {"x": 1.0, "z": 3}, {}])
def test_long_arrays_may_omit_fields(odd_one):
    points = [{"x": 1.0}] * MANY + [odd_one]
    marker = write("visualization_msgs/Marker", {"points": points})
    assert [(p.x, p.y, p.z) for p in marker.points] == [
        tuple(p.get(axis, 0) for axis in "xyz") for p in points
    ]


def points_then(last):
    return {"points": [{"positions": [0.0, 1.0]}] * MANY + [last]}


@pytest.mark.parametrize(
    ("type_name", "value", "cause"),
    [
        ("std_msgs/Int32", {"data": 1.5}, "field data: expected int32, got 1.5"),
        ("std_msgs/Int32", {"data": True}, "expected int32, got True"),
        ("std_msgs/UInt8", {"data": 256}, "256 is out of range for uint8"),
        ("std_msgs/Float32", {"data": 1e39}, "out of range for float32"),
        ("std_msgs/Float64", {"data": None}, "expected float64, got null"),
        ("std_msgs/Bool", {"data": "false"}, "expected bool, got 'false'"),
        ("std_msgs/String", {"date": ""}, "unknown field 'date'; the fields are data"),
        ("std_msgs/String", ["a", "b"], "got 2 values"),
        ("std_msgs/Duration", {"data": "now"}, "expected an object (duration)"),
        ("std_msgs/Int8MultiArray", {"data": "AQL/"}, "expected a list"),
        ("sensor_msgs/Image", {"data": "not base64!"}, "field data: the string is not base64"),
        ("sensor_msgs/Image", {"data": [0, 300]}, "field data[1]: 300 is out of range"),
        ("sensor_msgs/CameraInfo", {"K": [1, 2]}, "field K: expected 9 items, got 2"),
        ("sensor_msgs/JointState", {"name": ["a", 2]}, "field name[1]: expected a string"),
        ("trajectory_msgs/JointTrajectory", points_then({"positions": [0, None]}), "points[32].positions[1]"),
        ("trajectory_msgs/JointTrajectory", points_then({"positions": [0, True]}), "points[32].positions[1]"),
        ("trajectory_msgs/JointTrajectory", points_then({"position": [0, 1]}), "points[32]: unknown field"),
        ("trajectory_msgs/JointTrajectory", points_then(None), "points[32]: expected an object"),
    ],
)
def test_an_error_names_the_field(type_name, value, cause):
    with pytest.raises(BridgeError, match=re.escape(cause)):
        write(type_name, value)


def test_a_very_long_array_keeps_its_order_and_is_checked_to_its_end():
    rng = random.Random(0)
    points = [{axis: rng.gauss() for axis in rng.sample("xyz", 3)} for _ in range(5000)]
    marker = write("visualization_msgs/Marker", {"points": points})
    assert [{"x": p.x, "y": p.y, "z": p.z} for p in marker.points] == points
    for bad in ({"x": 0.5, "y": True, "z": 0.5}, {"x": 0.5, "y": "1", "z": 0.5}, [0.5, 0.5, 0.5], "xyz"):
        with pytest.raises(BridgeError, match=re.escape("points[5000]")):
            write("visualization_msgs/Marker", {"points": [*points, bad]})


def test_damaged_wire_bytes_are_refused():
    message = write(
        "trajectory_msgs/JointTrajectory", points_then({"positions": [2, 3]}) | {"joint_names": ["a"]}
    )
    wire = serialise(message)
    for damaged in [wire + b"\0", b"\xff" * len(wire), *(wire[:end] for end in range(0, len(wire), 7))]:
        with pytest.raises(BridgeError, match="are not a trajectory_msgs/JointTrajectory"):
            from_wire(schema_of(type(message)), damaged)


@pytest.mark.parametrize("count", [1, MANY])
def test_a_dialect_can_keep_arrays_packed(count):
    packed = Dialect(lambda schema, rows: [(schema.item.name, row.tobytes()) for row in rows])
    message = write("trajectory_msgs/JointTrajectory", {"points": [{"positions": [1, 2]}] * count})
    value = from_wire(schema_of(type(message)), serialise(message), packed)
    assert value["points"][-1]["positions"] == ("float64", struct.pack("<2d", 1, 2))


def test_a_type_name_cannot_import_an_ordinary_package(tmp_path, monkeypatch):
    (tmp_path / "ordinary/msg").mkdir(parents=True)
    for path in ("__init__.py", "msg/__init__.py", "msg/_Thing.py"):
        (tmp_path / "ordinary" / path).write_text("class Thing: ...\n")
    monkeypatch.syspath_prepend(tmp_path)
    for type_name in ("ordinary/Thing", "ordinary.msg/Thing", "../ordinary/Thing", "ordinary"):
        with pytest.raises(BridgeError):
            load_class(type_name)
    assert "ordinary" not in sys.modules
