"""The layout of a message type, as a tree that the reader and the writer are compiled from."""

import struct
from dataclasses import dataclass
from functools import cache
from typing import Any

from holocell.bridge.ros.types import load_class

# fmt: off
_STRUCT_CODES = {
    "bool": "?", "int8": "b", "byte": "b", "uint8": "B", "char": "B", "int16": "h", "uint16": "H",
    "int32": "i", "uint32": "I", "int64": "q", "uint64": "Q", "float32": "f", "float64": "d",
}
# fmt: on
HEADER = "std_msgs/Header"


@dataclass(frozen=True)
class Number:
    """A number or a boolean. Both struct and numpy understand `code`."""

    name: str
    code: str

    @property
    def python_types(self) -> frozenset[type]:
        """The JSON values that may stand for it."""
        return frozenset({bool} if self.code == "?" else {int, float} if self.code in "fd" else {int})


@dataclass(frozen=True)
class Text:
    """A string."""


@dataclass(frozen=True)
class Array:
    """A list of `item`; `length` is None where it may vary."""

    item: "Schema"
    length: int | None

    @property
    def holds_octets(self) -> bool:
        """Whether clients see it as a block of bytes and not as a list."""
        return isinstance(self.item, Number) and self.item.code == "B"


@dataclass(frozen=True, eq=False)
class Record:
    """A message, a time or a duration: named fields in wire order."""

    name: str
    fields: dict[str, "Schema"]


Schema = Number | Text | Array | Record

TIME = Record("time", dict.fromkeys(("secs", "nsecs"), Number("uint32", "I")))
DURATION = Record("duration", dict.fromkeys(("secs", "nsecs"), Number("int32", "i")))
_BUILT_IN: dict[str, Schema] = {name: Number(name, code) for name, code in _STRUCT_CODES.items()}
_BUILT_IN.update(string=Text(), time=TIME, duration=DURATION)


@cache
def schema_of(message_class: Any) -> Record:
    """Return the layout of a class that genpy generated."""
    fields = zip(message_class.__slots__, message_class._slot_types, strict=True)
    return Record(message_class._type, {name: _parse(spelling) for name, spelling in fields})


def default_size(schema: Schema) -> int:
    """Return the wire size of the default value, whose bytes are all zero."""
    match schema:
        case Number():
            return struct.calcsize("<" + schema.code)
        case Record():
            return sum(map(default_size, schema.fields.values()))
        case Array(item, int(length)):
            return length * default_size(item)
    return 4


def _parse(spelling: str) -> Schema:
    name, bracket, length = spelling.removesuffix("]").partition("[")
    item = _BUILT_IN.get(name) or schema_of(load_class(HEADER if name == "Header" else name))
    return Array(item, int(length) if length else None) if bracket else item
