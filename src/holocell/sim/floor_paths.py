"""The simulated floor's own way-finding: Dijkstra on a grid, pulled taut by line of sight."""

import cv2
import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components, dijkstra
from scipy.spatial import KDTree

from holocell.errors import InputError
from holocell.formats.floor_map import FloorMap

_PITCH = 0.15  # [m]
_NARROWEST = 0.3  # [m] from a path to a wall
_MOVES = ((0, 1), (1, 0), (1, 1), (1, -1), (1, 2), (2, 1), (1, -2), (2, -1))


class FloorPaths:
    """The largest connected part of a floor.

    Attributes:
        spots: (N, 2) places where a person can stand, in the map frame.
        room: (N,) their distances from walls.
    """

    def __init__(self, floor_map: FloorMap) -> None:
        self._map = floor_map
        free = np.pad(floor_map.free, 1).astype(np.uint8)
        self._room = floor_map.resolution * cv2.distanceTransform(free, cv2.DIST_L2, cv2.DIST_MASK_PRECISE)
        height, width = floor_map.resolution * np.array(floor_map.cells.shape)
        grid = floor_map.to_map(
            np.dstack(np.meshgrid(np.arange(0, width, _PITCH), np.arange(0, height, _PITCH)))
        )
        is_open = self.room_at(grid) >= _NARROWEST
        if is_open.sum() < 2:
            raise InputError(f"{floor_map.source}: there is no room to walk. Check its resolution.")
        number = np.pad(
            np.where(is_open, is_open.cumsum().reshape(is_open.shape) - 1, -1), 2, constant_values=-1
        )
        pairs = np.hstack([[number.ravel(), np.roll(number, move, (0, 1)).ravel()] for move in _MOVES])
        pairs = pairs[:, (pairs >= 0).all(axis=0)]
        spots = grid[is_open]
        links = csr_array(
            (np.linalg.norm(spots[pairs[0]] - spots[pairs[1]], axis=1), tuple(pairs)), (len(spots),) * 2
        )
        _, part = connected_components(links, directed=False)
        kept = np.flatnonzero(part == np.bincount(part).argmax())
        self.spots, self._links = spots[kept], (links + links.T)[kept][:, kept]
        self.room = self.room_at(self.spots)
        self._tree = KDTree(self.spots)

    def room_at(self, points: np.ndarray) -> np.ndarray:
        """Return how far (..., 2) points are from a wall."""
        cells = (self._map.to_grid(points) / self._map.resolution + 1).astype(int)
        height, width = self._room.shape
        return self._room[cells[..., 1].clip(0, height - 1), cells[..., 0].clip(0, width - 1)]

    def nearest(self, points: np.ndarray) -> np.ndarray:
        """Return the spot nearest to each point."""
        return np.asarray(self._tree.query(points)[1])

    def toward(self, goal: np.ndarray, dislike: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return each spot's cost to `goal` and its next spot, when a metre at each spot costs `dislike`."""
        links = self._links.copy()
        links.data *= dislike[links.indices]
        costs, following = dijkstra(links, indices=int(self.nearest(goal)), return_predecessors=True)
        return costs, following

    def path(self, start: np.ndarray, following: np.ndarray) -> np.ndarray:
        """Return the spots from `start` to the goal of `following`."""
        chain = [int(self.nearest(start))]
        while following[chain[-1]] >= 0:
            chain.append(following[chain[-1]])
        return self.spots[chain]

    def aim(self, place: np.ndarray, path: np.ndarray, berth: float, avoided: np.ndarray) -> np.ndarray:
        """Return the farthest point of `path` in a straight line that keeps as clear as the path does.

        `avoided` is (K, 3): the x, y and radius of discs.
        """
        ahead = np.vstack([path[2:40:2], path[min(40, len(path) - 1)]])
        lines = place + np.linspace(0.1, 1, 30)[:, None, None] * (ahead - place)
        allowed = np.minimum.accumulate(self.room_at(np.vstack([place, ahead])))[1:].clip(max=berth) - 0.03
        is_clear = self.room_at(lines).min(axis=0) >= allowed
        for *centre, radius in avoided:
            is_clear &= np.linalg.norm(lines - centre, axis=2).min(axis=0) >= radius
        return np.asarray(ahead[np.flatnonzero(is_clear)[-1] if is_clear.any() else 0])
