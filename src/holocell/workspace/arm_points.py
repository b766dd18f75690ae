"""Telling the arm's own points, with its cables and their noise, from the obstacles beside it."""

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from holocell.geometry.mesh import Mesh
from holocell.workspace.arm_volume import cover

_MODEL_SPACING = 0.008
_SKIN_LIMITS = (0.01, 0.04)
"""The least and the most that points may be from the model and be taken for it unquestioned [m]."""
_SPECK = 4
"""So few points, joined to nothing, beside the arm, are its noise."""


def is_on_arm(
    points: np.ndarray, arm: Mesh, spacing: float, cable_depth: float, mount_height: float
) -> np.ndarray:
    """Tell which `points` (N, 3) belong to `arm`.

    Those within the scatter of the fit do. So does a cluster that hangs on the arm and stays within
    `cable_depth` of it. An obstacle, however near, is held up by something else: it leads out of that
    shell, or stands on the mount. `points` must not include the mount's own surface.
    """
    link_length = max(2.5 * spacing, 0.015)
    distances = _distances(points, arm, _SKIN_LIMITS[1] + cable_depth + link_length)
    close = distances[distances < _SKIN_LIMITS[1]]
    # Three standard deviations, where the median distance is two thirds of one.
    skin = np.clip(4.5 * np.median(close), *_SKIN_LIMITS) if len(close) else _SKIN_LIMITS[0]
    on_arm = distances <= skin

    beside = np.flatnonzero(~on_arm & np.isfinite(distances))
    if len(beside) == 0:
        return on_arm
    cluster = _clusters(points[beside], link_length)
    nearest, furthest, lowest = (np.full(cluster.max() + 1, start) for start in (np.inf, 0.0, np.inf))
    np.minimum.at(nearest, cluster, distances[beside])
    np.maximum.at(furthest, cluster, distances[beside])
    np.minimum.at(lowest, cluster, np.abs(points[beside, 2] - mount_height))
    is_speck = np.bincount(cluster) <= _SPECK
    stands = (lowest < link_length) & ~is_speck
    stand_off = np.where(stands, min(skin / 2, cable_depth), cable_depth)
    is_arm = (furthest <= skin + stand_off) & (is_speck | (nearest <= skin + spacing))
    on_arm[beside] = is_arm[cluster]
    return on_arm


def _distances(points: np.ndarray, mesh: Mesh, limit: float) -> np.ndarray:
    """Return each point's distance from `mesh`, or infinity beyond `limit`."""
    distances = np.full(len(points), np.inf)
    if len(mesh.faces):
        surface, _ = cover(mesh, _MODEL_SPACING)
        near = ((points > surface.min(axis=0) - limit) & (points < surface.max(axis=0) + limit)).all(axis=1)
        tree = KDTree(surface, leafsize=32, balanced_tree=False, compact_nodes=False)
        distances[near] = tree.query(points[near], distance_upper_bound=limit)[0]
    return distances


def _clusters(points: np.ndarray, link_length: float) -> np.ndarray:
    pairs = KDTree(points).query_pairs(link_length, output_type="ndarray")
    links = coo_array((np.ones(len(pairs), bool), tuple(pairs.T)), shape=(len(points), len(points)))
    return connected_components(links, directed=False)[1]
