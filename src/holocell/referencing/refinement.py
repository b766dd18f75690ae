"""Robust point-to-plane alignment in six degrees of freedom, of many poses at once."""

from collections.abc import Iterable

import numpy as np
from scipy.spatial.transform import Rotation

from holocell.referencing.cloud import Cloud

_NORMAL_AGREEMENT = np.cos(np.radians(50))
_DAMPING = 1e-3


def match(
    points: np.ndarray, normals: np.ndarray, cloud: Cloud, limit: float
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Pair points of the arm (..., 3), in the scan frame, with the scan.

    Returns:
        The gap to the scan along the pair's mean normal [m], which is zero for two points on one arc however
        far apart; that normal; and whether a like-facing point lay within about `limit` [m].
    """
    partners, partner_normals, found = cloud.nearest(points, float(np.hypot(limit, cloud.spacing)))
    agreement = np.vecdot(normals, partner_normals)
    if cloud.is_two_sided:
        partner_normals *= np.copysign(1, agreement)[..., None]
        agreement = np.abs(agreement)
    found &= agreement > _NORMAL_AGREEMENT
    across = normals + found[..., None] * partner_normals
    across /= np.linalg.norm(across, axis=-1, keepdims=True)
    return np.vecdot(partners - points, across), across, found


def place(poses: np.ndarray, points: np.ndarray, normals: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the points and normals (N, 3) under each of `poses` (K, 4, 4), as (K, N, 3)."""
    turns = poses[:, :3, :3].transpose(0, 2, 1)
    return points @ turns + poses[:, None, :3, 3], normals @ turns


def closeness(gaps: np.ndarray, found: np.ndarray, limit: float) -> np.ndarray:
    """Return Tukey's weight: 1 on the scan, falling smoothly to 0 at `limit` [m] from it."""
    return found * np.maximum(1 - (gaps / limit) ** 2, 0) ** 2


def refine(
    poses: np.ndarray, points: np.ndarray, normals: np.ndarray, cloud: Cloud, limits: Iterable[float]
) -> np.ndarray:
    """Take one step for each of `limits` [m], beyond which the scan exerts no pull, and return the poses."""
    poses = poses.copy()
    lever = np.sqrt(points.var(axis=0).sum()) + cloud.spacing
    for limit in limits:
        placed, facing = place(poses, points, normals)
        gaps, across, found = match(placed, facing, cloud, limit)
        weights = closeness(gaps, found, limit)
        pivots = placed.mean(axis=1, keepdims=True)
        jacobians = np.concatenate([np.cross(placed - pivots, across) / lever, across], axis=2)
        weighted = (jacobians * weights[..., None]).transpose(0, 2, 1)
        # Damping keeps a pose still along any direction that the scan does not hold.
        damping = _DAMPING * (weights.sum(axis=1) + 1)[:, None, None] * np.eye(6)
        steps = np.linalg.solve(weighted @ jacobians + damping, weighted @ gaps[..., None])[..., 0]
        moves = np.tile(np.eye(4), (len(poses), 1, 1))
        moves[:, :3, :3] = Rotation.from_rotvec(steps[:, :3] / lever).as_matrix()
        moves[:, :3, 3] = steps[:, 3:] + pivots[:, 0] - np.vecdot(moves[:, :3, :3], pivots)
        poses = moves @ poses
    return poses
