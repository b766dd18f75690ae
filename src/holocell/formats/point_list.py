"""Lists of points: a row of `x,y,z` for each."""

from pathlib import Path

import numpy as np

from holocell.formats.table import read_table

_LAYOUT = "`x,y,z`"


def read_points(path: Path) -> np.ndarray:
    """Read (N, 3) points. Under a header that names x, y and z, other columns are ignored."""
    table = read_table(path)
    table = table.columns(("x", "y", "z")) or table
    points = table.numbers(3, _LAYOUT)
    for index in np.flatnonzero(~np.isfinite(points).all(axis=1)):
        raise table.fault(int(index), "a coordinate is missing", _LAYOUT)
    return points
