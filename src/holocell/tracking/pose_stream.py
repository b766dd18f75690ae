"""A device's poses as arrays: cleaned once, then interpolated at many times at once."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.ndimage import median_filter
from scipy.spatial.transform import Rotation

from holocell.formats.tum import PoseTrack

_LONGEST_GAP = 0.11  # [s]; slower streams may still miss one sample
_LONGEST_PAUSE = 600.0  # [s]; stamps farther from the rest belong to another clock
_LEAST_SPIKE = 0.02, 0.05  # [m], [rad]


@dataclass(frozen=True, eq=False)
class Poses:
    """Positions (N, 3) and rotations (N, 3, 3)."""

    positions: np.ndarray
    rotations: np.ndarray

    def __len__(self) -> int:
        return len(self.positions)

    def __getitem__(self, chosen: np.ndarray | slice) -> "Poses":
        return Poses(self.positions[chosen], self.rotations[chosen])

    def after(self, a_from_b: np.ndarray) -> "Poses":
        """Return each `pose @ a_from_b`."""
        return Poses(self.positions + self.rotations @ a_from_b[:3, 3], self.rotations @ a_from_b[:3, :3])

    def seen_from(self, a_from_b: np.ndarray) -> "Poses":
        """Return each `a_from_b @ pose`."""
        return Poses(self.positions @ a_from_b[:3, :3].T + a_from_b[:3, 3], a_from_b[:3, :3] @ self.rotations)

    def minus(self, others: "Poses") -> np.ndarray:
        """Return (N, 6): the shift and the rotation vector, in the world's axes, from `others` to these."""
        turns = Rotation.from_matrix(self.rotations @ others.rotations.transpose(0, 2, 1))
        return np.hstack([self.positions - others.positions, turns.as_rotvec()])


def sizes(differences: np.ndarray) -> np.ndarray:
    """Return the distance and the angle, (..., 2), of differences (..., 6)."""
    return np.linalg.norm(differences.reshape(*differences.shape[:-1], 2, 3), axis=-1)


@dataclass(frozen=True, eq=False)
class PoseStream:
    """Rows of x, y, z, qx, qy, qz, qw at strictly rising times."""

    times: np.ndarray
    rows: np.ndarray

    @classmethod
    def cleaned(cls, track: PoseTrack) -> "PoseStream":
        """Sort a track, and drop lost and held poses, repeated and stray stamps, and lone spikes."""
        order = np.argsort(track.times, kind="stable")
        order = order[np.isfinite(track.poses[order]).all(axis=1)]
        times, rows = track.times[order], track.poses[order]
        if len(times) < 2:
            return cls(times, rows)
        # Many trackers repeat their last pose while they see nothing.
        is_new = np.r_[True, np.diff(rows, axis=0).any(axis=1)]
        times, first = np.unique(times[is_new], return_index=True)
        rows = rows[is_new][first]
        stretch = np.r_[0, np.cumsum(np.diff(times) > _LONGEST_PAUSE)]
        kept = stretch == np.bincount(stretch).argmax()
        times, rows = times[kept], rows[kept]
        if len(times) < 2:
            return cls(times, rows)
        axes = Rotation.from_quat(rows[:, 3:]).as_matrix().reshape(-1, 9) / np.sqrt(2)
        kept = ~(_spikes(rows[:, :3], _LEAST_SPIKE[0]) | _spikes(axes, _LEAST_SPIKE[1]))
        return cls(times[kept], rows[kept])

    @cached_property
    def period(self) -> float:
        """The usual time between poses [s]."""
        return float(np.median(np.diff(self.times)))

    def at(self, times: np.ndarray) -> tuple[Poses, np.ndarray]:
        """Return the poses at `times`, and which of them lie within the stream and outside its gaps."""
        after = np.clip(np.searchsorted(self.times, times), 1, len(self.times) - 1)
        gap = self.times[after] - self.times[after - 1]
        share = (times - self.times[after - 1]) / gap
        is_short = gap <= max(_LONGEST_GAP, 2.5 * self.period)
        known = (share == 0) | (share == 1) | ((share > 0) & (share < 1) & is_short)
        first, second = self.rows[after - 1], self.rows[after]
        second[(first[:, 3:] * second[:, 3:]).sum(axis=1) < 0, 3:] *= -1
        rows = first + np.clip(share, 0, 1)[:, None] * (second - first)
        return Poses(rows[:, :3], Rotation.from_quat(rows[:, 3:]).as_matrix()), known


def _spikes(values: np.ndarray, least: float) -> np.ndarray:
    step = np.median(np.linalg.norm(np.diff(values, axis=0), axis=1))
    smooth = median_filter(values, size=(7, 1), mode="nearest")
    return np.linalg.norm(values - smooth, axis=1) > max(5 * step, least)


@dataclass(frozen=True, eq=False)
class Pairing:
    """Two streams, matched at stamps of the slower one so that only the faster is interpolated."""

    mocap: PoseStream
    headset: PoseStream
    stamps: np.ndarray
    on_mocap_clock: bool

    @classmethod
    def near(cls, mocap: PoseStream, headset: PoseStream, offset: float, most: int) -> "Pairing":
        """Choose up to `most` stamps, spread over where the streams overlap at this clock offset."""
        on_mocap_clock = mocap.period > headset.period
        slow, fast, shift = (mocap, headset, -offset) if on_mocap_clock else (headset, mocap, offset)
        stamps = slow.times[(slow.times + shift >= fast.times[0]) & (slow.times + shift <= fast.times[-1])]
        return cls(mocap, headset, stamps[:: len(stamps) // most + 1], on_mocap_clock)

    def at(self, offset: float) -> tuple[Poses, Poses, np.ndarray]:
        """Return the marker's poses, the head's, and where both are known."""
        markers, has_marker = self.mocap.at(self.stamps + (0 if self.on_mocap_clock else offset))
        heads, has_head = self.headset.at(self.stamps - (offset if self.on_mocap_clock else 0))
        return markers, heads, has_marker & has_head


def matched(mocap: PoseStream, headset: PoseStream, offset: float, most: int) -> tuple[Poses, Poses]:
    """Return up to `most` poses of the marker, and the head's at the same moments."""
    if min(len(mocap.times), len(headset.times)) > 1:
        pairing = Pairing.near(mocap, headset, offset, most)
        if len(pairing.stamps):
            markers, heads, known = pairing.at(offset)
            return markers[known], heads[known]
    nothing = Poses(np.empty((0, 3)), np.empty((0, 3, 3)))
    return nothing, nothing
