"""A hand's path as CSV: `t,x,y,z`, with optional head, gaze and episode."""

import re
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from holocell.errors import FileError
from holocell.formats.table import _COMMENT, _NUMBER, Table, _cells, _delimiter, read_table
from holocell.formats.text import read_text

_LAYOUT = "t,x,y,z, and optionally head_x,head_y,head_z, gaze_x,gaze_y,gaze_z and episode"
_HAND = ("t", "x", "y", "z")
_HEAD = ("head_x", "head_y", "head_z")
_TURN = ("head_qx", "head_qy", "head_qz", "head_qw")
_GAZE = ("gaze_x", "gaze_y", "gaze_z")
_EPISODE = "episode"
_ALIASES = {"time": "t", "timestamp": "t"} | {
    prefix + axis: name + axis
    for axis in "xyz"
    for prefix, name in (("hand_", ""), ("h", "head_"), ("g", "gaze_"), ("gaze_d", "gaze_"))
}
_UNNAMED = {4: _HAND, 7: _HAND + _HEAD, 10: _HAND + _HEAD + _GAZE}


@dataclass(frozen=True, eq=False)
class HandLog:
    """A row for each sample. The (N, 3) arrays are NaN where a part was not tracked.

    Attributes:
        facings: The way that the head faces.
        gazes: The way that the eyes look.
        starts: Whether each row begins an episode.
    """

    times: np.ndarray
    hands: np.ndarray
    heads: np.ndarray
    facings: np.ndarray
    gazes: np.ndarray
    starts: np.ndarray
    warnings: tuple[str, ...]


def read_hand_log(path: Path) -> HandLog:
    """Read a log. With no header its columns are the hand's, the head's and the gaze's, then the episode."""
    table = _named(_labelled_table(path) or read_table(path))
    warnings = []
    if unused := [
        name for name in table.header if name and name not in (*_HAND, *_HEAD, *_TURN, *_GAZE, _EPISODE)
    ]:
        warnings.append(f"{path}: these columns are not used: {', '.join(unused)}. It may have {_LAYOUT}.")
    if table.is_unterminated and len(table.rows) > 1 and len(table.rows[-1]) < min(map(len, table.rows[:-1])):
        warnings.append(f"{path}: its last row is cut short, and is left out.")
        table = replace(table, rows=table.rows[:-1], lines=table.lines[:-1])
    timed, heads, turns, gazes = (_numbers(table, names) for names in (_HAND, _HEAD, _TURN, _GAZE))
    if (untimed := np.isnan(timed[:, 0])).any():
        raise table.fault(int(untimed.argmax()), "it has no time", _LAYOUT)
    if np.isnan(timed).any(axis=1).all():
        raise FileError(f"{path}: no row has a position of the hand. Expected {_LAYOUT}.")

    facings, is_turned = np.full_like(heads, np.nan), np.linalg.norm(turns, axis=1) > 1e-6
    if is_turned.any():
        from scipy.spatial.transform import Rotation

        facings[is_turned] = Rotation.from_quat(turns[is_turned]).apply([1, 0, 0])
    gazes[~gazes.any(axis=1)] = np.nan
    if np.isnan(heads).all() and np.isfinite([gazes, facings]).any():
        warnings.append(f"{path}: the gaze is not used, as it starts at the head. Add {','.join(_HEAD)}.")
    return HandLog(timed[:, 0], timed[:, 1:], heads, facings, gazes, _starts(table), tuple(warnings))


def _labelled_table(path: Path) -> Table | None:
    """Read a table whose header names an episode, in which any text, even `trial #2`, is a label."""
    lines = read_text(path).rstrip("\0\x1a").replace("\N{MINUS SIGN}", "-").split("\n")
    for start, line in enumerate(lines[:100]):
        titles = line.lower().lstrip("#% ")
        delimiter = _delimiter([titles])
        header = _cells(titles, delimiter)
        if _EPISODE in header and {"x", "hand_x"} & {_plain_name(title) for title in header}:
            rows = {}
            for number, row in enumerate(lines[start + 1 :], start + 2):
                cells = _cells(row, delimiter)
                is_label = header[0] == _EPISODE and any(map(_NUMBER.fullmatch, cells[1:]))
                if cells and cells != header and (is_label or not _COMMENT.match(cells[0])):
                    rows[number] = cells
            return Table(path, header, tuple(rows.values()), tuple(rows), len(lines) in rows)
    return None


def _plain_name(title: str) -> str:
    return re.sub(r"\s*[\[(](s|m)[\])]$", "", title).replace(" ", "_").replace(".", "_")


def _named(table: Table) -> Table:
    """Return the table with a header of our own names."""
    if not table.rows:
        raise FileError(f"{table.path}: it has no samples. Expected rows of {_LAYOUT}.")
    width = max(map(len, table.rows))
    header = tuple(_ALIASES.get(name, name) for name in map(_plain_name, table.header))
    if len(header) < len(_HAND):
        if width not in _UNNAMED and width - 1 not in _UNNAMED:
            raise FileError(f"{table.path}: it has {width} columns and no header. Name them: {_LAYOUT}.")
        header = _UNNAMED.get(width) or (*_UNNAMED[width - 1], _EPISODE)
    if twice := [name for name in header if name and header.count(name) > 1]:
        raise FileError(f"{table.path}: it has two columns for {twice[0]}. Remove one.")
    for group in (_HAND, _HEAD, _TURN, _GAZE):
        missing = [name for name in group if name not in header]
        if missing and (group is _HAND or len(missing) < len(group)):
            raise FileError(f"{table.path}: it has no column {', '.join(missing)}. Expected {_LAYOUT}.")
    if width > len(header):
        index = next(index for index, row in enumerate(table.rows) if len(row) > len(header))
        raise table.fault(index, f"it has more values than the {len(header)} that are named", _LAYOUT)
    return replace(table, header=header)


def _numbers(table: Table, names: tuple[str, ...]) -> np.ndarray:
    columns = table.columns(names)
    if columns is None:
        return np.full((len(table.rows), len(names)), np.nan)
    values = columns.numbers(len(names), _LAYOUT)
    return np.where(np.isfinite(values), values, np.nan)


def _starts(table: Table) -> np.ndarray:
    """Mark each row whose episode is new. An empty cell goes on with the last."""
    starts, current = np.arange(len(table.rows)) == 0, ""
    column = table.columns([_EPISODE])
    for index, (label,) in enumerate(column.rows if column else ()):
        if label and label != current:
            starts[index], current = True, label
    return starts
