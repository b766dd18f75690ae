"""Voxel edits, as a grid laid over the scanned map: occupied where added, free where removed, else unseen."""

import math
from itertools import product

import numpy as np
from numpy.typing import ArrayLike

from holocell.errors import InputError
from holocell.workspace.grid import FREE, MOST_VOXELS, OCCUPIED, UNSEEN, VoxelGrid
from holocell.workspace.regions import Region

_HAIR = 1e-6
"""A region whose face lies on a voxel's does not reach into that voxel [voxels]."""


def blank(resolution: float) -> VoxelGrid:
    """Return an overlay that changes nothing."""
    return VoxelGrid(np.zeros((1, 1, 1)), np.zeros(3), resolution)


def painted(grid: VoxelGrid, indices: np.ndarray, states: ArrayLike) -> VoxelGrid:
    """Return `grid` with `states` at `indices` (N, 3), in a larger box if need be."""
    if len(indices) == 0:
        return grid
    low = np.minimum(grid.first_index, indices.min(axis=0))
    high = np.maximum(grid.first_index + grid.states.shape, indices.max(axis=0) + 1)
    _check_size(high - low)
    result = grid.window(low, high - low).states.copy()
    result[tuple((indices - low).T)] = states
    return VoxelGrid(result, low, grid.resolution)


def marked(overlay: VoxelGrid) -> tuple[np.ndarray, np.ndarray]:
    """Return the indices and states of the voxels that `overlay` changes."""
    return np.argwhere(overlay.states) + overlay.first_index, overlay.states[overlay.states != UNSEEN]


def cleared(overlay: VoxelGrid, scanned: VoxelGrid, indices: np.ndarray) -> VoxelGrid:
    """Remove voxels. One that was only added goes back to what the scan said, which may be unseen."""
    return painted(overlay, indices, np.where(scanned.states_of(indices) == OCCUPIED, FREE, UNSEEN))


def touched_by(region: Region, resolution: float) -> np.ndarray:
    """Return every voxel that `region` reaches into, and perhaps one that only grazes a slanting edge."""
    low, high = region.bounds / resolution
    first = np.floor(low + _HAIR).astype(np.int64)
    shape = np.maximum(np.ceil(high - _HAIR).astype(np.int64) - first, 1)
    _check_size(8 * shape[:1], shape[1:])
    indices = np.argwhere(np.ones(shape, bool)) + first
    centres, step = (indices + 0.5) * resolution, 1e-4 * resolution
    distance = region.distance(centres)
    is_touched, is_near = distance <= 0, (distance > 0) & (distance < resolution)
    # A convex shape lies behind its tangent plane, so a voxel that does not reach that plane is clear of it.
    slope = sum(
        np.abs(region.distance(centres[is_near] + each) - region.distance(centres[is_near] - each))
        for each in step * np.eye(3)
    ) / (2 * step)
    is_touched[is_near] = distance[is_near] < (slope / 2 - _HAIR) * resolution
    return indices[is_touched]


def regridded(overlay: VoxelGrid, resolution: float) -> VoxelGrid:
    """Return the added voxels alone at another `resolution`, covering all that they covered."""
    ratio, result = overlay.resolution / resolution, blank(resolution)
    added = overlay.indices(OCCUPIED)
    for within in product(np.linspace(_HAIR, 1 - _HAIR, math.ceil(ratio) + 1), repeat=3):
        result = painted(result, np.floor((added + within) * ratio).astype(np.int64), OCCUPIED)
    return result


def occupied_only_in(grid: VoxelGrid, other: VoxelGrid) -> np.ndarray:
    """Return the indices of the voxels that are occupied in `grid` and not in `other`."""
    others = other.window(grid.first_index, grid.states.shape).states
    return np.argwhere((grid.states == OCCUPIED) & (others != OCCUPIED)) + grid.first_index


def _check_size(*sides: np.ndarray) -> None:
    if math.prod(np.concatenate(sides).tolist()) > MOST_VOXELS:
        raise InputError("this edit spans too many voxels for a cell. Use a no-go zone instead.")
