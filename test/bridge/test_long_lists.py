import io
import json

import numpy as np
import pytest
from geometry_msgs.msg import Point
from visualization_msgs.msg import Marker

from holocell.bridge.codec import json_text
from holocell.bridge.codec.points import write_points
from holocell.bridge.codec.reader import JSON_TO_DUMP, from_wire
from holocell.bridge.codec.schema import schema_of

XYZ = np.random.default_rng(0).normal(size=(600, 3))


def points(order="xyz"):
    return [{name: row["xyz".index(name)] for name in order} for row in XYZ.tolist()]


def write(values):
    return write_points(schema_of(Point), json_text.parse(json.dumps(values)))


def test_points_written_straight_to_json_are_the_same_text():
    rows = [*XYZ.tolist(), [np.nan, -np.inf, -0.0], [1e300, 5e-324, 2.0]]
    buffer, schema = io.BytesIO(), schema_of(Marker)
    Marker(ns="odd", points=[Point(*row) for row in rows], text="after").serialize(buffer)
    straight = from_wire(schema, buffer.getvalue(), JSON_TO_DUMP)
    assert type(straight["points"]) is not list
    assert json_text.dump(straight) == json_text.dump(from_wire(schema, buffer.getvalue()))


@pytest.mark.parametrize("order", ["xyz", "zxy"])
def test_points_are_written_in_field_order(order):
    assert write(points(order)) == XYZ.tobytes()


@pytest.mark.parametrize("index", [0, 300, -1])
@pytest.mark.parametrize(
    "odd",
    [
        {"y": 1.5, "x": 2.5, "z": 3.5},
        {"x": 1.5, "y": 2.5},
        {"x": 1.5, "y": 2.5, "w": 3.5},
        {"x": 1.5, "y": True, "z": 3.5},
        {"x": 1.5, "y": "as long", "z": 3.5},
        {"x": 1.5, "y": 1 << 29, "z": 3.5},
        [1.5, 2.5, 3.5],
    ],
)
def test_one_odd_point_leaves_the_list_to_the_checked_path(index, odd):
    values = points()
    values[index] = odd
    assert write(values) is None


@pytest.mark.parametrize("count", [0, 15, 16, 513, 9000])
def test_long_lists_written_in_slices_are_the_same_json(count):
    value = {"markers": [{"points": [{"x": n} for n in range(count)]}], "names": ["é"] * count}
    assert json_text.dump(value) == json.dumps(value, separators=(",", ":")).encode()
