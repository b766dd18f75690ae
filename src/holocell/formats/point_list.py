"""Lists of points: a row of `x,y,z` for each."""

from pathlib import Path

import numpy as np

from holocell.formats.columns import POSITION, by_name, named, si_numbers
from holocell.formats.table import read_table

_LAYOUT = "`x,y,z`"


def read_points(path: Path, unit: str | None = None) -> np.ndarray:
    """Read (N, 3) points [m]. Under a header that names x, y and z, other columns are ignored."""
    table = named(read_table(path))
    table = by_name(table, POSITION, _LAYOUT) or table
    points = si_numbers(table, "lll", _LAYOUT, unit)
    for index in np.flatnonzero(~np.isfinite(points).all(axis=1)):
        raise table.fault(int(index), "a coordinate is missing", _LAYOUT)
    return points
