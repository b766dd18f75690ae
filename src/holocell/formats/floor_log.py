"""Logs of a walk and of a fleet of mobile robots, in the map frame."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from holocell.errors import FileError
from holocell.formats.columns import QUATERNION, by_name, check_metres, check_seconds, named, si_numbers
from holocell.formats.csv_writing import write_csv
from holocell.formats.table import read_table

ROBOT_TIMEOUT = 2.0  # [s]; a robot that is silent for longer cuts no path
_WALK = "`t,x,y`, `t,x,y,yaw` or `t,x,y,z,qx,qy,qz,qw`"
_FLEET = "`t,robot,x,y`"
_KINDS = {3: "tll", 4: "tlla", 8: "tlll----"}
_ROBOT = ("robot", "id", "name")


@dataclass(frozen=True, eq=False)
class Walk:
    """A head's poses: `times` [s], (N, 2) `places`, and `yaws`, which are NaN where not known."""

    times: np.ndarray
    places: np.ndarray
    yaws: np.ndarray


@dataclass(frozen=True, eq=False)
class Fleet:
    """Reports in order of time: `times` [s], which of the `robots` each is from, and (N, 2) `places`."""

    times: np.ndarray
    robots: np.ndarray
    places: np.ndarray

    def at(self, time: float) -> np.ndarray:
        """Return (R, 2), the last place of each robot that has reported lately."""
        first, last = np.searchsorted(self.times, [time - ROBOT_TIMEOUT, time], side="right")
        _, back = np.unique(self.robots[first:last][::-1], return_index=True)
        return self.places[last - 1 - back]


def yaw_of(quaternions: np.ndarray) -> np.ndarray:
    """Return where the x axis of (..., 4) rotations points on the floor."""
    x, y, z, w = np.moveaxis(quaternions, -1, 0)
    return np.asarray(np.arctan2(2 * (w * z + x * y), w * w + x * x - y * y - z * z))


def read_walk(path: Path) -> Walk:
    """Read a walk. A row without a position marks lost tracking, and is left out."""
    table = named(read_table(path), [("theta", "yaw")])
    is_turned = bool({"q1", *QUATERNION} & set(table.header))
    rest = ("z", *QUATERNION) if is_turned else ("yaw",) if "yaw" in table.header else ()
    if ordered := by_name(table, ("t", "x", "y", *rest), _WALK):
        table = ordered
    elif any(table.header):
        raise FileError(f"{path}: its header is `{','.join(table.header)}`. Expected {_WALK}.")
    width = max(map(len, table.rows), default=3)
    if width not in _KINDS:
        raise FileError(f"{path}: its rows have {width} values. Expected {_WALK}.")
    values = si_numbers(table, _KINDS[width], _WALK)
    values = values[np.isfinite(values[:, :3]).all(axis=1)]
    if not len(values):
        raise FileError(f"{path}: it holds no pose. Expected rows of {_WALK}.")
    values = values[np.argsort(values[:, 0], kind="stable")]
    check_seconds(table, values[:, 0])
    check_metres(table, values[:, :3])
    if width == 8:
        values[~values[:, 4:].any(axis=1), 4:] = np.nan
        if not ordered and _upright(values[:, [5, 6, 7, 4]]) > max(0.8, _upright(values[:, 4:]) + 0.2):
            raise FileError(
                f"{path}: the head is upright only if its quaternions are w, x, y, z. "
                "Name the columns in a header, as in `t,x,y,z,qw,qx,qy,qz`."
            )
    yaws = (
        np.full(len(values), np.nan) if width == 3 else values[:, 3] if width == 4 else yaw_of(values[:, 4:])
    )
    if (np.abs(yaws) > 4 * np.pi).any():
        raise FileError(
            f"{path}: yaw reaches {np.nanmax(np.abs(yaws)):.0f}. Give it in radians, within 2 pi, "
            "or name the unit in the header, as in `yaw [deg]`."
        )
    return Walk(values[:, 0], values[:, 1:3], yaws)


def _upright(quaternions: np.ndarray) -> float:
    """Return the share of rotations whose z axis is within 60 degrees of up."""
    squares = quaternions[np.isfinite(quaternions).all(axis=1)] ** 2
    return float((squares[:, :2].sum(axis=1) < squares.sum(axis=1) / 4).sum() / max(len(squares), 1))


def read_fleet(path: Path) -> Fleet:
    """Read the robots' reports. A robot's name is any number or text."""
    table = named(read_table(path, _ROBOT))
    robot = next((name for name in _ROBOT if name in table.header), _ROBOT[0])
    if ordered := by_name(table, ("t", robot, "x", "y"), _FLEET):
        table = ordered
    elif any(table.header):
        raise FileError(f"{path}: its header is `{','.join(table.header)}`. Expected {_FLEET}.")
    if not table.rows:
        raise FileError(f"{path}: it holds no robot. Expected rows of {_FLEET}.")
    for index, row in enumerate(table.rows):
        if len(row) != 4:
            raise table.fault(index, f"it has {len(row)} values", _FLEET)
    _, robots = np.unique([row[1] for row in table.rows], return_inverse=True)
    numeric = replace(table, rows=tuple((row[0], "", *row[2:]) for row in table.rows))
    values = si_numbers(numeric, "t-ll", _FLEET)[:, [0, 2, 3]]
    check_seconds(table, values[:, 0])
    order = np.argsort(values[:, 0], kind="stable")
    order = order[np.isfinite(values[order]).all(axis=1)]
    return Fleet(values[order, 0], robots[order], values[order, 1:])


def write_beliefs(path: Path, goals: list[str], times: np.ndarray, rows: list[list[float]]) -> None:
    """Write each time with its probabilities: one for each goal, then unknown, then irrational."""
    cells = ([f"{value:.6f}" for value in (time, *row)] for time, row in zip(times, rows, strict=True))
    write_csv(path, ["t", *goals, "unknown", "irrational"], cells)
