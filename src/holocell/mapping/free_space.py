"""The space that was seen to be empty."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from holocell.geometry.arrays import frozen
from holocell.mapping.blocks import SIDE, BlockStore, block_key, cell_in_block

FARTHEST = 1e8
"""No place in a scan lies farther from its origin [m]."""


@dataclass(frozen=True, eq=False)
class FreeSpace:
    """One bit for each cell of side `grain` [m], in blocks sorted by their keys."""

    grain: float
    keys: np.ndarray
    bits: np.ndarray

    def __post_init__(self) -> None:
        object.__setattr__(self, "keys", frozen(self.keys, np.int64))
        object.__setattr__(self, "bits", frozen(self.bits.reshape(len(self.keys), SIDE**3 // 8), np.uint8))

    @classmethod
    def of(cls, store: BlockStore, grain: float) -> Self:
        """Take the cells that are free now."""
        bits = np.packbits(store.cells.votes[: store.count] > 0, axis=1, bitorder="little")
        keys = block_key.py_func(*store.blocks[: store.count].T)
        order = np.argsort(keys)
        order = order[bits[order].any(axis=1)]
        return cls(grain, keys[order], bits[order])

    def without(self, points: np.ndarray) -> Self:
        """Return this, less the cells that hold any of `points`, (N, 3)."""
        cells = np.floor(points[self.contains(points)] / self.grain).astype(np.int64).T
        rows = np.searchsorted(self.keys, block_key.py_func(*(cells // SIDE)))
        within, bits = cell_in_block.py_func(*cells), self.bits.copy()
        np.bitwise_and.at(bits, (rows, within >> 3), ~(1 << (within & 7)).astype(np.uint8))
        return replace(self, bits=bits)

    def contains(self, points: ArrayLike) -> np.ndarray:
        """Tell which of the points, (..., 3) in the scan frame, lie in a free cell."""
        places = np.moveaxis(np.asarray(points, dtype=float), -1, 0)
        if len(self.keys) == 0:
            return np.zeros(places.shape[1:], bool)
        is_sane = (np.abs(places) < FARTHEST).all(axis=0)
        cells = np.floor(np.where(is_sane, places, 0) / self.grain).astype(np.int64)
        keys, within = block_key.py_func(*(cells // SIDE)), cell_in_block.py_func(*cells)
        rows = np.minimum(np.searchsorted(self.keys, keys), len(self.keys) - 1)
        return is_sane & (self.keys[rows] == keys) & (self.bits[rows, within >> 3] >> (within & 7) & 1 == 1)
