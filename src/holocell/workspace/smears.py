"""Streaks of false depth that a stereo camera draws from the arm's edge along its line of sight."""

import numpy as np
from scipy.spatial import KDTree

from holocell.workspace.arm_points import clusters

_LINK = 5
"""Points within this many spacings are one streak."""
_LONGEST = 0.6
"""What leads further from the arm than this is an obstacle [m]."""
_SLENDER = 2.0
"""A streak is at least this many times as deep as it is wide."""
_SAME_SIDE = np.cos(np.radians(30))


def is_smear(
    points: np.ndarray, arm_points: np.ndarray, eyes: np.ndarray, spacing: float, mount_height: float
) -> np.ndarray:
    """Tell which `points` (N, 3) form a streak that starts at the arm and is held up by nothing else.

    It must point at every one of the sensor's places, `eyes` (V, 3), so a walk round the cell leaves none.
    """
    smear = np.zeros(len(points), bool)
    if not (len(points) and len(arm_points) and len(eyes)):
        return smear
    sights = arm_points.mean(axis=0) - eyes
    sights /= np.linalg.norm(sights, axis=1, keepdims=True)
    if (sights @ sights[0]).min() < _SAME_SIDE:
        return smear
    link = _LINK * spacing
    distances = KDTree(arm_points).query(points, distance_upper_bound=_LONGEST + link)[0]
    near = np.flatnonzero(np.isfinite(distances))
    if len(near) == 0:
        return smear
    cluster = clusters(points[near], link)
    for label in np.unique(cluster[distances[near] < link]):
        members = near[cluster == label]
        streak = points[members]
        floats = distances[members].max() < _LONGEST and streak[:, 2].min() > mount_height + link
        smear[members] = floats and all(_points_at(streak, eye) for eye in eyes)
    return smear


def _points_at(streak: np.ndarray, eye: np.ndarray) -> bool:
    sight = streak.mean(axis=0) - eye
    sight /= np.linalg.norm(sight)
    depths = (streak - eye) @ sight
    half_width = np.linalg.norm(streak - eye - np.outer(depths, sight), axis=1).max()
    return bool(np.ptp(depths) > _SLENDER * 2 * half_width)
