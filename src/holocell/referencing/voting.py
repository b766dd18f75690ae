"""Candidate base poses, from a vote over every heading and offset about an axis.

A point of the arm and a scanned point can be the same only if their normals rise alike. The pair then fixes
a heading and an offset. The true pose collects votes from all over the arm, whereas a box or a drum
pleases only the few points that face its way.
"""

import numba
import numpy as np

from holocell.geometry.transforms import apply, from_xyz_rpy, invert, rotate
from holocell.referencing.cloud import Cloud
from holocell.referencing.flats import without_flats
from holocell.referencing.surface import ArmSurface

_HEADINGS = 36
_VOTERS = 400
_NORMAL_AGREEMENT = np.cos(np.radians(25))
_CELLS_PER_SIZE = 22
_MOST_CELLS_PER_RADIUS = 24
_CANDIDATES = 24
_LEAST_SHARE_OF_BEST = 0.4
_PEAK_HEADINGS = 2
_PEAK_CELLS = 3


def voting_cell(surface: ArmSurface, radius: float) -> float:
    """Return the grain [m] of a vote over `radius` [m], which is about how far off its candidates are."""
    return max(surface.size / _CELLS_PER_SIZE, radius / _MOST_CELLS_PER_RADIUS)


def vote(surface: ArmSurface, cloud: Cloud, scan_from_seed: np.ndarray, radius: float) -> np.ndarray:
    """Return likely `scan_from_base` (K, 4, 4), best first, within `radius` of the seed and upright in it."""
    cell = voting_cell(surface, radius)
    half = int(np.ceil(radius / cell)) + 1
    sparse = without_flats(cloud.thinned(cell), surface).both_sides()
    seed_from_scan = invert(scan_from_seed)
    headings = np.arange(_HEADINGS) * 2 * np.pi / _HEADINGS
    turns = [from_xyz_rpy((0, 0, 0), (0, 0, heading)) for heading in headings]

    normals = rotate(seed_from_scan, sparse.normals)
    order = np.argsort(normals[:, 2])
    points, normals = apply(seed_from_scan, sparse.points[order]) / cell + half, normals[order]
    voters, voter_normals = surface.points[:_VOTERS] / cell, surface.normals[:_VOTERS]
    rise, slack = np.arcsin(voter_normals[:, 2].clip(-1, 1)), np.arccos(_NORMAL_AGREEMENT)
    rises = np.arcsin(normals[:, 2].clip(-1, 1))
    spans = np.searchsorted(rises, np.column_stack([rise - slack, rise + slack]))

    scanned = np.ascontiguousarray(np.hstack([points, normals]).T, np.float32)
    votes = np.zeros((_HEADINGS, 2 * half, 2 * half, 2 * half), np.int16)
    for turn, tally in zip(turns, votes, strict=True):
        turned = apply(turn, voters), rotate(turn, voter_normals)
        _cast_votes(*turned, spans, scanned, tally)
    # A pose near a cell's wall splits its votes, so each corner takes those of its eight cells.
    votes = votes[:, 1:] + votes[:, :-1]
    votes = votes[:, :, 1:] + votes[:, :, :-1]
    votes = votes[..., 1:] + votes[..., :-1]
    offsets = (np.moveaxis(np.indices(votes.shape[1:]), 0, -1) + 1 - half) * cell
    votes *= np.linalg.norm(offsets, axis=-1) <= radius + cell

    poses = [from_xyz_rpy(offsets[place], (0, 0, headings[heading])) for heading, place in _peaks(votes)]
    return scan_from_seed @ np.reshape(poses, (-1, 4, 4))


def _peaks(votes: np.ndarray) -> list[tuple[int, tuple[int, ...]]]:
    """Take the highest cells in turn, passing over the neighbours of those already taken."""
    strong = np.flatnonzero(votes > _LEAST_SHARE_OF_BEST * votes.max())
    strong = strong[np.argsort(-votes.flat[strong], kind="stable")]
    cells = np.column_stack(np.unravel_index(strong, votes.shape))
    peaks: list[tuple[int, tuple[int, ...]]] = []
    while len(cells) and len(peaks) < _CANDIDATES:
        peaks.append((cells[0, 0], tuple(cells[0, 1:])))
        apart = np.abs(cells - cells[0])
        turned = np.minimum(apart[:, 0], _HEADINGS - apart[:, 0]) > _PEAK_HEADINGS
        cells = cells[turned | (apart[:, 1:] > _PEAK_CELLS).any(axis=1)]
    return peaks


@numba.njit(cache=True, nogil=True, fastmath=True)
def _cast_votes(
    voters: np.ndarray, voter_normals: np.ndarray, spans: np.ndarray, scanned: np.ndarray, tally: np.ndarray
) -> None:
    """Give each voter one vote for every offset that lays it on a like-facing point.

    `scanned` is (6, N): points, then normals. Lengths are in cells.
    """
    side = np.int32(tally.shape[0])
    votes, last_voter = tally.ravel(), np.full(tally.size, -1, np.int16)
    cells = np.empty(scanned.shape[1], np.int32)
    for voter in range(len(voters)):
        vx, vy, vz = voters[voter].astype(np.float32)
        ux, uy, uz = voter_normals[voter].astype(np.float32)
        span = slice(spans[voter, 0], spans[voter, 1])
        px, py, pz = scanned[0, span], scanned[1, span], scanned[2, span]
        nx, ny, nz = scanned[3, span], scanned[4, span], scanned[5, span]
        # This loop has no branch, so that it runs on several points at once.
        for i in range(len(px)):
            x, y, z = px[i] - vx, py[i] - vy, pz[i] - vz
            is_alike = ux * nx[i] + uy * ny[i] + uz * nz[i] > np.float32(_NORMAL_AGREEMENT)
            is_inside = (min(x, y, z) >= 0) & (max(x, y, z) < np.float32(side))
            cell = (np.int32(x) * side + np.int32(y)) * side + np.int32(z)
            cells[i] = cell if is_alike & is_inside else -1
        for i in range(len(px)):
            if cells[i] >= 0 and last_voter[cells[i]] != voter:
                last_voter[cells[i]] = voter
                votes[cells[i]] += 1
