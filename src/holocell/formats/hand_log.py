"""A hand's path as CSV: `t,x,y,z`, with optional head, gaze and episode."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from holocell.errors import FileError
from holocell.formats.columns import named, si_numbers
from holocell.formats.table import Table, read_table

_LAYOUT = "t,x,y,z, and optionally head_x,head_y,head_z, gaze_x,gaze_y,gaze_z and episode"
_HAND = ("t", "x", "y", "z")
_HEAD = ("head_x", "head_y", "head_z")
_TURN = ("head_qx", "head_qy", "head_qz", "head_qw")
_GAZE = ("gaze_x", "gaze_y", "gaze_z")
_EPISODE = "episode"
_ALIASES = (("hand_([xyz])", r"\1"), ("h([xyz])", r"head_\1"), ("(?:g|gaze_d)([xyz])", r"gaze_\1"))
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
    table = _with_header(named(read_table(path, [_EPISODE]), _ALIASES))
    warnings = []
    if unused := [
        name for name in table.header if name and name not in (*_HAND, *_HEAD, *_TURN, *_GAZE, _EPISODE)
    ]:
        warnings.append(f"{path}: these columns are not used: {', '.join(unused)}. It may have {_LAYOUT}.")
    if table.is_unterminated and len(table.rows) > 1 and len(table.rows[-1]) < min(map(len, table.rows[:-1])):
        warnings.append(f"{path}: its last row is cut short, and is left out.")
        table = replace(table, rows=table.rows[:-1], lines=table.lines[:-1])
    columns = table.columns(_HAND, (*_HEAD, *_TURN, *_GAZE)) or table
    values = si_numbers(columns, "tllllll-------", _LAYOUT)
    timed, heads, turns, gazes = np.split(np.where(np.isfinite(values), values, np.nan), [4, 7, 11], axis=1)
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


def _with_header(table: Table) -> Table:
    """Return the table with a header of our own names."""
    if not table.rows:
        raise FileError(f"{table.path}: it has no samples. Expected rows of {_LAYOUT}.")
    width = max(map(len, table.rows))
    header = table.header
    if sum(map(bool, header)) < len(_HAND) and not set(header) & set(_HAND):
        if width not in _UNNAMED and width - 1 not in _UNNAMED:
            raise FileError(f"{table.path}: it has {width} columns and no header. Name them: {_LAYOUT}.")
        header = _UNNAMED.get(width) or (*_UNNAMED[width - 1], _EPISODE)
    for group in (_HAND, _HEAD, _TURN, _GAZE):
        missing = [name for name in group if name not in header]
        if missing and (group is _HAND or len(missing) < len(group)):
            raise FileError(f"{table.path}: it has no column {', '.join(missing)}. Expected {_LAYOUT}.")
    return replace(table, header=header)


def _starts(table: Table) -> np.ndarray:
    """Mark each row whose episode is new. An empty cell goes on with the last."""
    starts, current = np.arange(len(table.rows)) == 0, ""
    column = table.columns([_EPISODE])
    for index, (label,) in enumerate(column.rows if column else ()):
        if label and label != current:
            starts[index], current = True, label
    return starts
