"""Optional smoothing of a scan's points: moving least squares, and projection onto RANSAC planes."""

import numpy as np
from scipy.spatial import KDTree

from holocell.settings.mapping import MappingSettings

_NEIGHBOURS = 32
_CHUNK = 20_000
_RIDGE = 1e-3  # Keeps the fit defined along a wire, whose points span no surface.
_HYPOTHESES, _VOTERS, _MOST_PLANES = 64, 4000, 16
_SMALLEST_PLANE = 0.5  # [m²]; above any flat face of an arm
_PARALLEL = np.cos(np.radians(25))


def cleaned(
    points: np.ndarray, normals: np.ndarray, settings: MappingSettings
) -> tuple[np.ndarray, np.ndarray]:
    """Apply the steps that `settings` turn on."""
    if settings.mls_radius:
        points = _smoothed(points, normals, settings.mls_radius)
    if settings.plane_distance:
        fewest = _SMALLEST_PLANE / settings.spacing**2
        points, normals = _flattened(points, normals, settings.plane_distance, fewest)
    return points, normals


def _smoothed(points: np.ndarray, normals: np.ndarray, radius: float) -> np.ndarray:
    """Move each point along its normal, onto a quadric fitted to the neighbours that face its way."""
    tree, heights = KDTree(points, balanced_tree=False), np.empty(len(points))
    for start in range(0, len(points), _CHUNK):
        rows = slice(start, start + _CHUNK)
        distances, near = tree.query(points[rows], _NEIGHBOURS, distance_upper_bound=radius)
        near, up = np.minimum(near, len(points) - 1), normals[rows]
        east = np.cross(up, np.eye(3)[np.abs(up).argmin(axis=1)])
        east /= np.linalg.norm(east, axis=1, keepdims=True)
        axes = np.stack([east, np.cross(up, east), up], axis=2)
        x, y, z = np.moveaxis((points[near] - points[rows, None]) @ axes / radius, 2, 0)
        weights = np.exp(-2 * (distances / radius) ** 2) * ((normals[near] @ up[..., None])[..., 0] > 0)
        terms = np.stack([np.ones_like(x), x, y, x * x, x * y, y * y], axis=1)
        weighted = terms * weights[:, None]
        moments = weighted @ terms.transpose(0, 2, 1) + _RIDGE * np.eye(6)
        heights[rows] = radius * np.linalg.solve(moments, weighted @ z[..., None])[:, 0, 0]
    return points + heights[:, None] * normals


def _flattened(
    points: np.ndarray, normals: np.ndarray, distance: float, fewest: float
) -> tuple[np.ndarray, np.ndarray]:
    """Project points within `distance` of a large plane onto it. The sides of what stands on it stay."""
    points, normals, rng = points.copy(), normals.copy(), np.random.default_rng(0)

    def lie_on(which: np.ndarray, anchor: np.ndarray, normal: np.ndarray) -> np.ndarray:
        is_close = np.abs((points[which] - anchor) @ normal) < distance
        return which[is_close & (normals[which] @ normal > _PARALLEL)]

    left = np.arange(len(points))
    for _ in range(_MOST_PLANES):
        if len(left) < fewest:
            break
        voters = rng.choice(left, _VOTERS)
        # A point with its normal is a whole hypothesis.
        members = max((lie_on(voters, points[i], normals[i]) for i in voters[:_HYPOTHESES]), key=len)
        for candidates in (voters, voters, left):
            if len(members) < 3:
                return points, normals
            anchor = points[members].mean(axis=0)
            normal = np.linalg.eigh(np.cov(points[members].T))[1][:, 0]
            normal *= np.sign(normals[members[0]] @ normal)
            members = lie_on(candidates, anchor, normal)
        if len(members) < fewest:
            break
        points[members] -= np.outer((points[members] - anchor) @ normal, normal)
        normals[members] = normal
        left = np.setdiff1d(left, members, assume_unique=True)
    return points, normals
