"""The method of Petković et al. on the Voronoi graph, as in Puljiz (2024), equations 5.11 to 5.15."""

from collections.abc import Callable

import numpy as np

from holocell.human.floor.space import FreeSpace
from holocell.human.floor.voronoi import VoronoiGraph
from holocell.human.goal_hmm import FLOOR, GoalHmm, validation

_STEP, _TURN = 0.1, np.pi / 8
_SIGMA = 1.0  # [m]; the source's value has no unit
_NEAR_NODES = 16
_RING = np.exp(2j * np.pi * np.arange(16) / 16)
_YAWS = np.linspace(-np.pi, np.pi, 8, endpoint=False)


class PublishedFilter:
    """One person's goal. `is_cut` tells which of the graph's edges robots stand on now."""

    def __init__(self, space: FreeSpace, graph: VoronoiGraph, is_cut: Callable[[], np.ndarray]) -> None:
        self._space, self._graph, self._is_cut = space, graph, is_cut
        self._goals: dict[str, np.ndarray] = {}
        self._hmm = GoalHmm([], FLOOR)
        self._last: tuple[np.ndarray, float] | None = None

    @property
    def probabilities(self) -> np.ndarray:
        """One for each goal, then unknown, then irrational."""
        return self._hmm.probabilities

    def add(self, name: str, place: np.ndarray) -> None:
        """Add a goal after the others."""
        self._goals[name] = place
        self._hmm.add(name)
        if self._last is None:
            self._hmm.reset()

    def remove(self, name: str) -> None:
        """Remove a goal."""
        del self._goals[name]
        self._hmm.remove(name)

    def update(self, seconds: float, place: np.ndarray, yaw: float) -> None:
        """Take a pose. Where `yaw` is NaN, the person faces the way they move."""
        if self._last is None or not self._goals:
            self._last = place, yaw
            return
        start, last_yaw = self._last
        moved = np.linalg.norm(place - start)
        if moved < _STEP and not _angle(yaw - last_yaw) > _TURN:
            return
        self._last = place, yaw
        facing = np.arctan2(*(place - start)[::-1]) if np.isnan(yaw) else yaw
        places = np.vstack([place, start + moved * np.column_stack([_RING.real, _RING.imag])])
        distances = self._modulated_distances(places, np.r_[facing, _YAWS])
        self._hmm.update(validation(distances[0, 0], distances[1:, 1:].reshape(-1, len(self._goals))))

    def _modulated_distances(self, places: np.ndarray, yaws: np.ndarray) -> np.ndarray:
        """Return (P, Y, G): the mean distance to each goal of the nodes that are near and ahead."""
        near = self._graph.near(places[0], _NEAR_NODES)
        table = self._graph.distances(np.array(list(self._goals.values())), self._is_cut())[near]
        nodes = self._graph.nodes[near]
        ways = nodes - places[:, None]
        closeness = np.exp(-(ways**2).sum(axis=2) / (2 * _SIGMA**2))
        closeness *= self._space.is_in_sight(places[:, None], nodes)
        bearings = np.arctan2(ways[..., 1], ways[..., 0])
        weights = closeness[:, None] * (np.pi - _angle(bearings[:, None] - yaws[:, None]))
        is_open = np.isfinite(table)
        sums, totals = weights @ np.where(is_open, table, 0), weights @ is_open
        return np.asarray(np.divide(sums, totals, out=np.full(sums.shape, np.inf), where=totals > 0))


def _angle(turn: np.ndarray | float) -> np.ndarray:
    return np.asarray(np.abs((turn + np.pi) % (2 * np.pi) - np.pi))
