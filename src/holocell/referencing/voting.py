"""Candidate base poses, from a vote over every heading and offset about an axis.

A point of the arm and a scanned point can be the same only if their normals rise alike. The pair then fixes
a heading and an offset. The true pose collects votes from all over the arm, whereas a floor or a wall
pleases only the few points that face its way.
"""

import numba
import numpy as np

from holocell.geometry.transforms import apply, from_xyz_rpy, invert, rotate
from holocell.referencing.cloud import Cloud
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
    sparse = cloud.thinned(cell).both_sides()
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

    votes = np.zeros((_HEADINGS, 2 * half, 2 * half, 2 * half), np.int16)
    for turn, tally in zip(turns, votes, strict=True):
        turned = apply(turn, voters), rotate(turn, voter_normals)
        _cast_votes(*turned, spans, points, normals, tally, np.full_like(tally, -1))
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


@numba.njit(cache=True, nogil=True)
def _cast_votes(
    voters: np.ndarray,
    voter_normals: np.ndarray,
    spans: np.ndarray,
    points: np.ndarray,
    normals: np.ndarray,
    tally: np.ndarray,
    last_voter: np.ndarray,
) -> None:
    """Give each voter one vote for every offset that lays it on a like-facing point. Lengths are in cells."""
    side = tally.shape[0]
    for voter in range(len(voters)):
        nx, ny, nz = voter_normals[voter, 0], voter_normals[voter, 1], voter_normals[voter, 2]
        for point in range(spans[voter, 0], spans[voter, 1]):
            if nx * normals[point, 0] + ny * normals[point, 1] + nz * normals[point, 2] < _NORMAL_AGREEMENT:
                continue
            x = points[point, 0] - voters[voter, 0]
            y = points[point, 1] - voters[voter, 1]
            z = points[point, 2] - voters[voter, 2]
            if 0 <= x < side and 0 <= y < side and 0 <= z < side:
                i, j, k = int(x), int(y), int(z)
                if last_voter[i, j, k] != voter:
                    last_voter[i, j, k] = voter
                    tally[i, j, k] += 1
