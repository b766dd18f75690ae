"""Solving `mocap_from_marker @ marker_from_head = mocap_from_world @ world_from_head` over many poses."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial.transform import Rotation

from holocell.geometry.rigid_fit import nearest_rotation
from holocell.geometry.transforms import transform
from holocell.tracking.alignment import Alignment
from holocell.tracking.pose_stream import Pairing, Poses, sizes

LEAST_PAIRS = 20
_DRAWS, _DRAWN = 24, 5
_FINEST = 1e-4  # [m, rad]; keeps weights finite on perfect data
_OUTLIER = 4.0  # Times the median residual.
_TIME_STEP = 0.04  # [s]
_USUAL_DRIFT = 5e-4  # [m/s, rad/s]
_INDEPENDENT = 0.25  # [s]; tracking errors that are closer in time are taken to be the same error


@dataclass(frozen=True, eq=False)
class RoughFit:
    """The two transforms, and their median residual [m, rad]."""

    mocap_from_world: np.ndarray
    marker_from_head: np.ndarray
    error: np.ndarray

    @property
    def misfit(self) -> float:
        """Both residuals as one, at a lever of a metre [m]."""
        return float(self.error.sum())


@dataclass(frozen=True, eq=False)
class FineFit:
    """An alignment that nobody has judged yet, and what it takes to judge it.

    Attributes:
        error: The median residual, with the outliers [m, rad].
        turn: `least_turn` of the inliers [rad].
        seconds: How long the inliers last [s].
        scale: By how much the mocap's distances exceed the headset's.
    """

    alignment: Alignment
    error: np.ndarray
    turn: float
    clock_uncertainty: float
    seconds: float
    scale: float


def least_turn(rotations: np.ndarray) -> float:
    """Return the rms swing of the body's stillest axis [rad]. Along that axis no lever can be measured."""
    return float(np.sqrt(max(1 - np.linalg.norm(rotations.mean(axis=0), 2) ** 2, 0)))


def rough_fit(markers: Poses, heads: Poses) -> RoughFit:
    """Fit with no first guess, by least median over small draws. It bears up to half outliers."""
    rng = np.random.default_rng(0)
    draws = [np.arange(len(heads)), *(rng.choice(len(heads), _DRAWN, replace=False) for _ in range(_DRAWS))]
    fits = [_closed_form(markers, heads, chosen) for chosen in draws]
    best, gaps = min(fits, key=lambda fit: fit[0].misfit)
    again, _ = _closed_form(markers, heads, np.flatnonzero((gaps <= 2.5 * best.error).all(axis=1)))
    return min(best, again, key=lambda fit: fit.misfit)


def _closed_form(markers: Poses, heads: Poses, chosen: np.ndarray) -> tuple[RoughFit, np.ndarray]:
    a, b = markers[chosen], heads[chosen]
    # The world's rotation is A X B^T for every pair, which is linear in X.
    left, _, right = np.linalg.svd(np.einsum("nij,nkl->ikjl", a.rotations, b.rotations).reshape(9, 9))
    world, marker = left[:, 0].reshape(3, 3), right[0].reshape(3, 3)
    sign = np.copysign(1, np.linalg.det(world))
    world, marker = nearest_rotation(sign * world), nearest_rotation(sign * marker)
    design = np.concatenate([a.rotations, np.broadcast_to(-np.eye(3), a.rotations.shape)], axis=2)
    shifts = np.linalg.lstsq(design.reshape(-1, 6), (b.positions @ world.T - a.positions).ravel())[0]
    world, marker = transform(world, shifts[3:]), transform(marker, shifts[:3])
    here, there = markers.after(marker), heads.seen_from(world)
    chords = np.linalg.norm(here.rotations - there.rotations, axis=(1, 2)) / np.sqrt(2)
    gaps = np.column_stack([np.linalg.norm(here.positions - there.positions, axis=1), chords])
    return RoughFit(world, marker, np.maximum(np.median(gaps, axis=0), _FINEST)), gaps


