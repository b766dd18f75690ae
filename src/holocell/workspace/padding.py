"""From the map to what the planner keeps out of. It needs neither the scan nor the arm, and is quick."""

import numpy as np

from holocell.errors import InputError
from holocell.workspace.grid import MOST_VOXELS, OCCUPIED, VoxelGrid
from holocell.workspace.scene import Clearance

# The largest cube with the thickest padding fits; a vast, thin sheet does not.
_MOST_PADDED = 3 * MOST_VOXELS


def padded(grid: VoxelGrid, levels: int) -> VoxelGrid:
    """Return `grid` in half-size cells, with its obstacles grown by `levels` cells on every side."""
    border = -(-levels // 2)
    shape = np.add(grid.states.shape, 2 * border)
    if shape.prod(dtype=float) > _MOST_PADDED:
        raise InputError(
            "with its padding, the map spans too many voxels. Use less padding, or larger voxels."
        )
    fine = grid.window(grid.first_index - border, shape).halved()
    states = np.maximum(fine.states, grown(fine.states == OCCUPIED, levels) * np.uint8(OCCUPIED))
    return VoxelGrid(states, fine.first_index, fine.resolution)


def grown(mask: np.ndarray, cells: int) -> np.ndarray:
    """Return `mask` with each of its cells grown into a cube, by `cells` on every side."""
    result = mask.copy()
    for axis in range(3):
        layers = np.moveaxis(result, axis, 0)
        for _ in range(cells):
            layers[1:] |= layers[:-1]
            layers[:-1] |= layers[1:]
    return result


def keep_out_of(
    grid: VoxelGrid, levels: int, clearance: Clearance, overlay: VoxelGrid | None = None
) -> VoxelGrid:
    """Return the padded map, with the arm's `clearance` kept open, but not in voxels that `overlay` adds."""
    closed = padded(grid, levels)
    is_open = closed.holds(clearance.cells) & (
        clearance.in_obstacle | (grid.states_of(clearance.cells // 2) != OCCUPIED)
    )
    if overlay is not None:
        is_open &= overlay.states_of(clearance.cells // 2) != OCCUPIED
    states = closed.states.copy()
    states[closed.slots(clearance.cells[is_open])] = clearance.states[is_open]
    return VoxelGrid(states, closed.first_index, closed.resolution)
