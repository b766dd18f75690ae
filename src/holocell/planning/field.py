"""A distance field over a set of voxels."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from holocell.workspace.regions import Region

COARSENESS = 4
"""How many cells one side of a coarse cell spans."""
RANGE = 11  # In cells: twice its square still fits a byte.


class Field(NamedTuple):
    """Blocked `cells`, and from each cell corner the squared distance to them, in cells.

    Distances are exact up to a cap, so they never overstate. `coarse` reaches farther, on larger cells.
    `outside` tells whether all space beyond the grid is blocked. `tool_cells` are those of `cells` that
    block the tool too; the distances are lower bounds for them.
    """

    cells: np.ndarray
    tool_cells: np.ndarray
    fine: np.ndarray
    coarse: np.ndarray
    origin: tuple[float, float, float]
    resolution: float
    outside: bool


def field_of(cells: np.ndarray, first_index: np.ndarray, resolution: float, outside: bool = False) -> Field:
    """Build the field of boolean `cells`, of which the first begins at `first_index * resolution` [m]."""
    cells = np.ascontiguousarray(cells if cells.size else np.full((1, 1, 1), outside))
    x, y, z = (float(index * resolution) for index in first_index)
    fine, coarse = _corner_distances(cells), _corner_distances(_coarsened(cells))
    return Field(cells, cells, fine, coarse, (x, y, z), float(resolution), outside)


def field_after(
    old: Field | None, cells: np.ndarray, first_index: np.ndarray, resolution: float, outside: bool = False
) -> Field:
    """Return what `field_of` would, working out only the distances that differ from those of `old`."""
    grid = cells.shape, tuple(first_index * resolution), resolution, outside
    if old is None or grid != (old.cells.shape, old.origin, old.resolution, old.outside):
        return field_of(cells, first_index, resolution, outside)
    changed = cells != old.cells
    if not changed.any():
        return old._replace(tool_cells=old.cells)
    low, high = _box_round(changed)
    cells = np.ascontiguousarray(cells)
    fine = _patched(old.fine, low, high, lambda first, last: cells[_box(first, last)])
    coarse = _patched(
        old.coarse,
        low // COARSENESS,
        -(-high // COARSENESS),
        lambda first, last: _coarsened(cells[_box(first * COARSENESS, last * COARSENESS)]),
    )
    return old._replace(cells=cells, tool_cells=cells, fine=fine, coarse=coarse)


def opened_for_tool(field: Field, regions: Sequence[Region]) -> Field:
    """Return `field` without the cells whose centre lies in one of `regions`, for the tool alone."""
    cells = field.cells.copy() if regions else field.cells
    for region in regions:
        bounds = (region.bounds - field.origin) / field.resolution + [[0], [1]]
        low, high = bounds.clip(0, cells.shape).astype(int)
        blocked = np.argwhere(cells[_box(low, high)]) + low
        inside = region.distance(field.origin + (blocked + 0.5) * field.resolution) <= 0
        cells[tuple(blocked[inside].T)] = False
    return field._replace(tool_cells=cells)


def no_field() -> Field:
    """Return a field in which nothing is blocked."""
    return field_of(np.zeros((1, 1, 1), bool), np.zeros(3), 1.0)


def _box(low: np.ndarray, high: np.ndarray) -> tuple[slice, ...]:
    return tuple(map(slice, low, high))


def _box_round(marked: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    xs = np.flatnonzero(marked.any(axis=(1, 2)))
    ys, zs = np.nonzero(marked[xs[0] : xs[-1] + 1].any(axis=0))
    return np.array([xs[0], ys.min(), zs.min()]), np.array([xs[-1], ys.max(), zs.max()]) + 1


def _patched(
    squares: np.ndarray,
    low: np.ndarray,
    high: np.ndarray,
    cells_between: Callable[[np.ndarray, np.ndarray], np.ndarray],
) -> np.ndarray:
    """Redo the corners within the cap of the cells from `low` to `high`, from the cells within theirs."""
    first, near, far = np.maximum(low - 2 * RANGE, 0), np.maximum(low - RANGE, 0), high + RANGE + 1
    local, squares = _corner_distances(cells_between(first, high + 2 * RANGE)), squares.copy()
    squares[_box(near, far)] = local[_box(near - first, far - first)]
    return squares


def _coarsened(cells: np.ndarray) -> np.ndarray:
    coarse = np.pad(cells, [(0, -size % COARSENESS) for size in cells.shape])
    for _ in range(3):
        coarse = np.logical_or.reduce(coarse.reshape(-1, COARSENESS, *coarse.shape[1:]), 1).transpose(1, 2, 0)
    return np.ascontiguousarray(coarse)


def _corner_distances(cells: np.ndarray) -> np.ndarray:
    # From a corner, the nearest point of any cell is a corner too, so corners alone give the exact distance.
    # With a cap, shifted minima on bytes are many times faster than scipy's transform.
    squares = np.pad(np.where(cells, np.uint8(0), np.uint8(RANGE**2)), (0, 1), constant_values=RANGE**2)
    for axis in range(3):
        lines = np.moveaxis(squares, axis, 0)
        lines[1:] = np.minimum(lines[1:], lines[:-1])
        before = lines.copy(order="K")
        for shift in range(1, min(RANGE, len(lines))):
            raised = before + np.uint8(shift**2)
            np.minimum(lines[shift:], raised[:-shift], out=lines[shift:])
            np.minimum(lines[:-shift], raised[shift:], out=lines[:-shift])
    return squares