def fine_fit(pairing: Pairing, start: RoughFit, offset: float, drifting: bool) -> FineFit | None:
    """Refine both transforms and the clock offset by reweighted Gauss-Newton; None if too little overlaps.

    If `drifting`, the world may move at a steady rate, and the result has it as at the middle of the walk.
    """
    ages = pairing.stamps - pairing.stamps.mean()
    drift = np.zeros(6)
    prior = np.r_[np.full(13, 1e-3), np.full(6, (_USUAL_DRIFT if drifting else 1e-9) ** -2)]
    world, marker = start.mocap_from_world, start.marker_from_head
    for _ in range(30):
        samples = [pairing.at(offset + shift) for shift in (0, -_TIME_STEP, _TIME_STEP)]
        markers, heads, known = samples[0]
        if known.sum() < LEAST_PAIRS:
            return None
        now, early, late = (a.after(marker).minus(b.seen_from(world))[known] for a, b, _ in samples)
        markers, heads = markers[known], heads[known]
        places = heads.seen_from(world).positions
        centre = np.median(places, axis=0)
        rate = (late - early) / (2 * _TIME_STEP) * (samples[1][2] & samples[2][2])[known, None]
        jacobian = _jacobian(markers, places - centre, rate, ages[known])
        now += jacobian[..., 13:] @ drift
        error = np.maximum(np.median(sizes(now), axis=0), _FINEST)
        excess = (sizes(now) / error).max(axis=1)
        inliers = excess <= _OUTLIER
        if inliers.sum() < LEAST_PAIRS:
            return None
        # Each residual counts by its own noise; the median length of a normal 3-vector is 1.54 sigma.
        weights = (inliers / np.sqrt(1 + (excess / 2) ** 2))[:, None] * np.repeat(1.54 / error, 3)
        design = (jacobian * weights[..., None]).reshape(-1, 19)
        covariance = np.linalg.inv(design.T @ design + np.diag(prior))
        step = -covariance @ (design.T @ (now * weights).ravel() + prior * np.r_[np.zeros(13), drift])
        drift += step[13:]
        marker = transform(
            Rotation.from_rotvec(step[3:6]).as_matrix() @ marker[:3, :3], marker[:3, 3] + step[:3]
        )
        world = turned_about(centre, step[6:12]) @ world
        offset += float(np.clip(step[12], -0.1, 0.1))
        if np.abs(step).max() < 2e-5:
            break
    stamps = pairing.stamps[known][inliers]
    moments = len(np.unique((stamps - stamps[0]) // _INDEPENDENT))
    covariance *= len(stamps) / moments
    position_rms, angle_rms = np.sqrt(np.mean(sizes(now[inliers]) ** 2, axis=0))
    alignment = Alignment(
        world,
        float(position_rms),
        len(stamps),
        marker,
        offset,
        float(angle_rms),
        int((~inliers).sum()),
        float(np.sqrt(np.linalg.eigvalsh(covariance[:3, :3])[-1])),
    )
    turn = min(least_turn(markers.rotations[inliers]), least_turn(heads.rotations[inliers]))
    scale = _scale(markers[inliers], places[inliers] - centre)
    return FineFit(alignment, error, turn, float(np.sqrt(covariance[12, 12])), moments * _INDEPENDENT, scale)


def turned_about(centre: np.ndarray, step: np.ndarray) -> np.ndarray:
    """Return the transform that shifts `centre` by `step[:3]`, and turns about it by `step[3:]`."""
    rotation = Rotation.from_rotvec(step[3:]).as_matrix()
    return transform(rotation, centre + step[:3] - rotation @ centre)


def _jacobian(markers: Poses, levers: np.ndarray, rate: np.ndarray, ages: np.ndarray) -> np.ndarray:
    """Columns: the marker offset's shift and turn, the world's shift and turn, the clock offset, drift."""
    result = np.zeros((len(markers), 6, 19))
    result[:, :3, :3] = result[:, 3:, 3:6] = markers.rotations
    result[:, :, 6:12] = -np.eye(6)
    result[:, :3, 9:12] = np.cross(np.eye(3), levers[:, None])
    result[:, :, 12] = rate
    result[:, :, 13:] = result[:, :, 6:12] * ages[:, None, None]
    return result


def _scale(markers: Poses, places: np.ndarray) -> float:
    """Compare how far each device travels, leaving out what a lever can explain."""
    design = np.concatenate([markers.rotations, np.broadcast_to(np.eye(3), markers.rotations.shape)], axis=2)
    design, both = design.reshape(-1, 6), np.column_stack([markers.positions.ravel(), places.ravel()])
    travel = np.linalg.norm(both - design @ np.linalg.lstsq(design, both)[0], axis=0) + _FINEST
    return float(travel[0] / travel[1])
