"""Sparse storage: space is cut into blocks of 8 x 8 x 8 cells, and only blocks that were seen exist.

A cell is 2 x 2 x 2 voxels. One that holds a surface owns a brick: a running sum of the returns in each voxel.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numba import njit

SIDE = 8
"""Cells along a block's edge."""
CELLS = SIDE**3
NONE = -1

WEIGHT, OFFSET, VIEW, SUMS = 0, 1, 4, 7
"""A voxel's sums: the weight, then weighted offsets from its corner [voxels] and directions to the sensor."""


@njit(cache=True, nogil=True)
def block_key(x: int, y: int, z: int) -> int:
    """Pack a block's index, or arrays of them, into one integer."""
    return ((x & 0x1FFFFF) << 42) | ((y & 0x1FFFFF) << 21) | (z & 0x1FFFFF)


@njit(cache=True, nogil=True)
def cell_in_block(x: int, y: int, z: int) -> int:
    """Return where a cell, or arrays of them, lies within its block."""
    return ((x & 7) << 6) | ((y & 7) << 3) | (z & 7)


@njit(cache=True, nogil=True)
def table_row(table: np.ndarray, key: int) -> int:
    """Return the row of the (key, slot) hash table that holds `key`, or the empty row where it belongs."""
    mask = len(table) - 1
    row = ((key ^ (key >> 31)) * 0x2545F4914F6CDD1D >> 32) & mask
    while table[row, 0] != key and table[row, 0] != NONE:
        row = (row + 1) & mask
    return row


@njit(cache=True, nogil=True)
def _assign_slots(table: np.ndarray, count: int, blocks: np.ndarray, slots: np.ndarray) -> int:
    """Fill `slots`, and return the new count, which stops short once the table is half full."""
    for i in range(len(blocks)):
        key = block_key(blocks[i, 0], blocks[i, 1], blocks[i, 2])
        row = table_row(table, key)
        if table[row, 0] == NONE:
            if 2 * count >= len(table):
                break
            table[row, 0], table[row, 1] = key, count
            count += 1
        slots[i] = table[row, 1]
    return count


class Cells(NamedTuple):
    """The arrays that compiled code works on.

    Attributes:
        votes: (blocks, CELLS) evidence for each cell; above zero it is free.
        brick_of: (blocks, CELLS) each cell's brick, 0 for none.
        bricks: (bricks, 8, SUMS).
        spare: A stack of unused bricks; `spare[0]` is its height.
    """

    votes: np.ndarray
    brick_of: np.ndarray
    bricks: np.ndarray
    spare: np.ndarray


class BlockStore:
    """Owns the cells, and grows with the space seen, never with the number of frames."""

    def __init__(self) -> None:
        self.count = 0
        self.table = np.full((1024, 2), NONE, np.int64)
        self.blocks = np.zeros((0, 3), np.int64)
        self.cells = Cells(
            np.zeros((0, CELLS), np.int8),
            np.zeros((0, CELLS), np.int32),
            np.zeros((1, 8, SUMS), np.float32),
            np.zeros(1, np.int32),
        )

    def slots(self, blocks: np.ndarray) -> np.ndarray:
        """Return the row of each block, (N, 3), in the cells' arrays. New blocks are created."""
        slots, before = np.empty(len(blocks), np.int64), self.count
        while True:
            self.count = _assign_slots(self.table, self.count, blocks, slots)
            if 2 * self.count < len(self.table):
                break
            self._grow_table()
        if self.count > len(self.blocks):
            size = self.count * 3 // 2
            self.blocks = _grown(self.blocks, size)
            self.cells = self.cells._replace(
                votes=_grown(self.cells.votes, size), brick_of=_grown(self.cells.brick_of, size)
            )
        new = np.flatnonzero(slots >= before)
        self.blocks[slots[new]] = blocks[new]
        return slots

    def reserve_bricks(self, needed: int) -> None:
        """Make sure of `needed` spare bricks."""
        height, old_size = int(self.cells.spare[0]), len(self.cells.bricks)
        if height >= needed:
            return
        size = old_size * 3 // 2 + needed
        spare = _grown(self.cells.spare, size)
        spare[0] = height + size - old_size
        spare[height + 1 : spare[0] + 1] = np.arange(size - 1, old_size - 1, -1)
        self.cells = self.cells._replace(bricks=_grown(self.cells.bricks, size), spare=spare)

    def erase(self, is_gone: Callable[[np.ndarray], np.ndarray]) -> None:
        """Drop the bricks and votes of the cells that `is_gone` picks by their indices, (N, 3)."""
        votes, brick_of, bricks, spare = self.cells
        slots, cells = np.nonzero(brick_of[: self.count])
        gone = is_gone(self.blocks[slots] * SIDE + np.column_stack(np.unravel_index(cells, (SIDE,) * 3)))
        where = slots[gone], cells[gone]
        freed = brick_of[where]
        bricks[freed], brick_of[where], votes[where] = 0, 0, 0
        spare[spare[0] + 1 : spare[0] + 1 + len(freed)] = freed
        spare[0] += len(freed)

    def _grow_table(self) -> None:
        used = self.table[self.table[:, 0] != NONE]
        self.table = np.full((4 * len(self.table), 2), NONE, np.int64)
        for key, slot in used.tolist():
            self.table[table_row(self.table, key)] = key, slot


def _grown(array: np.ndarray, size: int) -> np.ndarray:
    larger = np.zeros((size, *array.shape[1:]), array.dtype)
    larger[: len(array)] = array
    return larger
