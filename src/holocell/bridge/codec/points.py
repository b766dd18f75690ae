"""The fastest path for long arrays of points, and of other messages that are all float64.

Towards ROS, marshal walks the parsed dicts once, in C, and writes each as a row of one size:
`{`, then for each field a reference to its key and a tagged double, then `0`. That format is
CPython's own affair, so every byte besides the doubles is checked, and any surprise
leaves the work to the caller.
"""

import marshal
from typing import Any

import numpy as np
import orjson

from holocell.bridge.codec.schema import Number, Record
from holocell.bridge.codec.tuning import give_way

_VERSION = 4
_SLICE_ROWS = 512  # No other thread runs during a call to orjson.
_TAG_BITS = 0x7F  # The top bit marks an object that is also held elsewhere.
_FLOAT64 = Number("float64", "d")
_FIELD = np.dtype([("is_reference", "u1"), ("key", "<u4"), ("is_float", "u1"), ("value", "<f8")])


def points_as_json(schema: Record, count: int, wire: bytes, offset: int) -> tuple[Any, int] | None:
    """Return `count` messages as finished JSON, with no dict made, and the offset that follows."""
    if set(schema.fields.values()) != {_FLOAT64}:
        return None
    width = len(schema.fields)
    table = np.frombuffer(wire, "<f8", count * width, offset).reshape(count, width)
    row = b"{%b}" % b",".join(b'"%b":%%b' % name.encode() for name in schema.fields)
    slices = []
    for start in range(0, count, _SLICE_ROWS):
        rows = table[start : start + _SLICE_ROWS]
        numbers = orjson.dumps(rows.flatten(), option=orjson.OPT_SERIALIZE_NUMPY)[1:-1].split(b",")
        slices.append(b",".join([row] * len(rows)) % tuple(numbers))
        give_way()
    return orjson.Fragment(b"[%b]" % b",".join(slices)), offset + table.nbytes


def write_points(schema: Record, values: list[Any]) -> bytes | None:
    """Return the wire bytes of `values` if each has a float for every field, all in one order."""
    first = values[0]
    if set(schema.fields.values()) != {_FLOAT64} or type(first) is not dict:
        return None
    if first.keys() != schema.fields.keys() or set(map(type, first.values())) != {float}:
        return None
    keys = list(first)  # Written ahead of the rows, so that even the first row only refers to them.
    try:
        dumped = marshal.dumps((keys, values), _VERSION)
    except ValueError:
        return None
    layout = np.dtype([("open", "u1"), ("fields", _FIELD, len(keys)), ("close", "u1")])
    start = len(marshal.dumps((keys, []), _VERSION))
    if len(dumped) != start + len(values) * layout.itemsize:
        return None
    rows = np.frombuffer(dumped, layout, offset=start)
    expected = [(rows["open"] & _TAG_BITS, ord("{")), (rows["close"], ord("0"))]
    table = np.empty((len(values), len(keys)), "<f8")
    for index, name in enumerate(schema.fields):
        field = rows["fields"][:, keys.index(name)]
        expected += [
            (field["is_reference"], ord("r")),
            (field["key"], field["key"][0]),
            (field["is_float"], ord("g")),
        ]
        table[:, index] = field["value"]
    return table.tobytes() if all((column == value).all() for column, value in expected) else None
