"""Clumps and curtains of flying pixels, which hang between an edge and what was seen behind it."""

import numpy as np
from scipy.spatial import KDTree

from holocell.geometry.transforms import apply, invert
from holocell.mapping.scan import Scan
from holocell.workspace.arm_points import clusters

_AROUND = 5
"""Points within this many spacings are neighbours."""
_SPARSE = 24
"""Only a point with fewer neighbours than this is in doubt. A surface has about 80, and its edge 40."""
_LEAST_PASSES = 3
_PASSES_PER_STOP = 3
_NEW_THING = 3
"""What the latest views saw this much more often than they saw past it was put there during the walk."""
_RAYS = 9
"""So many rays round a point must all pass it, so that a thin thing seldom hides between two."""
_MOST_BLANKS = 2
_WIDEST_CONE = 0.1  # [rad]


def is_wisp(points: np.ndarray, scan: Scan) -> np.ndarray:
    """Tell which `points` (N, 3), in the scan frame, are sparse and were seen through by most views.

    Shape cannot tell such noise from a wire or a small part, but a real thing stops rays from every side.
    """
    radius = _AROUND * scan.spacing
    tree = KDTree(points, balanced_tree=False, compact_nodes=False)
    wisp = np.isinf(tree.query(points, [_SPARSE + 1], distance_upper_bound=radius)[0][:, 0])
    if wisp.any():
        sparse = points[wisp]
        votes = _votes(sparse, scan)
        # A wire is judged whole, across its gaps: by chance, most views miss some short stretch of it.
        group = clusters(sparse, 2 * radius)
        passes, stops, lead = ((np.bincount(group, each) / np.bincount(group))[group] for each in votes)
        is_false = (passes >= np.maximum(_LEAST_PASSES, _PASSES_PER_STOP * stops)) & (lead < _NEW_THING)
        # Its neighbours never outvote a point that was itself seen more often than not.
        wisp[wisp] = is_false & (votes[0] >= votes[1])
    return wisp


def _votes(points: np.ndarray, scan: Scan) -> np.ndarray:
    """Count for each point the views that saw past it, and those that saw it, and the latter's late lead."""
    tolerance = max(3 * scan.noise, 1.5 * scan.spacing)
    votes = np.zeros((3, len(points)))
    trees: dict[int, KDTree] = {}
    for view in scan.views:
        if id(view.rays) not in trees:
            trees[id(view.rays)] = KDTree(view.rays.reshape(-1, 3), balanced_tree=False)
        local = apply(invert(view.scan_from_sensor), points)
        distances = np.maximum(np.linalg.norm(local, axis=1, keepdims=True), 1e-9)
        angles, pixels = trees[id(view.rays)].query(
            local / distances, _RAYS, distance_upper_bound=_WIDEST_CONE
        )
        # A ray beside the point, as at the image's border, says nothing of it.
        aimed = np.isfinite(angles[:, -1]) & (angles[:, 0] <= angles[:, -1] / 2)
        ranges = view.ranges.ravel()[pixels[aimed]]
        beyond, blank = ranges - distances[aimed], ranges == 0
        passes = (blank | (beyond > tolerance)).all(axis=1) & (blank.sum(axis=1) <= _MOST_BLANKS)
        stops = (np.abs(beyond) <= tolerance).any(axis=1)
        votes[:2, aimed] += passes, stops
        votes[2, aimed] = np.maximum(votes[2, aimed] + stops - passes, 0)
    return votes
