"""What a table's header says: which column is which, and in what unit."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from holocell.errors import FileError
from holocell.formats.table import Table
from holocell.formats.units import ANGLE_UNITS, LENGTH_UNITS, TIME_UNITS, UNIT_OF

POSITION, QUATERNION = ("x", "y", "z"), ("qx", "qy", "qz", "qw")
_UNITS = {"t": TIME_UNITS, "l": LENGTH_UNITS, "a": ANGLE_UNITS}
_BRACKETED = re.compile(r"(.*?) ?[\[(]([^\[\]()]*)[\])]")
_SUFFIXED = re.compile(rf"(.+?)(?: in |[\s_/]+)({'|'.join(map(re.escape, UNIT_OF))})")
_NAMES = (
    (r"time_?(stamp)?|stamp", "t"),
    (r"(?:field_)?(?:pose_|transform_)*(?:p|t|pos|position|translation|p_rs_r)_?([xyz])", r"\1"),
    (r"([xyz])_?pos(?:ition)?", r"\1"),
    (r"(?:field_)?(?:pose_|transform_)*(?:q|quat|quaternion|orientation|q_rs)_?([xyzw])", r"q\1"),
)
_UNIT_IN_TITLE = re.compile(
    r"(?i)(?:\bunits?\W{1,9}|\bin |[\[(])(mm|cm|millimet(?:re|er)s|centimet(?:re|er)s)\b"
)
# `rostopic echo -p` gives the time of arrival, then the message's own stamp in nanoseconds.
_ECHOED_STAMP = "field_header_stamp"
_ECHOED = {"t": "received", _ECHOED_STAMP: "t"}
_LATEST_TIME = 1e11  # [s]; Unix time in milliseconds has been past this since 1973
_FASTEST_MOVE = 30.0  # [m/s]


def named(table: Table, aliases: Sequence[tuple[str, str]] = ()) -> Table:
    """Part names from units, and give columns our names. An alias is a pattern and its replacement."""
    names, units = [], []
    for cell in table.header:
        match = _BRACKETED.fullmatch(cell) or _SUFFIXED.fullmatch(cell)
        name, unit = match.groups() if match else (cell, "")
        name = re.sub(r"[\s._-]+", "_", name.strip())
        matches = ((re.fullmatch(form, name), ours) for form, ours in (*aliases, *_NAMES))
        names.append(next((found.expand(ours) for found, ours in matches if found), name))
        units.append(UNIT_OF.get(unit.strip(), unit.strip(" -")))
    if _ECHOED_STAMP in names:
        units[names.index(_ECHOED_STAMP)] = "ns"
        names = [_ECHOED.get(name, name) for name in names]
    # Any four columns that differ only by x, y, z and w are a quaternion.
    stems = [name[:-1] for name in names if name.endswith("w")]
    stems = [stem for stem in stems if all(stem + axis in names for axis in "xyz")]
    if len(stems) == 1 and re.fullmatch(r".*(r|rot|rotation|o|ori)_?", stems[0]):
        names = [f"q{name[-1]}" if name[:-1] == stems[0] else name for name in names]
    if "qx" in names and "qw" not in names:
        names = ["qw" if name == "w" else name for name in names]
    return replace(table, header=tuple(names), units=tuple(units))


def by_name(table: Table, needed: Sequence[str], layout: str, optional: Sequence[str] = ()) -> Table | None:
    """Return these columns of a `named` table, or None if its header leaves them to their order."""
    header, known = table.header, (*needed, *optional)
    if "qw" in known and "q1" in header:
        raise FileError(f"{table.path}: numbers do not tell the quaternion's order. Name them qx,qy,qz,qw.")
    if not set(header) & set(known) - {"t"}:
        if "t" in header[1:] or (len(header) > 7 and header[4].endswith("w")):
            raise FileError(f"{table.path}: its header is `{','.join(header)}`. Expected {layout}.")
        return None
    if "t" in needed and "t" not in header and (others := [name for name in header if name not in known]):
        if len(others) > 1 and not (others := [name for name in others if re.search("time|stamp", name)]):
            raise FileError(f"{table.path}: it has no column t. Expected {layout}.")
        table = replace(table, header=tuple("t" if name == others[0] else name for name in header))
    if missing := [name for name in needed if name not in table.header]:
        raise FileError(f"{table.path}: it has no column {', '.join(missing)}. Expected {layout}.")
    return table.columns(needed, optional)


def si_numbers(table: Table, kinds: str, layout: str, length_unit: str | None = None) -> np.ndarray:
    """Return the rows in SI. `kinds` has a letter a column: time, length, angle, or `-` for a plain number.

    A column with no unit takes that of the first of its kind. `length_unit` is one that the user gave.
    """
    values = table.numbers(len(kinds), layout)
    for kind, known in _UNITS.items():
        columns = [index for index, letter in enumerate(kinds) if letter == kind]
        stated = {index: unit for index, unit in enumerate(table.units) if unit and index in columns}
        usual = next(iter(stated.values()), None)
        if kind == "l" and columns:
            usual = _length_unit(table, usual, length_unit)
        for index in columns if usual else ():
            if (unit := stated.get(index, usual)) not in known:
                raise FileError(
                    f"{table.path}: its header gives {table.header[index] or 'a column'} in {unit!r}. "
                    f"Use one of {', '.join(known)}."
                )
            values[:, index] *= known[unit]
    return values


def _length_unit(table: Table, headed: str | None, given: str | None) -> str | None:
    if headed and given and headed != given:
        raise FileError(f"{table.path}: its header says {headed}, not {given}. Leave out one of them.")
    if not (headed or given) and (found := _UNIT_IN_TITLE.search(table.title)):
        raise FileError(
            f"{table.path}: the text above its rows speaks of {found[1]}. Name the unit in the header, "
            f"as in `x [{UNIT_OF[found[1].lower()]}]` or `x [m]`."
        )
    return headed or given


def check_seconds(table: Table, times: np.ndarray) -> None:
    """Refuse stamps that are too large to be seconds."""
    times = times[np.isfinite(times)]
    if len(times) and (time := np.median(times)) > _LATEST_TIME:
        unit = min(TIME_UNITS, key=lambda unit: abs(np.log(time * TIME_UNITS[unit] / 2e9)))
        raise FileError(
            f"{table.path}: its times are near {time:.3g}, so they are not seconds. "
            f"Convert them, or name the unit in the header, as in `t [{unit}]`."
        )


def check_metres(table: Table, rows: np.ndarray) -> None:
    """Refuse rows of a time [s] and a position that move too fast to be metres."""
    rows = rows[np.isfinite(rows).all(axis=1)]
    # Steps of a second or so, in which neither noise nor an outlier looks fast.
    rows = rows[np.argsort(rows[:, 0])]
    rows = rows[np.unique(np.floor(rows[:, 0] - rows[:1, 0]), return_index=True)[1]]
    speeds = np.linalg.norm(np.diff(rows[:, 1:], axis=0), axis=1) / np.diff(rows[:, 0])
    if len(speeds) and (speed := np.percentile(speeds, 75)) > _FASTEST_MOVE:
        raise FileError(
            f"{table.path}: its positions move at {speed:.0f} m/s, so they are not metres. "
            "Convert them, or name the unit in the header, as in `x [mm]`."
        )
