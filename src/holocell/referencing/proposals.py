"""Where in a whole scan the arm might stand."""

from collections.abc import Callable

import numpy as np

from holocell.referencing.cloud import Cloud
from holocell.referencing.flats import without_flats
from holocell.referencing.pair_voting import vote_by_pairs
from holocell.referencing.refinement import closeness, match, place, refine
from holocell.referencing.surface import ArmSurface

_CELLS_PER_SIZE = 22
_LEAST_POINTS = 20
_SQUARE = np.radians(20)
# Each round keeps so many poses, and aligns so many samples within these limits [cells].
_ROUNDS = ((200, 100, (3, 2.5, 2, 1.5)), (32, 300, (2, 1.5, 1.5, 1, 1, 0.7)))
_TILTED_SHARE = 0.25


def propose(
    surface: ArmSurface, cloud: Cloud, up: np.ndarray | None, check_cancelled: Callable[[], None]
) -> tuple[np.ndarray, np.ndarray]:
    """Return distinct `scan_from_base` (K, 4, 4), best first, and the share of the arm that each supports.

    Given the direction `up`, most of the effort goes to floor, wall and ceiling mounts.
    """
    cell = max(surface.size / _CELLS_PER_SIZE, 1.5 * cloud.spacing)
    arm = Cloud(surface.points, surface.normals, 0).thinned(cell)
    sparse = without_flats(cloud.thinned(cell), surface)
    if len(sparse.points) < _LEAST_POINTS:
        return np.empty((0, 4, 4)), np.empty(0)
    poses, votes = vote_by_pairs(arm, sparse, check_cancelled)
    found, supports = _align(surface, sparse, poses, votes, up, check_cancelled)

    # A well seen arm fills the rounds with its own near misses, so a second one gets rounds of its own.
    centre = np.r_[surface.points.mean(axis=0), 1]
    is_elsewhere = np.linalg.norm((poses - found[supports.argmax()]) @ centre, axis=1) > surface.size / 2
    if is_elsewhere.any():
        others = _align(surface, sparse, poses[is_elsewhere], votes[is_elsewhere], up, check_cancelled)
        found, supports = np.concatenate([found, others[0]]), np.concatenate([supports, others[1]])
    kept = _best_distinct(surface, found, supports, len(found), cell)
    return found[kept], supports[kept]


def _align(
    surface: ArmSurface,
    sparse: Cloud,
    poses: np.ndarray,
    scores: np.ndarray,
    up: np.ndarray | None,
    check_cancelled: Callable[[], None],
) -> tuple[np.ndarray, np.ndarray]:
    """Align ever fewer of the poses with ever more care. Return the last of them, and their support."""
    cell = sparse.spacing
    for count, samples, limits in _ROUNDS:
        check_cancelled()
        poses = poses[_promising(surface, poses, scores, up, count, cell)]
        points, normals = surface.points[:samples], surface.normals[:samples]
        poses = refine(poses, points, normals, sparse, np.multiply(limits, cell))
        gaps, _, found = match(*place(poses, points, normals), sparse, cell / 2)
        scores = closeness(gaps, found, cell / 2).mean(axis=1)
    return poses, scores


def _promising(
    surface: ArmSurface, poses: np.ndarray, scores: np.ndarray, up: np.ndarray | None, count: int, cell: float
) -> np.ndarray:
    """Return the indices of the `count` poses most worth aligning."""
    if up is None:
        return _best_distinct(surface, poses, scores, count, cell)
    rise = np.abs(poses[:, :3, 2] @ up)
    is_square = (rise > np.cos(_SQUARE)) | (rise < np.sin(_SQUARE))
    chosen = []
    for group, share in ((is_square, 1 - _TILTED_SHARE), (~is_square, _TILTED_SHARE)):
        best = _best_distinct(surface, poses[group], scores[group], int(share * count), cell)
        chosen.append(np.flatnonzero(group)[best])
    return np.concatenate(chosen)


def _best_distinct(
    surface: ArmSurface, poses: np.ndarray, scores: np.ndarray, count: int, cell: float
) -> np.ndarray:
    """Return the indices of the best `count` poses, passing over those within a `cell` of a better one."""
    left = np.argsort(-scores, kind="stable")[: 4 * count]
    marks = place(poses[left], surface.landmarks, surface.landmarks)[0].reshape(len(left), 18)
    chosen: list[int] = []
    while len(left) and len(chosen) < count:
        chosen.append(left[0])
        is_apart = ((marks - marks[0]) ** 2).sum(axis=1) > len(surface.landmarks) * cell**2
        left, marks = left[is_apart], marks[is_apart]
    return np.array(chosen, int)
