"""A box of voxels on OctoMap's lattice, each unseen, free or occupied."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from holocell.geometry.arrays import frozen

UNSEEN = 0
FREE = 1
OCCUPIED = 2

MOST_VOXELS = 50_000_000
"""The largest box to hold in memory; its padded form is eight times as large."""


def lattice_indices(points: ArrayLike, resolution: float) -> np.ndarray:
    """Return the lattice index of the voxel that holds each of `points` (..., 3)."""
    return np.floor(np.asarray(points) / resolution).astype(np.int64)


@dataclass(frozen=True, eq=False)
class VoxelGrid:
    """Voxel `i` of `states` spans `resolution` from `(first_index + i) * resolution`, in the base frame.

    Attributes:
        states: (X, Y, Z) of UNSEEN, FREE or OCCUPIED. All space outside the box is unseen.
        first_index: (3,) the lattice index of `states[0, 0, 0]`.
        resolution: The side of a voxel [m].
    """

    states: np.ndarray
    first_index: np.ndarray
    resolution: float

    def __post_init__(self) -> None:
        object.__setattr__(self, "states", frozen(self.states, np.uint8))
        object.__setattr__(self, "first_index", frozen(self.first_index, np.int64))
        object.__setattr__(self, "resolution", float(self.resolution))

    @property
    def origin(self) -> np.ndarray:
        """The box's lowest corner [m]."""
        return self.first_index * self.resolution

    def indices(self, state: int) -> np.ndarray:
        """Return the lattice index of every voxel of the box that is in `state`, (N, 3)."""
        return np.argwhere(self.states == state) + self.first_index

    def centres(self, state: int) -> np.ndarray:
        """Return the centre of every voxel of the box that is in `state`, (N, 3) [m]."""
        return (self.indices(state) + 0.5) * self.resolution

    def holds(self, indices: np.ndarray) -> np.ndarray:
        """Tell which lattice `indices` (..., 3) lie in the box."""
        return ((indices >= self.first_index) & (indices < self.first_index + self.states.shape)).all(axis=-1)

    def slots(self, indices: np.ndarray) -> tuple[np.ndarray, ...]:
        """Return what indexes `states` at those lattice `indices` (N, 3) that lie in the box."""
        return tuple((indices[self.holds(indices)] - self.first_index).T)

    def states_of(self, indices: np.ndarray) -> np.ndarray:
        """Return the state at each of the lattice `indices` (..., 3)."""
        states = np.full(indices.shape[:-1], UNSEEN, np.uint8)
        inside = self.holds(indices)
        states[inside] = self.states[tuple((indices[inside] - self.first_index).T)]
        return states

    def states_at(self, points: ArrayLike) -> np.ndarray:
        """Return the state at each of `points` (..., 3) [m]."""
        return self.states_of(lattice_indices(points, self.resolution))

    def window(self, first_index: np.ndarray, shape: ArrayLike) -> Self:
        """Return the same map in another box."""
        states = np.zeros(np.asarray(shape), np.uint8)
        low = np.maximum(first_index, self.first_index)
        high = np.minimum(first_index + states.shape, self.first_index + self.states.shape)
        if (low < high).all():
            source = tuple(map(slice, low - self.first_index, high - self.first_index))
            states[tuple(map(slice, low - first_index, high - first_index))] = self.states[source]
        return type(self)(states, first_index, self.resolution)

    def trimmed(self) -> Self:
        """Return the same map in the smallest box that holds all that is known."""
        if not self.states.any():
            return self.window(np.zeros(3, np.int64), (1, 1, 1))
        known = [np.flatnonzero(self.states.any(axis=others)) for others in ((1, 2), (0, 2), (0, 1))]
        low, high = np.array([(along[0], along[-1]) for along in known]).T
        return self.window(self.first_index + low, high - low + 1)

    def halved(self) -> Self:
        """Return the same map with each voxel cut into eight."""
        states = self.states.repeat(2, axis=2).repeat(2, axis=1).repeat(2, axis=0)
        return type(self)(states, 2 * self.first_index, self.resolution / 2)
