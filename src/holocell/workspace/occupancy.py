"""Unseen space that is taken to be solid: behind a surface, or enclosed by one."""

import math

import numpy as np
from scipy import ndimage

from holocell.workspace.grid import FREE, OCCUPIED, UNSEEN, VoxelGrid, lattice_indices

_POCKET = 8
"""Up to this many free voxels, sealed in on all sides, are the mark of stray rays: no sensor was there."""
_THICK = 3
"""The scan calls nothing free that is close to a surface, but that layer is thinner than this [voxels]."""


def behind_surfaces(grid: VoxelGrid, points: np.ndarray, normals: np.ndarray, depth: float) -> np.ndarray:
    """Return which unseen voxels lie within `depth` behind a point, with no free voxel on the way."""
    behind = np.zeros(grid.states.shape, bool)
    steps = math.ceil(2 * depth / grid.resolution)
    # A border of free voxels ends every walk before it leaves the array.
    states = np.pad(grid.states, 1, constant_values=FREE)
    places = (points / grid.resolution - grid.first_index + 1).astype(np.float32)
    strides = (normals * (-depth / max(steps, 1) / grid.resolution)).astype(np.float32)
    for _ in range(steps):
        places += strides
        slots = lattice_indices(places, 1).clip(0, np.subtract(states.shape, 1))
        met = states[tuple(slots.T)]
        behind[tuple(slots[met == UNSEEN].T - 1)] = True
        places, strides = places[met != FREE], strides[met != FREE]
    return behind


def enclosed(states: np.ndarray) -> np.ndarray:
    """Return which voxels an obstacle encloses.

    No scan shows every side of a thing, so the test is not for a closed shell. From an unseen voxel,
    look both ways along each axis for the first voxel that is known. It is enclosed between walls along
    two axes, or with four walls and no view of free space. The thin unseen layer in front of a surface is
    not: over a floor, it runs between any two things that stand there, however far apart.
    """
    walls, pairs = np.zeros(states.shape, np.uint8), np.zeros(states.shape, np.uint8)
    sees_free, in_front = np.zeros((2, *states.shape), bool)
    unseen = states == UNSEEN
    for axis in range(3):
        before = _last_known(states, axis)
        after = np.flip(_last_known(np.flip(states, axis), axis), axis)
        walls += before == OCCUPIED
        walls += after == OCCUPIED
        pairs += (before == OCCUPIED) & (after == OCCUPIED)
        sees_free |= (before == FREE) | (after == FREE)
        line = [_THICK if each == axis else 1 for each in range(3)]
        is_thin = ~ndimage.maximum_filter(ndimage.minimum_filter(unseen, line), line)
        in_front |= is_thin & (before + after == FREE + OCCUPIED)
    inside = unseen & ~in_front & ((pairs >= 2) | ((walls >= 4) & ~sees_free))

    pockets, _ = ndimage.label((states != OCCUPIED) & ~inside)
    return inside | ((np.bincount(pockets.ravel()) <= _POCKET)[pockets] & (pockets > 0))


def _last_known(states: np.ndarray, axis: int) -> np.ndarray:
    """Carry each known state along `axis` through the unseen voxels that follow it."""
    carried = np.moveaxis(states, axis, 0).copy()
    for layer in range(1, len(carried)):
        np.copyto(carried[layer], carried[layer - 1], where=carried[layer] == UNSEEN)
    return np.moveaxis(carried, 0, axis)
