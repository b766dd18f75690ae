"""Telling the arm's own points, with its cables, its tool and their noise, from the obstacles beside it."""

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from holocell.geometry.mesh import Mesh
from holocell.settings.workspace import WorkspaceSettings
from holocell.workspace.arm_volume import cover

_MODEL_SPACING = 0.008
_SKIN_LIMITS = (0.01, 0.04)
"""The least and the most that points may be from the model and be taken for it unquestioned [m]."""
_SPECK = 4
"""So few points, joined to nothing, beside the arm, are its noise."""
_CLUMP = 16
"""So are this many, if nothing else is near: pixels that fly between the lips of a crevice in the arm."""


def find_arm_points(
    points: np.ndarray,
    spacing: float,
    arm: Mesh,
    flange: np.ndarray,
    mount_height: float,
    settings: WorkspaceSettings,
) -> tuple[np.ndarray, np.ndarray]:
    """Tell which `points` (N, 3) belong to `arm`, and which of those to a tool that its model lacks.

    Points within the scatter of the fit belong to it. So does a cluster that hangs on it and stays as
    close as a cable, or as close to the `flange` as a tool. An obstacle, however near, is held up by
    something else: it leads further out, or stands on the mount, whose surface `points` must not include.
    """
    link_length = max(2.5 * spacing, 0.015)
    distances = _distances(points, arm, _SKIN_LIMITS[1] + settings.cable_depth + 2 * link_length)
    close = distances[distances < _SKIN_LIMITS[1]]
    # Three standard deviations, where the median distance is two thirds of one.
    skin = np.clip(4.5 * np.median(close), *_SKIN_LIMITS) if len(close) else _SKIN_LIMITS[0]
    on_arm, on_tool = distances <= skin, np.zeros(len(points), bool)

    from_flange = np.linalg.norm(points - flange, axis=1)
    beside = np.flatnonzero(
        ~on_arm & (np.isfinite(distances) | (from_flange < settings.tool_length + link_length))
    )
    if len(beside) == 0:
        return on_arm, on_tool
    cluster = clusters(points[beside], link_length)
    nearest, furthest = _spans(distances[beside], cluster)
    is_speck = np.bincount(cluster) <= _SPECK
    hangs = nearest <= skin + spacing
    stands = (_spans(np.abs(points[beside, 2] - mount_height), cluster)[0] < link_length) & ~is_speck
    stand_off = np.where(stands, min(skin / 2, settings.cable_depth), settings.cable_depth)
    is_cable = (furthest <= skin + stand_off) & (is_speck | hangs)
    root, end = _spans(from_flange[beside], cluster)
    is_tool = hangs & ~stands & ~is_speck & (root <= skin + 2 * link_length) & (end <= settings.tool_length)
    on_arm[beside], on_tool[beside] = (
        (is_cable | is_tool)[cluster],
        (is_tool & (furthest > 2 * skin))[cluster],
    )
    rest = beside[~on_arm[beside]]
    is_close = distances[rest] <= skin + settings.cable_depth
    on_arm[rest] = _is_floating(points[rest], is_close, mount_height, 2 * link_length)
    return on_arm, on_tool


def _is_floating(points: np.ndarray, is_close: np.ndarray, mount_height: float, gap: float) -> np.ndarray:
    """Tell which `points` form a small clump, all close, with nothing to hold it within `gap` [m]."""
    clump = clusters(points, gap)
    is_held = ~is_close | (np.abs(points[:, 2] - mount_height) < gap)
    return ((np.bincount(clump) <= _CLUMP) & (np.bincount(clump, is_held) == 0))[clump]


def _distances(points: np.ndarray, mesh: Mesh, limit: float) -> np.ndarray:
    """Return each point's distance from `mesh`, or infinity beyond `limit`."""
    distances = np.full(len(points), np.inf)
    if len(mesh.faces):
        surface, _ = cover(mesh, _MODEL_SPACING)
        low, high = mesh.vertices.min(axis=0) - limit, mesh.vertices.max(axis=0) + limit
        near = ((points > low) & (points < high)).all(axis=1)
        tree = KDTree(surface, leafsize=32, balanced_tree=False, compact_nodes=False)
        distances[near] = tree.query(points[near], distance_upper_bound=limit)[0]
    return distances


def clusters(points: np.ndarray, link_length: float) -> np.ndarray:
    """Label each point by the group that steps of up to `link_length` [m] join it to."""
    pairs = KDTree(points).query_pairs(link_length, output_type="ndarray")
    links = coo_array((np.ones(len(pairs), bool), tuple(pairs.T)), shape=(len(points), len(points)))
    return connected_components(links, directed=False)[1]


def _spans(values: np.ndarray, cluster: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the least and the greatest of each cluster's `values`."""
    least, greatest = np.full(cluster.max() + 1, np.inf), np.full(cluster.max() + 1, -np.inf)
    np.minimum.at(least, cluster, values)
    np.maximum.at(greatest, cluster, values)
    return least, greatest
