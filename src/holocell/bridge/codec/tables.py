"""The fast path for long arrays of messages, such as a marker's or a trajectory's points.

When all the messages have one layout, they are a table, and each column is converted in one step.
On anything irregular these functions return None, and the caller goes message by message. So the
rules for omitted fields and the wording of errors are not repeated here.
"""

import struct
from collections.abc import Callable, Iterator
from functools import cache, reduce
from operator import countOf, iadd, itemgetter
from typing import Any

import numpy as np

from holocell.bridge.codec.points import write_points
from holocell.bridge.codec.schema import HEADER, Array, Number, Record, Schema, default_size

MIN_ROWS = 16  # Below this, setting up the columns costs more than it saves.
_CHUNK_ROWS = 2048  # Each column is a pass over the messages, so take as many as stay in the CPU's cache.
_MIN_SCREENED = 512  # Likewise for narrowing down with numpy which values to check.


class _IrregularError(Exception):
    """The messages do not form a table."""


def read_table(
    schema: Record, count: int, wire: bytes, offset: int, show: Callable[[Array, np.ndarray], list[Any]]
) -> tuple[list[Any], int] | None:
    """Read `count` messages; return them and the offset that follows. `show` converts numeric arrays."""
    try:
        layout = _layout(schema, wire, offset)
        end = offset + count * layout.itemsize
        if not offset < end <= len(wire):
            return None
        return _read_column(schema, np.frombuffer(wire, layout, count, offset), show), end
    except _IrregularError:
        return None


def write_table(schema: Record, values: list[Any]) -> bytes | None:
    """Return the wire bytes of `values`, which are messages."""
    if len(values) >= _MIN_SCREENED and (packed := write_points(schema, values)):
        return packed
    chunks = (values[start : start + _CHUNK_ROWS] for start in range(0, len(values), _CHUNK_ROWS))
    try:
        return b"".join([_side_by_side(list(_write_columns(schema, chunk))) for chunk in chunks])
    except (_IrregularError, KeyError, TypeError):
        return None


def pack_numbers(schema: Number, values: list[Any]) -> bytes | None:
    """Return the wire bytes of `values`, or None if one has the wrong type or is out of range."""
    try:
        packed = struct.Struct(f"<{len(values)}{schema.code}").pack(*values)
    except (struct.error, OverflowError):
        return None
    # struct has checked the types, except that it takes true for 1, false for 0, and anything for a boolean.
    if len(values) >= _MIN_SCREENED:
        numbers = np.frombuffer(packed, "<" + schema.code)
        if np.count_nonzero(suspects := (numbers == 0) | (numbers == 1)) < len(values) // 4:
            values = [values[index] for index in np.flatnonzero(suspects).tolist()]
    return packed if schema.python_types.issuperset(map(type, values)) else None


def _all_are(kind: type, values: list[Any]) -> bool:
    return countOf(map(type, values), kind) == len(values)


def _layout(schema: Schema, wire: bytes, offset: int) -> np.dtype:
    """Describe the one value at `offset`, with the array lengths that it happens to have."""
    match schema:
        case Number():
            return np.dtype("<" + schema.code)
        case Array(Number() as item, None):
            length = struct.unpack_from("<I", wire, offset)[0]
            return np.dtype([("length", "<u4"), ("items", "<" + item.code, (length,))])
        case Array(Number() as item, length):
            return np.dtype([("items", "<" + item.code, (length,))])
        case Record() if schema.fields:
            columns = []
            for name, field in schema.fields.items():
                columns.append((name, _layout(field, wire, offset)))
                offset += columns[-1][1].itemsize
            return np.dtype(columns)
    raise _IrregularError


def _read_column(
    schema: Schema, column: np.ndarray, show: Callable[[Array, np.ndarray], list[Any]]
) -> list[Any]:
    if isinstance(schema, Record):
        columns = [_read_column(field, column[name], show) for name, field in schema.fields.items()]
        return _dict_maker(schema)(*columns)
    if isinstance(schema, Array):
        if schema.length is None and (column["length"] != column["items"].shape[1]).any():
            raise _IrregularError
        return show(schema, column["items"])
    return column.tolist()


@cache
def _dict_maker(schema: Record) -> Callable[..., list[Any]]:
    """Compile a function from columns to dicts: a dict display is several times as fast as dict(zip())."""
    variables = "".join(f"v{index}, " for index in range(len(schema.fields)))
    display = ", ".join(f"{name!r}: v{index}" for index, name in enumerate(schema.fields))
    return eval(f"lambda *columns: [{{{display}}} for {variables} in zip(*columns)]", {})


def _write_columns(schema: Schema, values: list[Any]) -> Iterator[np.ndarray]:
    """Yield columns with a block of bytes for each value; side by side they are the wire format."""
    match schema:
        case Number():
            yield _block(pack_numbers(schema, values), len(values))
        case Array(Number() as item, fixed_length) if _all_are(list, values):
            length = len(values[0]) if fixed_length is None else fixed_length
            if countOf(map(len, values), length) != len(values):
                raise _IrregularError
            if fixed_length is None:
                yield _block(struct.pack("<I", length) * len(values), len(values))
            if length:
                yield _block(pack_numbers(item, reduce(iadd, values, [])), len(values))
        case Record() if type(values[0]) is dict and values[0]:
            yield from _write_record_columns(schema, values)
        case _:
            raise _IrregularError


def _write_record_columns(schema: Record, values: list[Any]) -> Iterator[np.ndarray]:
    # The parser shares key objects between messages, and a dict finds those fastest.
    given = {key: key for key in values[0]}
    # With every key of the first and no more keys in all, each has exactly the same keys.
    if not given.keys() <= schema.fields.keys() or sum(map(len, values)) != len(given) * len(values):
        raise _IrregularError
    first, *other_kinds = set(schema.fields.values())
    if isinstance(first, Number) and not other_kinds and len(given) == len(schema.fields) > 1:
        # A point, a colour or a time needs only one pass.
        rows = map(itemgetter(*(given[name] for name in schema.fields)), values)
        yield _block(pack_numbers(first, reduce(iadd, rows, [])), len(values))
        return
    for name, field in schema.fields.items():
        if key := given.get(name):
            yield from _write_columns(field, [value[key] for value in values])
        elif schema.name == HEADER:
            raise _IrregularError
        elif size := default_size(field):
            yield _block(bytes(size * len(values)), len(values))


def _side_by_side(columns: list[np.ndarray]) -> bytes:
    if not columns:
        return b""
    table = np.empty(len(columns[0]), [(str(index), column.dtype) for index, column in enumerate(columns)])
    for index, column in enumerate(columns):
        table[str(index)] = column
    return table.tobytes()


def _block(packed: bytes | None, rows: int) -> np.ndarray:
    if packed is None:
        raise _IrregularError
    return np.frombuffer(packed, f"V{len(packed) // rows}")
