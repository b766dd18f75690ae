"""A distance field over a set of voxels."""

from typing import NamedTuple

import numpy as np

COARSENESS = 4
"""How many cells one side of a coarse cell spans."""
_RANGE = 11  # In cells: twice its square still fits a byte.


class Field(NamedTuple):
    """Blocked `cells`, and from each cell corner the squared distance to them, in cells.

    Distances are exact up to a cap, so they never overstate. `coarse` reaches farther, on larger cells.
    `outside` tells whether all space beyond the grid is blocked.
    """

    cells: np.ndarray
    fine: np.ndarray
    coarse: np.ndarray
    origin: tuple[float, float, float]
    resolution: float
    outside: bool


def field_of(cells: np.ndarray, first_index: np.ndarray, resolution: float, outside: bool = False) -> Field:
    """Build the field of boolean `cells`, of which the first begins at `first_index * resolution` [m]."""
    cells = np.ascontiguousarray(cells if cells.size else np.full((1, 1, 1), outside))
    coarse = np.pad(cells, [(0, -size % COARSENESS) for size in cells.shape])
    for _ in range(3):
        coarse = np.logical_or.reduce(coarse.reshape(-1, COARSENESS, *coarse.shape[1:]), 1).transpose(1, 2, 0)
    x, y, z = (float(index * resolution) for index in first_index)
    fine = _corner_distances(cells)
    return Field(cells, fine, _corner_distances(coarse), (x, y, z), float(resolution), outside)


def no_field() -> Field:
    """Return a field in which nothing is blocked."""
    return field_of(np.zeros((1, 1, 1), bool), np.zeros(3), 1.0)


def _corner_distances(cells: np.ndarray) -> np.ndarray:
    # From a corner, the nearest point of any cell is a corner too, so corners alone give the exact distance.
    # With a cap, shifted minima on bytes are many times faster than scipy's transform.
    squares = np.pad(np.where(cells, np.uint8(0), np.uint8(_RANGE**2)), (0, 1), constant_values=_RANGE**2)
    for axis in range(3):
        lines = np.moveaxis(squares, axis, 0)
        lines[1:] = np.minimum(lines[1:], lines[:-1])
        before = lines.copy(order="K")
        for shift in range(1, min(_RANGE, len(lines))):
            raised = before + np.uint8(shift**2)
            np.minimum(lines[shift:], raised[:-shift], out=lines[shift:])
            np.minimum(lines[:-shift], raised[shift:], out=lines[:-shift])
    return squares
