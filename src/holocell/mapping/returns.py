"""Weighing one frame's returns, and adding them to the voxels that they fall in."""

import numpy as np
from numba import njit

from holocell.mapping.blocks import (
    NONE,
    OFFSET,
    SIDE,
    VIEW,
    WEIGHT,
    BlockStore,
    Cells,
    block_key,
    cell_in_block,
    table_row,
)
from holocell.settings.mapping import MappingSettings

LONE_WEIGHT = 0.4
"""A return with no like neighbour is a speckle or a wire. It takes three in one place to make a point."""
_STEEPEST_SLOPE = np.tan(np.radians(85))
_HIT_VOTE = -4


def weigh(ranges: np.ndarray, within: np.ndarray, pitch: float, noise: float) -> np.ndarray:
    """Return each pixel's weight: 0 outside `within`, and for a flying pixel.

    A flying pixel hangs between a nearer surface and whatever is behind it. A thin obstacle is nearer than
    what lies on both sides of it, so it is never taken for one.
    """
    weights = within.astype(np.float32)
    _weigh(np.pad(ranges, 2), pitch * _STEEPEST_SLOPE, 4 * noise, weights)
    return weights


@njit(cache=True, nogil=True)
def _hangs(one: float, distance: float, other: float, jump: float, slack: float) -> bool:
    """Tell whether a pixel lies between its two neighbours' ranges, with a jump to at least one of them."""
    nearer, farther = min(one, other), max(one, other)
    if nearer == 0:
        return 0 < farther < distance - jump
    before, behind = distance - nearer, farther - distance
    return min(before, behind) > slack and max(before, behind) > jump


@njit(cache=True, nogil=True)
def _weigh(padded: np.ndarray, slope: float, slack: float, weights: np.ndarray) -> None:
    for row in range(2, len(padded) - 2):
        for column in range(2, padded.shape[1] - 2):
            if weights[row - 2, column - 2] == 0:
                continue
            distance = padded[row, column]
            jump = slope * distance + slack
            low, high = distance - jump, distance + jump
            left, right = padded[row, column - 1], padded[row, column + 1]
            above, below = padded[row - 1, column], padded[row + 1, column]
            if _hangs(left, distance, right, jump, slack) or _hangs(above, distance, below, jump, slack):
                weights[row - 2, column - 2] = 0
            elif not (max(low, 0.0) < left < high or max(low, 0.0) < above < high):
                alike = 0
                for i in range(row - 2, row + 3):
                    for j in range(column - 2, column + 3):
                        alike += max(low, 0.0) < padded[i, j] < high
                if alike == 1:
                    weights[row - 2, column - 2] = LONE_WEIGHT


def deposit(
    store: BlockStore,
    rays: np.ndarray,
    ranges: np.ndarray,
    weights: np.ndarray,
    scan_from_sensor: np.ndarray,
    settings: MappingSettings,
) -> None:
    """Add the returns whose weight is above zero."""
    spacing = settings.spacing
    pixels = np.flatnonzero(weights > 0)
    towards = rays.reshape(-1, 3).take(pixels, axis=0) @ scan_from_sensor[:3, :3].T.astype(np.float32)
    places, blocks = np.empty((len(pixels), 3)), np.empty((len(pixels), 3), np.int64)
    _locate(towards, ranges.take(pixels), np.array(scan_from_sensor[:3, 3]), spacing, places, blocks)
    slots = store.slots(blocks)
    store.reserve_bricks(len(pixels))
    weights, depth = weights.take(pixels), int(settings.new_obstacle_depth / spacing)
    _doubt_behind(store.table, store.cells.votes, slots, places, towards, weights, depth)
    _accumulate(store.cells, slots, places, towards, weights)


@njit(cache=True, nogil=True, error_model="numpy")
def _locate(
    towards: np.ndarray,
    ranges: np.ndarray,
    origin: np.ndarray,
    spacing: float,
    places: np.ndarray,
    blocks: np.ndarray,
) -> None:
    for i in range(len(ranges)):
        for axis in range(3):
            places[i, axis] = (origin[axis] + towards[i, axis] * ranges[i]) / spacing
            blocks[i, axis] = int(np.floor(places[i, axis])) // (2 * SIDE)


@njit(cache=True, nogil=True)
def _voxel_of(x: float, y: float, z: float) -> tuple[int, int, int]:
    return int(np.floor(x)), int(np.floor(y)), int(np.floor(z))


@njit(cache=True, nogil=True)
def _doubt_behind(
    table: np.ndarray,
    votes: np.ndarray,
    slots: np.ndarray,
    places: np.ndarray,
    towards: np.ndarray,
    weights: np.ndarray,
    depth: int,
) -> None:
    """A return in a free cell is from something new, whose inside is no longer free: make that unseen."""
    is_new = np.empty(len(slots), np.bool_)
    for i in range(len(slots)):
        x, y, z = _voxel_of(places[i, 0], places[i, 1], places[i, 2])
        is_new[i] = weights[i] == 1 and votes[slots[i], cell_in_block(x >> 1, y >> 1, z >> 1)] > 0
    for i in range(len(slots)):
        for step in range(depth if is_new[i] else 0):
            x, y, z = _voxel_of(
                places[i, 0] + step * towards[i, 0],
                places[i, 1] + step * towards[i, 1],
                places[i, 2] + step * towards[i, 2],
            )
            slot = table[table_row(table, block_key(x >> 4, y >> 4, z >> 4)), 1]
            if slot != NONE:
                cell = cell_in_block(x >> 1, y >> 1, z >> 1)
                votes[slot, cell] = min(votes[slot, cell], 0)


@njit(cache=True, nogil=True)
def _accumulate(
    cells: Cells, slots: np.ndarray, places: np.ndarray, towards: np.ndarray, weights: np.ndarray
) -> None:
    votes, brick_of, bricks, spare = cells
    for i in range(len(slots)):
        x, y, z = _voxel_of(places[i, 0], places[i, 1], places[i, 2])
        slot, cell, weight = slots[i], cell_in_block(x >> 1, y >> 1, z >> 1), weights[i]
        votes[slot, cell] = min(votes[slot, cell], _HIT_VOTE)
        if brick_of[slot, cell] == 0:
            brick_of[slot, cell] = spare[spare[0]]
            spare[0] -= 1
        brick, voxel = brick_of[slot, cell], (x & 1) << 2 | (y & 1) << 1 | (z & 1)
        bricks[brick, voxel, WEIGHT] += weight
        for axis in range(3):
            bricks[brick, voxel, OFFSET + axis] += weight * (places[i, axis] - np.floor(places[i, axis]))
            bricks[brick, voxel, VIEW + axis] -= weight * towards[i, axis]
