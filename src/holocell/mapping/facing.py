"""Which side of a surface is open air, for a cloud or a mesh that does not say where it was seen from."""

import numba
import numpy as np
from scipy.spatial import KDTree

from holocell.mapping.mesh_sampling import one_per_cell

_EYE_HEIGHT, _ELBOW_ROOM = 1.5, 0.35  # [m]
_EYES = 16
_GRID = 24
_SMALL_PATCH = 2.5  # [m]; an open scan of no larger radius was probably walked round
_COARSE = 0.04  # [m]
_FACE = 192  # [pixels]
_WIDEST_SPLAT = 24  # [pixels]
_NEIGHBOURS = 16
_BULGE = (
    0.1  # A point this far out of its neighbours' middle, as a share of their spread, is on a convex part.
)


def likely_up(points: np.ndarray, normals: np.ndarray) -> np.ndarray:
    """Most surface in a room is level, and what is not stands nearer the floor than the ceiling."""
    step = 1 + len(points) // 20_000
    points, normals = points[::step], normals[::step]
    trials = normals[:: 1 + len(normals) // 200]
    alike = np.abs(trials @ normals.T) > 0.95
    level = alike[alike.sum(axis=1).argmax()]
    axis = np.linalg.eigh(normals[level].T @ normals[level])[1][:, 2]
    heights = points @ axis
    middle = np.quantile(heights, [0.01, 0.99]).mean()
    return axis if heights.mean() <= middle else -axis


def openness(points: np.ndarray, normals: np.ndarray, spacing: float, up: np.ndarray) -> np.ndarray:
    """Return from 1, for a point seen only from the side that its normal faces, to -1; 0 if it is hidden.

    It is looked at from places where a person could have stood.
    """
    coarse = points[one_per_cell(points, max(_COARSE, spacing))]
    votes = np.zeros((2, len(points)))
    for eye in _standpoints(coarse, up):
        _vote(points - eye, normals, spacing, votes)
    return votes[0] / np.maximum(votes[1], 1e-9)


def faced(points: np.ndarray, normals: np.ndarray, spacing: float, is_open: np.ndarray) -> np.ndarray:
    """Turn `normals` by their `openness`. Where that is divided or 0, neighbours and convexity decide."""
    coarse = one_per_cell(points, max(_COARSE / 2, spacing))
    doubtful = np.flatnonzero(np.abs(is_open) < 0.9)
    tree = KDTree(points[coarse], balanced_tree=False, compact_nodes=False)
    score = is_open.copy()
    for some in np.array_split(doubtful, 1 + len(doubtful) // 100_000):
        gaps, near = tree.query(points[some], np.arange(min(_NEIGHBOURS, len(coarse))) + 1)
        near = coarse[near]
        bulge = np.vecdot(points[some] - points[near].mean(axis=1), normals[some]) / (gaps[:, -1] + 1e-9)
        agreement = np.vecdot(normals[near], normals[some, None]) * is_open[near]
        score[some] += agreement.mean(axis=1) + 0.5 * np.clip(bulge / _BULGE, -1, 1)
    return np.where(score[:, None] < 0, -normals, normals)


def _standpoints(points: np.ndarray, up: np.ndarray) -> np.ndarray:
    """Spread eyes over the floor and clear of everything, and also round a small scan that has no walls."""
    axes = np.linalg.svd(up[None])[2][[1, 2, 0]]
    axes[2] = up
    local = points @ axes.T
    low, high = np.quantile(local, [0.005, 0.995], axis=0)
    middle, radius = (low + high)[:2] / 2, np.linalg.norm((high - low)[:2]) / 2
    height = low[2] + _EYE_HEIGHT
    grid = np.stack(np.meshgrid(*np.linspace(low, high, _GRID).T[:2]), axis=2).reshape(-1, 2)
    below = local[local[:, 2] < height, :2]
    # With floor all round, since a real scan's ragged edge lies outside its walls.
    around = grid[:, None] + 2 * _ELBOW_ROOM * np.array([(0, 0), (1, 0), (-1, 0), (0, 1), (0, -1)])
    grid = grid[KDTree(below).query(around)[0].max(axis=1) < _ELBOW_ROOM / 2]
    eyes = np.c_[grid, np.full(len(grid), height)]
    eyes = eyes[KDTree(local).query(eyes, distance_upper_bound=2 * _ELBOW_ROOM)[0] > _ELBOW_ROOM]

    outward = local[np.abs(local[:, 2] - height) < _ELBOW_ROOM, :2] - middle
    outward = outward[np.linalg.norm(outward, axis=1) > radius / 2]
    walled = np.histogram(np.arctan2(*outward.T), 24, (-np.pi, np.pi))[0] > 0
    chosen = _spread(eyes, _EYES)
    if not len(eyes) or (radius < _SMALL_PATCH and walled.mean() < 0.25):
        turns = np.linspace(0, 2 * np.pi, _EYES // 2, endpoint=False)
        ring = middle + (radius + 2 * _ELBOW_ROOM) * np.c_[np.cos(turns), np.sin(turns)]
        chosen = np.r_[chosen[: _EYES // 2], np.c_[ring, np.full(len(ring), height - _ELBOW_ROOM)]]
    return chosen @ axes


def _spread(places: np.ndarray, count: int) -> np.ndarray:
    """Take each next place as far as can be from those taken."""
    gaps, taken = np.full(len(places), np.inf), []
    for _ in range(min(count, len(places))):
        taken.append(int(gaps.argmax()))
        gaps = np.minimum(gaps, np.linalg.norm(places - places[taken[-1]], axis=1))
    return places[taken]


@numba.njit(cache=True)
def _vote(offsets: np.ndarray, normals: np.ndarray, spacing: float, votes: np.ndarray) -> None:
    """Draw the points, `offsets` from an eye, on the faces of a cube. Those in front vote."""
    nearest = np.full((6, _FACE, _FACE), np.inf, np.float32)
    half = _FACE / 2
    for is_drawn in (False, True):
        for i in range(len(offsets)):
            x, y, z = offsets[i, 0], offsets[i, 1], offsets[i, 2]
            if abs(x) >= abs(y) and abs(x) >= abs(z):
                face, ahead, across, down = 0, x, y, z
            elif abs(y) >= abs(z):
                face, ahead, across, down = 2, y, x, z
            else:
                face, ahead, across, down = 4, z, x, y
            if abs(ahead) < 1e-6:
                continue
            face += ahead < 0
            scale, distance = half / abs(ahead), np.sqrt(x * x + y * y + z * z)
            u, v = half + across * scale, half + down * scale
            if is_drawn:
                facing = -(x * normals[i, 0] + y * normals[i, 1] + z * normals[i, 2]) / distance
                slack = (1.5 * spacing + 1 / scale) / max(abs(facing), 0.3)
                if distance < nearest[face, min(int(v), _FACE - 1), min(int(u), _FACE - 1)] + slack:
                    votes[0, i] += facing * abs(facing) / distance
                    votes[1, i] += facing * facing / distance
                continue
            reach = min(spacing * scale, _WIDEST_SPLAT)
            for row in range(max(int(v - reach), 0), min(int(v + reach) + 1, _FACE)):
                for column in range(max(int(u - reach), 0), min(int(u + reach) + 1, _FACE)):
                    nearest[face, row, column] = min(nearest[face, row, column], distance)
