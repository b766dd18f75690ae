"""The generalised Voronoi graph: the lines midway between obstacles, wherever a person fits through."""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components, dijkstra
from scipy.spatial import KDTree, Voronoi

from holocell.errors import InputError
from holocell.human.floor.space import PERSON_RADIUS, FreeSpace

# Two vertices in one square of this side cannot have a wall between them.
_SPACING = 1.4 * PERSON_RADIUS
_SMALLEST_PART = 3


class VoronoiGraph:
    """The graph of one map.

    Attributes:
        nodes: (N, 2) in the map frame.
        edges: (E, 2) indices of nodes.
    """

    nodes: np.ndarray
    edges: np.ndarray

    def __init__(self, space: FreeSpace) -> None:
        self._space = space
        vertices, ridges = _ridges(space)
        _, group = np.unique(np.floor(vertices / _SPACING), axis=0, return_inverse=True)
        nodes = np.column_stack([np.bincount(group, each) / np.bincount(group) for each in vertices.T])
        edges = np.unique(np.sort(group[ridges], axis=1), axis=0)
        edges = edges[edges[:, 0] != edges[:, 1]]
        links = csr_array((np.ones(len(edges)), tuple(edges.T)), (len(nodes),) * 2)
        _, part = connected_components(links, directed=False)
        edges = edges[np.bincount(part)[part[edges[:, 0]]] >= _SMALLEST_PART]
        # A round or square room has no aisle: its graph is its centre.
        self.nodes, self.edges = _divided(*_without_unused(nodes, edges)) if len(edges) else (nodes, edges)
        self._tree = KDTree(self.nodes)
        self._starts = self.nodes[self.edges[:, 0]]
        self._ways = self.nodes[self.edges[:, 1]] - self._starts
        self._lengths = np.linalg.norm(self._ways, axis=1)

    def cut_by(self, robots: np.ndarray, radius: float) -> np.ndarray:
        """Tell which edges pass within `radius` of one of the (R, 2) robots."""
        x, y = robots[:, :1] - self._starts[:, 0], robots[:, 1:] - self._starts[:, 1]
        dx, dy = self._ways.T
        along = ((x * dx + y * dy) / self._lengths**2).clip(0, 1)
        return np.asarray(((x - along * dx) ** 2 + (y - along * dy) ** 2 < radius**2).any(axis=0))

    def near(self, point: np.ndarray, count: int) -> np.ndarray:
        """Return up to `count` nodes, the nearest first."""
        return np.atleast_1d(self._tree.query(point, min(count, len(self.nodes)))[1])

    def distances(self, goals: np.ndarray, is_cut: np.ndarray) -> np.ndarray:
        """Return (N, G) lengths of the way from each node to each goal; infinite where there is none."""
        entries = [self._entry(goal) for goal in goals]
        links = csr_array((self._lengths[~is_cut], tuple(self.edges[~is_cut].T)), (len(self.nodes),) * 2)
        last_legs = np.linalg.norm(self.nodes[entries] - goals, axis=1)
        return np.asarray(dijkstra(links, directed=False, indices=entries).T + last_legs)

    def _entry(self, goal: np.ndarray) -> int:
        near = self.near(goal, 12)
        return int(near[self._space.is_in_sight(goal, self.nodes[near]).argmax()])


def _ridges(space: FreeSpace) -> tuple[np.ndarray, np.ndarray]:
    sites = space.outline()
    centre = sites.mean(axis=0)
    diagram = Voronoi(sites - centre)
    vertices, ridges = diagram.vertices + centre, np.array(diagram.ridge_vertices)
    # Sites close together are one wall, or a gap too narrow to pass.
    gaps = np.linalg.norm(sites[diagram.ridge_points[:, 0]] - sites[diagram.ridge_points[:, 1]], axis=1)
    is_free = space.clearance(vertices) > 0
    is_wide = gaps >= max(2 * PERSON_RADIUS, 1.5 * space.map.resolution)
    ridges = ridges[(ridges >= 0).all(axis=1) & is_free[ridges].all(axis=1) & is_wide]
    if len(ridges):
        return _without_unused(vertices, ridges)
    if space.clearance(vertices).max() < PERSON_RADIUS:
        raise InputError(f"{space.map.source}: a person fits nowhere. Check resolution and negate.")
    return vertices[[space.clearance(vertices).argmax()]], ridges


def _divided(nodes: np.ndarray, edges: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Halve long edges until none is left, so that a robot cuts only where it is."""
    while (is_long := np.linalg.norm(nodes[edges[:, 0]] - nodes[edges[:, 1]], axis=1) > 2 * _SPACING).any():
        middles = len(nodes) + np.arange(is_long.sum())
        nodes = np.vstack([nodes, nodes[edges[is_long]].mean(axis=1)])
        edges = np.vstack([edges[~is_long], *(np.column_stack([ends, middles]) for ends in edges[is_long].T)])
    return nodes, edges


def _without_unused(nodes: np.ndarray, edges: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    used, renumbered = np.unique(edges, return_inverse=True)
    return nodes[used], renumbered.reshape(-1, 2)
