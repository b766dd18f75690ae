"""Between the voxel grid and OctoMap's leaves."""

import math
from itertools import product

import numpy as np
from scipy import ndimage

from holocell.errors import InputError
from holocell.formats.octomap_file import Octomap
from holocell.geometry.transforms import invert
from holocell.workspace.grid import FREE, MOST_VOXELS, OCCUPIED, UNSEEN, VoxelGrid, lattice_indices

_WIDEST_CROP = 180  # In voxels: in half-size cells, the box still holds under MOST_VOXELS.
_DANGER = np.argsort([FREE, UNSEEN, OCCUPIED]).astype(np.uint8)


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


def grid_around(octomap: Octomap, base_from_map: np.ndarray, radius: float) -> VoxelGrid:
    """Return the map within `radius` [m] of the base, on the base's lattice. No obstacle shrinks.

    Voxels are merged where they would be too many. A map that is turned, or shifted by part of a voxel,
    is sampled again in half-size cells.
    """
    level = max(0, math.ceil(math.log2(max(2 * radius / octomap.resolution / _WIDEST_CROP, 1))))
    side = octomap.resolution * 2**level
    map_from_base = invert(base_from_map)
    low, high = (lattice_indices(map_from_base[:3, 3] + way * (radius + side), side) for way in (-1, 1))
    crop = VoxelGrid(_painted(octomap, level, low, high + 1 - low), low, side)
    shift = base_from_map[:3, 3] / side
    if np.abs(base_from_map[:3, :3] - np.eye(3)).max() < 1e-9 and np.abs(shift - shift.round()).max() < 1e-6:
        return VoxelGrid(crop.states, low + shift.round(), side)
    return _resampled(crop, map_from_base, radius)


def _painted(octomap: Octomap, level: int, low: np.ndarray, shape: np.ndarray) -> np.ndarray:
    """Return the states in a box of voxels of 2 ** `level` leaves a side, of which any occupied one wins."""
    firsts = (octomap.corners >> level) - low
    ends = firsts + (1 << np.maximum(octomap.levels - level, 0))[:, None]
    inside = ((ends > 0) & (firsts < shape)).all(axis=1)
    states = np.zeros(shape, np.uint8)
    # A merged voxel is free only if its free leaves fill it.
    small = inside & (octomap.levels < level) & ~octomap.occupied
    slots, slot_of = np.unique(
        np.ravel_multi_index(tuple(firsts[small].T), states.shape), return_inverse=True
    )
    states.flat[slots[np.bincount(slot_of, 8.0 ** (octomap.levels[small] - level)) >= 1]] = FREE
    for state, chosen in ((FREE, inside & ~octomap.occupied & ~small), (OCCUPIED, inside & octomap.occupied)):
        single = chosen & (octomap.levels <= level)
        states[tuple(firsts[single].T)] = state
        for first, end in zip(firsts[chosen & ~single].clip(0), ends[chosen & ~single], strict=True):
            states[tuple(map(slice, first, end))] = state
    return states


def _resampled(grid: VoxelGrid, grid_from_base: np.ndarray, radius: float) -> VoxelGrid:
    """Give each half-size cell the worst state of the voxels that the box round it overlaps."""
    side = grid.resolution / 2
    count = math.ceil(radius / side) + 1
    rotation = grid_from_base[:3, :3] / 2  # From cells to voxels.
    offset = grid_from_base[:3, 3] / grid.resolution - grid.first_index + rotation.sum(axis=1) * (0.5 - count)
    # That box is under a voxel wide, so its eight corners meet every voxel that it overlaps.
    half = np.abs(rotation).sum(axis=1) / 2 - 1e-6
    danger = _DANGER[grid.states]
    worst = np.zeros((2 * count,) * 3, np.uint8)
    for corner in product((-1, 1), repeat=3):
        shifted = offset + half * corner - 0.5
        found = ndimage.affine_transform(
            danger, rotation, shifted, worst.shape, order=0, mode="grid-constant", cval=_DANGER[UNSEEN]
        )
        np.maximum(worst, found, out=worst)
    return VoxelGrid(np.argsort(_DANGER).astype(np.uint8)[worst], np.full(3, -count), side)
