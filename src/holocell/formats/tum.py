"""TUM pose files: a row of `t x y z qx qy qz qw` for each pose."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from scipy.spatial.transform import Rotation

from holocell.errors import InputError
from holocell.formats.atomic import write_atomically
from holocell.formats.columns import POSITION, QUATERNION, by_name, check_metres, named, si_numbers
from holocell.formats.table import Table, read_table
from holocell.geometry.arrays import frozen
from holocell.geometry.transforms import from_xyz_quaternion, pose_difference, quaternion_of, transform

_COLUMNS = ("t", *POSITION, *QUATERNION)
_NUMBERED = dict(zip(("q0", "q1", "q2", "q3"), QUATERNION, strict=True))
_LAYOUT = f"`{' '.join(_COLUMNS)}`"
_SAME_TIME = 0.002  # [s]; covers stamps rounded to milliseconds
_LONGEST_GAP = 0.11  # [s]; a head moves smoothly enough between poses at 10 Hz
_FASTEST_MOVE, _FASTEST_TURN = 5.0, 10.0  # [m/s], [rad/s]; anything faster is a jump in tracking


@dataclass(frozen=True, eq=False)
class PoseTrack:
    """Poses in order of time [s]. A row of `poses` is x, y, z, qx, qy, qz, qw; NaN for lost tracking."""

    times: np.ndarray
    poses: np.ndarray

    def __post_init__(self) -> None:
        object.__setattr__(self, "times", frozen(self.times))
        object.__setattr__(self, "poses", frozen(self.poses))

    def at(self, time: float) -> np.ndarray | None:
        """Return the pose at `time`, interpolated across a short gap. An old pose is never held."""
        after = int(np.searchsorted(self.times, time))
        near = [i for i in (after - 1, after) if 0 <= i < len(self.times)]
        near.sort(key=lambda i: abs(self.times[i] - time))
        if near and abs(self.times[near[0]] - time) <= _SAME_TIME:
            return self._pose(near[0])
        if len(near) < 2:
            return None
        first, second = self._pose(after - 1), self._pose(after)
        gap = self.times[after] - self.times[after - 1]
        if first is None or second is None or gap > _LONGEST_GAP:
            return None
        distance, angle = pose_difference(first, second)
        if distance > _FASTEST_MOVE * gap or angle > _FASTEST_TURN * gap:
            return None
        share = (time - self.times[after - 1]) / gap
        turn = Rotation.from_matrix(first[:3, :3].T @ second[:3, :3]) ** share
        return transform(first[:3, :3] @ turn.as_matrix(), (1 - share) * first[:3, 3] + share * second[:3, 3])

    def _pose(self, index: int) -> np.ndarray | None:
        row = self.poses[index]
        return None if np.isnan(row[0]) else from_xyz_quaternion(row[:3], row[3:])


def read_tum(path: Path) -> PoseTrack:
    """Read poses. A row with only a time, NaNs or a zero quaternion marks lost tracking."""
    table = named(read_table(path))
    track = _track(table, None)
    check_metres(table, np.column_stack([track.times, track.poses[:, :3]]))
    return track


def read_foreign_poses(path: Path, unit: str | None, is_scalar_first: bool) -> PoseTrack:
    """Read poses in the conventions that the user gave. The caller judges whether they are plausible."""
    table = named(read_table(path))
    if not is_scalar_first:
        return _track(table, unit)
    if "qw" in table.header:
        raise InputError(f"{path}: its header names qw, which sets the order. Leave out wxyz, or the header.")
    track = _track(replace(table, header=tuple(_NUMBERED.get(name, name) for name in table.header)), unit)
    return PoseTrack(track.times, track.poses[:, [0, 1, 2, 4, 5, 6, 3]])


def _track(table: Table, unit: str | None) -> PoseTrack:
    table = by_name(table, _COLUMNS, _LAYOUT) or table
    values = si_numbers(table, "tlll----", _LAYOUT, unit)
    for index, (cells, row) in enumerate(zip(table.rows, values, strict=True)):
        length = np.linalg.norm(row[4:])
        if index == len(values) - 1 > 0 and table.is_unterminated and not abs(length - 1) < 1e-3:
            values = values[:-1]
        elif 1 < len(cells) < len(_COLUMNS):
            raise table.fault(index, f"it has {len(cells)} values", _LAYOUT)
        elif not np.isfinite(row[0]):
            raise table.fault(index, "it has no time", _LAYOUT)
        elif not np.isfinite(row).all() or length == 0:
            row[1:] = np.nan
        elif abs(length - 1) >= 0.02:
            raise table.fault(index, f"the quaternion has length {length:.3g}, not 1", _LAYOUT)
    values = values[np.argsort(values[:, 0], kind="stable")]
    return PoseTrack(values[:, 0], values[:, 1:])


def write_tum(path: Path, poses: Iterable[tuple[float, np.ndarray]]) -> None:
    """Write (time [s], 4x4 pose) pairs."""
    rows = np.array([(time, *pose[:3, 3], *quaternion_of(pose)) for time, pose in poses]).reshape(-1, 8)
    write_tum_rows(path, rows[:, 0], rows[:, 1:])


def write_tum_rows(path: Path, times: np.ndarray, poses: np.ndarray) -> None:
    """Write times [s] and their rows of x, y, z, qx, qy, qz, qw."""
    layout = "%.6f" + " %.9f" * 7 + "\n"
    write_atomically(path, "".join(layout % tuple(row) for row in np.column_stack([times, poses]).tolist()))
