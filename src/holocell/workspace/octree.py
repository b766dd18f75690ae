"""Between the voxel grid and OctoMap's leaves."""

import math

import numpy as np

from holocell.errors import InputError
from holocell.formats.octomap_file import Octomap
from holocell.workspace.grid import FREE, MOST_VOXELS, OCCUPIED, VoxelGrid


def octomap_of(grid: VoxelGrid) -> Octomap:
    """Return a leaf for each free or occupied voxel of `grid`."""
    known = np.nonzero(grid.states)
    corners = np.column_stack(known) + grid.first_index
    return Octomap(grid.resolution, corners, np.zeros(len(corners)), grid.states[known] == OCCUPIED)


def grid_of(octomap: Octomap) -> VoxelGrid:
    """Return the smallest grid that holds every leaf of `octomap`."""
    low, high = octomap.index_bounds
    shape = np.maximum(high - low, 1).tolist()
    if math.prod(shape) > MOST_VOXELS:
        raise InputError(f"the map spans {' x '.join(map(str, shape))} voxels, which is too many for a cell")
    states = np.zeros(shape, np.uint8)
    leaf_states = np.where(octomap.occupied, OCCUPIED, FREE)
    for level in np.unique(octomap.levels).tolist():
        here = octomap.levels == level
        corners, steps = octomap.corners[here] - low, np.arange(1 << level)
        x, y, z = (
            corners[:, axis, None, None, None] + along for axis, along in enumerate(np.ix_(*[steps] * 3))
        )
        states[x, y, z] = leaf_states[here, None, None, None]
    return VoxelGrid(states, low, octomap.resolution)
