"""The peer: a plain converter that works as the stock rosbridge does.

It goes between JSON and genpy objects one value at a time, checking each type, with the standard
json module at one end and genpy's serialisers at the other. It leaves out stock's regular
expressions and field paths, so it has less to do than stock.
"""

import base64
import io
import json
import math
from functools import cache
from typing import Any

import genpy
from genpy.message import get_message_class

_FLOATS = {"float32", "float64"}
_INTEGERS = {"byte", "char", "int8", "uint8", "int16", "uint16", "int32", "uint32", "int64", "uint64"}
_PYTHON_TYPES: dict[str, tuple[type, ...]] = (
    dict.fromkeys(_FLOATS, (float, int))
    | dict.fromkeys(_INTEGERS, (int,))
    | {"bool": (bool,), "string": (str,)}
)
_TIMES = {"time": genpy.Time, "duration": genpy.Duration}
_OCTETS = ("uint8[", "char[")


def wire_to_json(message_class: Any, wire: bytes) -> bytes:
    """Convert a message on its way to a client."""
    return json.dumps(extract(message_class().deserialize(wire), message_class._type)).encode()


def json_to_wire(message_class: Any, text: bytes) -> bytes:
    """Convert a message on its way from a client."""
    buffer = io.BytesIO()
    _populate(json.loads(text), message_class._type).serialize(buffer)
    return buffer.getvalue()


def extract(value: Any, ros_type: str) -> Any:
    """Return a genpy value as JSON-ready values."""
    if ros_type in _FLOATS:
        return value if math.isfinite(value) else None
    if ros_type in _PYTHON_TYPES:
        return value
    if ros_type in _TIMES:
        return {"secs": value.secs, "nsecs": value.nsecs}
    if ros_type.startswith(_OCTETS):
        return base64.b64encode(value).decode()
    if ros_type.endswith("]"):
        item_type = ros_type.partition("[")[0]
        if item_type in _PYTHON_TYPES and item_type not in _FLOATS:
            return list(value)
        return [extract(item, item_type) for item in value]
    return {name: extract(getattr(value, name), kind) for name, kind in _describe(ros_type)[1].items()}


def _populate(value: Any, ros_type: str) -> Any:
    if ros_type in _PYTHON_TYPES:
        if type(value) not in _PYTHON_TYPES[ros_type]:
            raise TypeError(f"{value!r} is not a {ros_type}")
        return value
    if ros_type in _TIMES:
        return _TIMES[ros_type](value["secs"], value["nsecs"])
    if ros_type.startswith(_OCTETS):
        return base64.b64decode(value)
    if ros_type.endswith("]"):
        item_type = ros_type.partition("[")[0]
        return [_populate(item, item_type) for item in value]
    message_class, field_types = _describe(ros_type)
    message = message_class()
    for name, field in value.items():
        setattr(message, name, _populate(field, field_types[name]))
    return message


@cache
def _describe(ros_type: str) -> tuple[Any, dict[str, str]]:
    message_class = get_message_class(ros_type)
    return message_class, dict(zip(message_class.__slots__, message_class._slot_types, strict=True))
