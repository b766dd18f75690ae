"""Trajectories as CSV: a header, then rows of `t` [s] and each joint [rad or m]."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from holocell.errors import FileError
from holocell.formats.columns import named, si_numbers
from holocell.formats.csv_writing import write_csv
from holocell.formats.table import read_table
from holocell.formats.units import ANGLE_UNITS
from holocell.geometry.trajectory import Trajectory

_LAYOUT = "a time, later than the last, and a value for each joint"


def read_trajectory_rows(path: Path) -> tuple[tuple[str, ...], np.ndarray]:
    """Return the joints' names in lower case, and rows of the time and each joint, in SI."""
    written = read_table(path)
    table = named(written)
    if len(table.header) < 2 or table.header[0] != "t" or not table.rows:
        raise FileError(f"{path}: this is not a trajectory, which has a header of `t` and joints, then rows.")
    # Only brackets hold a unit, since joints have names such as `joint_s`.
    joints = [cell.replace("(", "[").partition("[") for cell in written.header[1:]]
    units = [unit if bracket else "" for unit, (_, bracket, _) in zip(table.units[1:], joints, strict=True)]
    kinds = "".join("a" if unit in ANGLE_UNITS else "l" if unit else "-" for unit in units)
    rows = si_numbers(replace(table, units=(table.units[0], *units)), "t" + kinds, _LAYOUT)
    is_late = np.append(False, np.diff(rows[:, 0]) <= 0)
    if len(faults := np.flatnonzero(~np.isfinite(rows).all(axis=1) | is_late)):
        raise table.fault(int(faults[0]), "a value is missing or the time does not rise", _LAYOUT)
    return tuple(name.strip() for name, _, _ in joints), rows


def write_trajectory(path: Path, trajectory: Trajectory) -> None:
    """Write every digit, so that the rows read back are the very ones that were checked."""
    rows = np.column_stack([trajectory.times, trajectory.positions]).tolist()
    write_csv(path, ["t", *trajectory.joint_names], rows)
