"""From a client's values to ROS wire bytes, checking each field."""

import struct
from collections.abc import Callable
from functools import cache
from typing import Any

import pybase64

from holocell.bridge.codec.schema import (
    DURATION,
    HEADER,
    TIME,
    Array,
    Number,
    Record,
    Schema,
    Text,
    default_size,
)
from holocell.bridge.codec.tables import MIN_ROWS, pack_numbers, write_table
from holocell.errors import BridgeError
from holocell.formats.limits import MESSAGE_WIRE_BYTES

# Takes a value and the current time as {secs, nsecs}; returns the value's bytes.
_Write = Callable[[Any, dict[str, int]], bytes]
_COUNT = struct.Struct("<I").pack
_ROS2_TIME_FIELDS = {"sec": "secs", "nanosec": "nsecs"}


class _FieldError(Exception):
    """A value does not fit. Each enclosing value adds its part of the path on the way out."""

    path = ""


def to_wire(schema: Record, value: Any, now_ns: int) -> bytes:
    """Serialise a message given as an object, or as a list in field order.

    Omitted fields take their defaults. `now_ns` fills times given as "now", headers without a
    stamp, and the message's own header if that is omitted.
    """
    if type(value) is list:
        if len(value) > len(schema.fields):
            raise BridgeError(f"{schema.name}: got {len(value)} values; {_known_fields(schema)}.")
        value = dict(zip(schema.fields, value, strict=False))
    header = schema.fields.get("header")
    if type(value) is dict and isinstance(header, Record) and header.name == HEADER:
        value = {"header": {}} | value
    secs, nsecs = divmod(now_ns, 10**9)
    try:
        return _compile(schema)(value, {"secs": secs, "nsecs": nsecs})
    except _FieldError as error:
        where = f", field {error.path.removeprefix('.')}" if error.path else ""
        raise BridgeError(f"{schema.name}{where}: {error}.") from None


def _mismatch(expected: str, value: Any) -> _FieldError:
    names = {dict: "an object", list: "a list", type(None): "null"}
    return _FieldError(f"expected {expected}, got {names.get(type(value)) or f'{value!r:.40}'}")


def _known_fields(schema: Record) -> str:
    return f"the fields are {', '.join(schema.fields)}" if schema.fields else "it has no fields"


@cache
def _compile(schema: Schema) -> _Write:
    match schema:
        case Number():
            return _number_writer(schema)
        case Text():
            return _write_text
        case Array():
            return _array_writer(schema)
        case Record() if schema in (TIME, DURATION):
            return _time_writer(schema)
        case Record():
            return _record_writer(schema)


def _number_writer(schema: Number) -> _Write:
    pack, allowed = struct.Struct("<" + schema.code).pack, schema.python_types

    def write(value: Any, _now: dict[str, int]) -> bytes:
        if type(value) not in allowed:
            raise _mismatch(schema.name, value)
        try:
            return pack(value)
        except (struct.error, OverflowError):
            raise _FieldError(f"{value!r:.40} is out of range for {schema.name}") from None

    return write


def _write_text(value: Any, _now: dict[str, int]) -> bytes:
    if type(value) is not str:
        raise _mismatch("a string", value)
    encoded = value.encode("utf-8", "replace")
    return _COUNT(len(encoded)) + encoded


def _time_writer(schema: Record) -> _Write:
    write_record = _record_writer(schema)

    def write(value: Any, now: dict[str, int]) -> bytes:
        if schema is TIME and value == "now":
            value = now
        elif type(value) is dict and value.keys() <= _ROS2_TIME_FIELDS.keys():
            value = {_ROS2_TIME_FIELDS[name]: part for name, part in value.items()}
        return write_record(value, now)

    return write


def _record_writer(schema: Record) -> _Write:
    fields = [(name, _compile(field), bytes(default_size(field))) for name, field in schema.fields.items()]
    names, is_header = frozenset(schema.fields), schema.name == HEADER

    def write(value: Any, now: dict[str, int]) -> bytes:
        if type(value) is not dict:
            raise _mismatch(f"an object ({schema.name})", value)
        if not names.issuperset(value):
            raise _FieldError(f"unknown field {min(value.keys() - names)!r:.40}; {_known_fields(schema)}")
        if is_header:
            value = {"stamp": now} | value
        parts = []
        for name, write_field, default in fields:
            try:
                parts.append(write_field(value[name], now) if name in value else default)
            except _FieldError as error:
                error.path = f".{name}{error.path}"
                raise
        return b"".join(parts)

    return write


def _array_writer(schema: Array) -> _Write:
    item, write_item, holds_octets = schema.item, _compile(schema.item), schema.holds_octets
    most_items = MESSAGE_WIRE_BYTES // max(default_size(item), 1)

    def write_items(values: list[Any], now: dict[str, int]) -> bytes:
        if len(values) > most_items:
            raise _FieldError(
                f"{len(values):,} items are over the limit of {most_items:,}; send less at once"
            )
        packed = None
        if isinstance(item, Number):
            packed = pack_numbers(item, values)
        elif isinstance(item, Record) and len(values) >= MIN_ROWS:
            packed = write_table(item, values)
        if packed is not None:
            return packed
        parts = []
        for index, value in enumerate(values):
            try:
                parts.append(write_item(value, now))
            except _FieldError as error:
                error.path = f"[{index}]{error.path}"
                raise
        return b"".join(parts)

    def write(value: Any, now: dict[str, int]) -> bytes:
        if type(value) is list:
            count, body = len(value), write_items(value, now)
        elif holds_octets and type(value) is str:
            body = _from_base64(value)
            count = len(body)
        else:
            raise _mismatch("base64 or a list" if holds_octets else "a list", value)
        if schema.length is None:
            return _COUNT(count) + body
        if count != schema.length:
            raise _FieldError(f"expected {schema.length} items, got {count}")
        return body

    return write


def _from_base64(text: str) -> bytes:
    try:
        # MIME encoders break lines.
        unbroken = "".join(text.split()) if "\n" in text else text
        return pybase64.b64decode(unbroken, validate=True)
    except ValueError as error:
        raise _FieldError(f"the string is not base64 ({error})") from None
