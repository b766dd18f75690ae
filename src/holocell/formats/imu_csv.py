"""IMU logs, `t,gx,gy,gz,ax,ay,az[,mx,my,mz]`, and fixes, `t,x,y,z[,qx,qy,qz,qw][,arrived]`."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from holocell.errors import FileError, InputError
from holocell.formats import imu_units
from holocell.formats.columns import by_name, check_metres, named, si_numbers
from holocell.formats.imu_units import ACCEL_UNITS, GYRO_UNITS
from holocell.formats.table import read_table
from holocell.formats.units import TIME_UNITS

_IMU = ("t", "gx", "gy", "gz", "ax", "ay", "az", "mx", "my", "mz")
_FIX = ("t", "x", "y", "z", "qx", "qy", "qz", "qw", "arrived")
_IMU_LAYOUT, _FIX_LAYOUT = "`t,gx,gy,gz,ax,ay,az[,mx,my,mz]`", "`t,x,y,z[,qx,qy,qz,qw][,arrived]`"
_ALIASES = (
    (r"(?:gyr\w*?|w|w_rs_s|(?:field_)?angular_velocity)_?([xyz])", r"g\1"),
    (r"(?:acc\w*?|a_rs_s|(?:field_)?linear_acceleration)_?([xyz])", r"a\1"),
    (r"mag\w*?_?([xyz])", r"m\1"),
)
_GAP, _SHORTEST_PERIOD = 0.1, 2e-4  # [s]
_LARGEST_READING, _FARTHEST = 1e6, 1e7  # the second [m] allows for map coordinates


@dataclass(frozen=True, eq=False)
class ImuLog:
    """Rows of t [s], gyro [rad/s], accel [m/s²] and mag (as logged; NaN for none), in rising time.

    Attributes:
        units: The units in which the file holds `time`, `gyro` and `accel`.
    """

    samples: np.ndarray
    rate: float
    units: dict[str, str]
    warnings: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class FixLog:
    """Rows of t [s], position [m] and quaternion (NaN for none), in the order of `arrived` [s]."""

    rows: np.ndarray
    arrived: np.ndarray
    warnings: tuple[str, ...] = ()


def read_imu(
    path: Path,
    time_unit: str | None = None,
    gyro_unit: str | None = None,
    accel_unit: str | None = None,
    axes: str = "x,y,z",
) -> ImuLog:
    """Read an IMU log. A unit that neither the caller nor the header states is told from the numbers."""
    body_from_logged = imu_units.axes_matrix(axes)
    table = named(read_table(path), _ALIASES)
    has_compass = bool(set(_IMU[7:]) & set(table.header))
    table = by_name(table, _IMU if has_compass else _IMU[:7], _IMU_LAYOUT) or table
    headed = {name: unit for name, unit in zip(_IMU, table.units, strict=False) if unit}
    values = table.numbers(len(_IMU), _IMU_LAYOUT)
    if len(values) and (width := max(map(len, table.rows))) not in (7, 10):
        raise FileError(f"{path}: its rows have {width} values. Expected {_IMU_LAYOUT}.")
    is_whole = np.isfinite(values[:, 0]) & (np.abs(values[:, 1:7]) < _LARGEST_READING).all(axis=1)
    samples = values[is_whole]
    samples = samples[np.unique(samples[:, 0], return_index=True)[1]]
    if len(samples) < 2:
        raise FileError(f"{path}: it has fewer than two IMU samples. Expected {_IMU_LAYOUT}.")
    notes = []
    if lost := len(values) - len(samples):
        notes.append(f"skipped {lost} row(s) that lack a number or repeat a time.")
    if (np.diff(values[is_whole, 0]) < 0).any():
        notes.append("its times go backward in places, so the rows were sorted.")
    samples[:, 1:] = (samples[:, 1:].reshape(-1, 3, 3) @ body_from_logged.T).reshape(-1, 9)
    stated = (time_unit or headed.get("t"), gyro_unit or headed.get("gx"), accel_unit or headed.get("ax"))
    try:
        units = _to_si(samples, stated, notes)
    except InputError as error:
        raise FileError(f"{path}: {error}") from error
    periods = np.diff(samples[:, 0])
    rate = 1 / float(periods[periods <= 5 * np.percentile(periods, 90)].mean())
    if (gaps := periods[periods > max(_GAP, 5 / rate)]).size:
        notes.append(f"it has {len(gaps)} gap(s), the longest of {gaps.max():.3g} s.")
    notes += filter(None, [imu_units.rate_warning(rate) or imu_units.axes_warning(samples)])
    return ImuLog(samples, rate, units, tuple(f"{path}: {note}" for note in notes))


def read_fixes(path: Path, imu: ImuLog | None = None) -> FixLog:
    """Read fixes. With `imu`, their times must overlap its own, and that tells their unit."""
    table = named(read_table(path))
    if ordered := by_name(table, _FIX[:4], _FIX_LAYOUT, _FIX[4:]):
        table = ordered
    else:
        rows = tuple((*row[:4], "", "", "", "", row[4]) if len(row) == 5 else row for row in table.rows)
        table = replace(table, rows=rows)
    values = si_numbers(table, "tlll----t", _FIX_LAYOUT)
    for index, row in enumerate(values):
        length = np.linalg.norm(row[4:8])
        if np.isnan(row[4:8]).all() or length == 0:
            row[4:8] = np.nan
        elif index == len(values) - 1 > 0 and table.is_unterminated and not abs(length - 1) < 0.02:
            row[:] = np.nan
        elif not abs(length - 1) < 0.02:
            raise table.fault(index, f"the quaternion has length {length:.3g}, not 1", _FIX_LAYOUT)
    is_whole = np.isfinite(values[:, 0]) & (np.abs(values[:, 1:4]) < _FARTHEST).all(axis=1)
    if is_whole.any():  # Some trackers write a huge number for a lost position.
        middle = np.median(values[is_whole, 1:4], axis=0)
        is_whole &= (np.abs(values[:, 1:4] - middle) < _LARGEST_READING).all(axis=1)
    values = values[is_whole]
    if not len(values):
        raise FileError(f"{path}: it has no fixes. Expected {_FIX_LAYOUT}.")
    notes = [f"skipped {lost} row(s) with no position."] if (lost := int((~is_whole).sum())) else []

    is_stated = any(table.units[:1] + table.units[8:])
    if imu and not is_stated and (unit := _time_unit_beside(values[:, 0], imu)) != "s":
        values[:, [0, 8]] *= TIME_UNITS[unit]
        notes.append(f"its times are read as {unit}.")
    if imu:
        _check_overlap(path, values[:, 0], imu)
    check_metres(table, values[:, :4])
    arrived = np.where(np.isfinite(values[:, 8]), values[:, 8], values[:, 0])
    if early := int((arrived < values[:, 0] - _GAP).sum()):
        notes.append(f"{early} fix(es) arrived before they were taken. `arrived` is a time, not a delay.")
    order = np.argsort(arrived, kind="stable")
    return FixLog(values[order, :8], arrived[order], tuple(f"{path}: {note}" for note in notes))


def _to_si(samples: np.ndarray, stated: tuple[str | None, ...], notes: list[str]) -> dict[str, str]:
    """Scale `samples` in place. A stated unit is followed, with a note if the numbers speak against it."""
    units = {}
    parts = (
        ("time", slice(0, 1), TIME_UNITS, lambda: stated[0] or imu_units.time_unit_of(samples[:, 0])),
        ("gyro", slice(1, 4), GYRO_UNITS, lambda: imu_units.gyro_unit_of(samples)),
        ("accel", slice(4, 7), ACCEL_UNITS, lambda: imu_units.accel_unit_of(samples)),
    )
    for (name, columns, known, tell), given in zip(parts, stated, strict=True):
        if given is not None and given not in known:
            raise InputError(f"{given!r} is no unit of {name}. Choose from {', '.join(known)}.")
        seen = tell()
        unit = units[name] = given or seen
        if unit != seen and name == "accel":
            raise InputError(f"accel is stated to be in {unit}, but it holds gravity in {seen}. State that.")
        if unit != seen:
            notes.append(f"{name} is read as {unit}, as stated, but looks like {seen}.")
        elif given is None and known[unit] != 1:
            notes.append(f"{name} is in {unit}, to judge by its numbers, and was converted.")
        samples[:, columns] *= known[unit]
    return units


def _time_unit_beside(times: np.ndarray, imu: ImuLog) -> str:
    """Return the unit in which `times` share most of their span with the IMU's; in a tie, the IMU's own."""
    first, last = imu.samples[[0, -1], 0]

    def overlap(unit: str) -> tuple[float, bool, bool]:
        begin, end = times.min() * TIME_UNITS[unit], times.max() * TIME_UNITS[unit]
        shared = min(end, last) - max(begin, first)
        return max(shared, 0) / (max(end, last) - min(begin, first)), shared >= 0, unit == imu.units["time"]

    period = np.ptp(times) / (len(times) - 1) if len(times) > 1 else np.inf
    possible = [unit for unit, scale in TIME_UNITS.items() if period * scale > _SHORTEST_PERIOD]
    return max(possible or ["s"], key=overlap)


def _check_overlap(path: Path, times: np.ndarray, imu: ImuLog) -> None:
    begin, end = times.min(), times.max()
    if end < imu.samples[0, 0] - _GAP or begin > imu.samples[-1, 0]:
        raise FileError(
            f"{path}: its times, {begin:.3f} to {end:.3f} s, lie outside the IMU's, {imu.samples[0, 0]:.3f} "
            f"to {imu.samples[-1, 0]:.3f} s. Stamp both by one clock."
        )
