"""Candidate base poses anywhere and at any tilt, from a vote among pairs of points.

The distance and three angles of two oriented points do not change with the pose. So each pair that a scanned
anchor makes with its neighbours names the arm's pairs that it could be, and each of those votes for a point
of the arm to lay on the anchor, and a turn about its normal. The method is that of Drost and others (2010).
"""

from collections.abc import Callable

import numba
import numpy as np
from scipy.spatial import cKDTree

from holocell.geometry.transforms import from_xyz_rpy
from holocell.referencing.cloud import Cloud

_ARM_POINTS = 600
_POINTS_PER_ANCHOR = 5, 15  # The first, rising to the second in a large scan.
_AMPLE_ANCHORS = 6000
_BATCH = 256
_SPAN = 0.55  # Of the arm's length. Longer pairs are few on the arm and many in clutter.
_SHORTEST = 1.5  # In spacings.
_ANGLES = 10
_TURNS = 32
_COSINE_STEPS = 512
_ANGLE_OF_COSINE = np.minimum(
    np.arccos(np.linspace(-1, 1, 2 * _COSINE_STEPS + 1)) / np.pi * _ANGLES, _ANGLES - 1
).astype(np.int64)


def vote_by_pairs(
    arm: Cloud, cloud: Cloud, check_cancelled: Callable[[], None]
) -> tuple[np.ndarray, np.ndarray]:
    """Return a `scan_from_base` (K, 4, 4) for each anchor in `cloud`, and its votes (K,).

    The `arm` is thinned like the cloud, and in random order.
    """
    cell = cloud.spacing
    span = _SPAN * float(np.linalg.norm(np.ptp(arm.points, axis=0))) / cell
    arm = Cloud(arm.points[:_ARM_POINTS], arm.normals[:_ARM_POINTS], cell, cloud.is_two_sided)
    # An anchor may face either way. Its partners' sides are settled by `_feature`.
    arm_frames, frames = _frames(arm.both_sides()), _frames(cloud)
    starts, entries = _table(arm_frames, len(arm.points), span, cloud.is_two_sided)

    stride = int(np.clip(len(frames) // _AMPLE_ANCHORS, *_POINTS_PER_ANCHOR))
    anchors = np.random.default_rng(0).permutation(len(frames))[::stride]
    anchors = anchors[np.argsort(frames[anchors, 0, 3])]
    tree = cKDTree(frames[:, :3, 3])
    results = []
    for batch in np.array_split(anchors, len(anchors) // _BATCH + 1):
        check_cancelled()
        near = tree.query_ball_point(frames[batch, :3, 3], span, return_sorted=False)
        ends = np.cumsum([0, *map(len, near)])
        partners = np.concatenate(near)
        results.append(
            _vote(frames, batch, ends, partners, starts, entries, len(arm_frames), span, cloud.is_two_sided)
        )
    votes, points, turns = np.concatenate(results).T
    spins = np.array([from_xyz_rpy((0, 0, 0), (0, 0, 2 * np.pi * (i + 0.5) / _TURNS)) for i in range(_TURNS)])
    poses = frames[anchors] @ spins[turns] @ np.linalg.inv(arm_frames)[points]
    poses[:, :3, 3] *= cell
    return poses, votes


def _frames(cloud: Cloud) -> np.ndarray:
    """Return a pose at each point, with z along its normal. Lengths are in spacings."""
    x = np.cross(cloud.normals, np.eye(3)[np.abs(cloud.normals).argmin(axis=1)])
    x /= np.linalg.norm(x, axis=1, keepdims=True)
    frames = np.tile(np.eye(4), (len(x), 1, 1))
    columns = x, np.cross(cloud.normals, x), cloud.normals, cloud.points / cloud.spacing
    frames[:, :3] = np.stack(columns, axis=2)
    return frames


@numba.njit(cache=True, nogil=True, fastmath=True, inline="always")
def _feature(frames: np.ndarray, i: int, j: int, span: float, is_two_sided: bool) -> tuple[int, int]:
    """Return the key of a pair, or -1 if it is of no use, and the bearing of `j` about the normal of `i`."""
    length = along_x = along_y = first = second = between = 0.0
    for axis in range(3):
        step = frames[j, axis, 3] - frames[i, axis, 3]
        length += step * step
        along_x += step * frames[i, axis, 0]
        along_y += step * frames[i, axis, 1]
        first += step * frames[i, axis, 2]
        second += step * frames[j, axis, 2]
        between += frames[i, axis, 2] * frames[j, axis, 2]
    length = np.sqrt(length)
    if not _SHORTEST < length < span:
        return -1, 0
    if is_two_sided and between < 0:
        second, between = -second, -between
    key = int(length)
    for cosine in (first / length, second / length, between):
        key = key * _ANGLES + _ANGLE_OF_COSINE[int((min(max(cosine, -1), 1) + 1) * _COSINE_STEPS)]
    return key, int((np.arctan2(along_y, along_x) / (2 * np.pi) + 1) * _TURNS) % _TURNS


@numba.njit(cache=True, nogil=True)
def _table(
    frames: np.ndarray, partners: int, span: float, is_two_sided: bool
) -> tuple[np.ndarray, np.ndarray]:
    """File the arm's pairs by key. Return where each key starts, and each pair's first point and bearing."""
    keys = np.empty((len(frames), partners), np.int64)
    bearings = np.empty_like(keys)
    starts = np.zeros((int(span) + 1) * _ANGLES**3 + 1, np.int64)
    for i in range(len(frames)):
        for j in range(partners):
            keys[i, j], bearings[i, j] = _feature(frames, i, j, span, is_two_sided)
            starts[keys[i, j] + 1] += keys[i, j] >= 0
    starts = np.cumsum(starts)
    filled = starts.copy()
    entries = np.empty(starts[-1], np.uint16)
    for i in range(len(frames)):
        for j in range(partners):
            if keys[i, j] >= 0:
                entries[filled[keys[i, j]]] = i * _TURNS + (-bearings[i, j]) % _TURNS
                filled[keys[i, j]] += 1
    return starts, entries


@numba.njit(cache=True, nogil=True)
def _vote(
    frames: np.ndarray,
    anchors: np.ndarray,
    ends: np.ndarray,
    partners: np.ndarray,
    starts: np.ndarray,
    entries: np.ndarray,
    arm_points: int,
    span: float,
    is_two_sided: bool,
) -> np.ndarray:
    """Return for each anchor its best peak: the votes, the point of the arm, and the turn."""
    peaks = np.zeros((len(anchors), 3), np.int64)
    tally = np.empty(arm_points * _TURNS, np.int32)
    bearings_seen = np.empty(len(starts), np.int64)
    for index, anchor in enumerate(anchors):
        tally[:] = 0
        bearings_seen[:] = 0
        for partner in partners[ends[index] : ends[index + 1]]:
            key, bearing = _feature(frames, anchor, partner, span, is_two_sided)
            # Like pairs vote once, or plain surfaces would shout down the rest.
            if key < 0 or bearings_seen[key] >> bearing & 1:
                continue
            bearings_seen[key] |= 1 << bearing
            for entry in entries[starts[key] : starts[key + 1]]:
                tally[np.uint64(entry & -_TURNS | (entry + bearing) & (_TURNS - 1))] += 1
        for point in range(arm_points):
            row = point * _TURNS
            for turn in range(_TURNS):
                votes = tally[row + turn] + tally[row + ((turn + 1) & (_TURNS - 1))]
                if votes > peaks[index, 0]:
                    peaks[index, 0], peaks[index, 1], peaks[index, 2] = votes, point, turn
    return peaks
