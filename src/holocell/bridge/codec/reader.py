"""From ROS wire bytes to plain values."""

import struct
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
import pybase64

from holocell.bridge.codec.points import points_as_json
from holocell.bridge.codec.schema import Array, Number, Record, Schema, Text
from holocell.bridge.codec.tables import MIN_ROWS, read_table
from holocell.errors import BridgeError

# Takes the bytes and an offset; returns the value and the offset that follows it.
_Read = Callable[[bytes, int], tuple[Any, int]]
_COUNT = struct.Struct("<I")


@dataclass(frozen=True)
class Dialect:
    """How an encoding shows arrays of numbers.

    Attributes:
        rows: Takes the schema of an array and one row of numbers for each such array; returns
            a value for each row.
        writes_points: Whether long lists of points are given as text that only `json_text.dump` takes.
    """

    rows: Callable[[Array, np.ndarray], list[Any]]
    writes_points: bool = False


def _json_rows(schema: Array, rows: np.ndarray) -> list[Any]:
    if schema.holds_octets:
        return [pybase64.b64encode_as_string(row.tobytes()) for row in rows]
    return rows.tolist()


JSON = Dialect(_json_rows)
JSON_TO_DUMP = Dialect(_json_rows, writes_points=True)


def from_wire(schema: Record, wire: bytes, dialect: Dialect = JSON) -> dict[str, Any]:
    """Return a message as dicts, lists, strings and numbers. NaN and infinity stay floats."""
    try:
        value, end = _compile(schema, dialect)(wire, 0)
    except (struct.error, ValueError):
        end = -1
    if end != len(wire):
        raise BridgeError(f"{len(wire)} bytes from ROS are not a {schema.name}. Check the sender.")
    return value


@cache
def _compile(schema: Schema, dialect: Dialect) -> _Read:
    match schema:
        case Number():
            return _number_reader(schema)
        case Text():
            return _read_text
        case Array():
            return _array_reader(schema, dialect)
        case Record():
            return _record_reader(schema, dialect)


def _number_reader(schema: Number) -> _Read:
    layout = struct.Struct("<" + schema.code)
    unpack, size = layout.unpack_from, layout.size
    return lambda wire, offset: (unpack(wire, offset)[0], offset + size)


def _read_text(wire: bytes, offset: int) -> tuple[str, int]:
    end = offset + 4 + _COUNT.unpack_from(wire, offset)[0]
    return wire[offset + 4 : end].decode("utf-8", "replace"), end


def _record_reader(schema: Record, dialect: Dialect) -> _Read:
    fields = [(name, _compile(field, dialect)) for name, field in schema.fields.items()]

    def read(wire: bytes, offset: int) -> tuple[Any, int]:
        value = {}
        for name, read_field in fields:
            value[name], offset = read_field(wire, offset)
        return value, offset

    return read


def _array_reader(schema: Array, dialect: Dialect) -> _Read:
    item, read_item = schema.item, _compile(schema.item, dialect)

    def read(wire: bytes, offset: int) -> tuple[Any, int]:
        count = schema.length
        if count is None:
            (count,), offset = _COUNT.unpack_from(wire, offset), offset + 4
        if isinstance(item, Number):
            numbers = np.frombuffer(wire, "<" + item.code, count, offset)
            return dialect.rows(schema, numbers[None])[0], offset + numbers.nbytes
        if isinstance(item, Record) and count >= MIN_ROWS:
            if dialect.writes_points and (points := points_as_json(item, count, wire, offset)):
                return points
            table = read_table(item, count, wire, offset, dialect.rows)
            if table is not None:
                return table
        values = []
        for _ in range(count):
            value, offset = read_item(wire, offset)
            values.append(value)
        return values, offset

    return read
