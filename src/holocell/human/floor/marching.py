"""Fast marching (Sethian, 1996) that can be paused, so that no call takes long on a large map."""

import numpy as np
from numba import njit


class March:
    """The cost of the cheapest way from each cell to a source, filled in from the source outward.

    Attributes:
        costs: (H, W); final once `is_done`, and infinite where there is no way.
    """

    def __init__(self, tolls: np.ndarray, seeds: np.ndarray, seed_costs: np.ndarray) -> None:
        """Start from `seeds`, which are flat indices.

        `tolls` is (H, W), the cost of crossing each cell. It is infinite in obstacles and all round the edge.
        """
        self._tolls = tolls
        self.costs: np.ndarray = np.full(tolls.shape, np.inf)
        # Each cell joins the heap at most once for each neighbour.
        self._keys, self._cells = np.empty(4 * tolls.size), np.empty(4 * tolls.size, np.int64)
        order = np.argsort(seed_costs)
        self._size = len(seeds)
        self._keys[: self._size], self._cells[: self._size] = seed_costs[order], seeds[order]

    @property
    def is_done(self) -> bool:
        """Whether every cell that can be reached has its cost."""
        return self._size == 0

    def advance(self, cells: int) -> int:
        """Settle at most `cells` more cells, and return how many of them were not needed."""
        tolls, costs, width = self._tolls.ravel(), self.costs.ravel(), self.costs.shape[1]
        self._size, left = _march(tolls, costs, width, self._keys, self._cells, self._size, cells)
        return int(left)


@njit(cache=True)
def _march(
    tolls: np.ndarray,
    costs: np.ndarray,
    width: int,
    keys: np.ndarray,
    cells: np.ndarray,
    size: int,
    left: int,
) -> tuple[int, int]:
    while size > 0 and left > 0:
        cost, cell = keys[0], cells[0]
        size -= 1
        hole, child = 0, 1
        while child < size:
            if child + 1 < size and keys[child + 1] < keys[child]:
                child += 1
            if keys[child] >= keys[size]:
                break
            keys[hole], cells[hole] = keys[child], cells[child]
            hole, child = child, 2 * child + 1
        keys[hole], cells[hole] = keys[size], cells[size]
        if costs[cell] < np.inf:
            continue
        costs[cell] = cost
        left -= 1
        for step, across in ((1, width), (-1, width), (width, 1), (-width, 1)):
            other = cell + step
            toll = tolls[other]
            if toll == np.inf or costs[other] < np.inf:
                continue
            side = min(costs[other - across], costs[other + across])
            key = cost + toll
            if abs(cost - side) < toll:
                key = (cost + side + np.sqrt(2 * toll * toll - (cost - side) ** 2)) / 2
            hole = size
            size += 1
            while hole > 0 and keys[(hole - 1) // 2] > key:
                parent = (hole - 1) // 2
                keys[hole], cells[hole] = keys[parent], cells[parent]
                hole = parent
            keys[hole], cells[hole] = key, other
    return size, left
