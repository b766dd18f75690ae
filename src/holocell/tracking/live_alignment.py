"""Aligning from live poses, and following the headset's drift from then on."""

from collections import deque
from dataclasses import replace

import numpy as np

from holocell.errors import AlignmentError
from holocell.formats.tum import PoseTrack
from holocell.geometry.transforms import quaternion_of
from holocell.settings.alignment import AlignmentSettings
from holocell.tracking.alignment import Alignment
from holocell.tracking.hand_eye import turned_about
from holocell.tracking.pose_stream import Poses, PoseStream, matched, sizes
from holocell.tracking.walk_alignment import HOW_TO_MOVE, align_walk

_RECENT = 2.0  # [s]; a disturbance must fill half of this to move the alignment
_LEAST_RECENT, _MOST_RECENT = 5, 200
_RETRY, _REFRESH = 3.0, 30.0  # [s] between solves, while unaligned and while aligned
_MOST_POSES = 200_000


class PoseBuffer:
    """A device's latest poses. They age by arrival, as their stamps may be on any clock."""

    def __init__(self) -> None:
        self._rows: deque[tuple[float, ...]] = deque(maxlen=_MOST_POSES)

    def add(self, now: float, stamp: float, pose: np.ndarray) -> None:
        """Keep a 4x4 pose. Another thread may be reading."""
        self._rows.append((now, stamp, *pose[:3, 3], *quaternion_of(pose)))

    def forget(self, before: float) -> None:
        """Drop what arrived before this time."""
        while self._rows and self._rows[0][0] < before:
            self._rows.popleft()

    def since(self, start: float) -> PoseTrack:
        """Return what has arrived since `start`."""
        rows = np.array([row for row in self._rows.copy() if row[0] >= start]).reshape(-1, 9)
        rows = rows[np.argsort(rows[:, 1], kind="stable")]
        return PoseTrack(rows[:, 1], rows[:, 2:])


class LiveAlignment:
    """Add poses to `mocap` and `headset`, and call `update` several times a second.

    Attributes:
        alignment: The latest result; None until a walk has been solved.
        error: Why there is none, or why it no longer holds; else empty.
        is_following: Both devices see the head, so drift is being corrected.
        jumps: How often the headset's world has leapt.
    """

    def __init__(self, settings: AlignmentSettings) -> None:
        self.mocap, self.headset = PoseBuffer(), PoseBuffer()
        self.alignment: Alignment | None = None
        self.error = f"waiting for poses from the mocap and the headset. {HOW_TO_MOVE}"
        self.is_following = False
        self.jumps = 0
        self._settings = settings
        self._solved = self._followed = -np.inf
        self._pause = _RETRY
        self._noise = np.zeros(2)

    def update(self, now: float) -> None:
        """Solve the walk when that is due, and follow drift."""
        self._forget(now - self._settings.window)
        if now - self._solved >= (self._pause if self.is_following else _RETRY):
            # The first answer comes from the shortest walk that will do, so it is soon bettered.
            self._pause = min(2 * self._pause, _REFRESH) if self.is_following else _RETRY
            self._solved = now
            self._solve()
        if self.alignment is not None:
            self._follow(self.alignment, now)
        self._followed = now

    def _forget(self, before: float) -> None:
        self.mocap.forget(before)
        self.headset.forget(before)

    def _solve(self) -> None:
        held = self.alignment if self.is_following else None
        tracks = self.mocap.since(-np.inf), self.headset.since(-np.inf)
        try:
            found = align_walk(*tracks, self._settings, held.clock_offset if held else None, drifting=True)
        except AlignmentError as error:
            if self.alignment is None:
                self.error = str(error)
            return
        if held is None or found.uncertainty < held.uncertainty:
            self._noise = np.array([found.position_rms, found.angle_rms])
            if held is not None:
                # The followed world is newer than the walk's average.
                found = replace(found, mocap_from_world=held.mocap_from_world)
            self.alignment, self.error = found, ""
        else:
            # Two clocks run at slightly different rates.
            self.alignment = replace(held, clock_offset=found.clock_offset)

    def _follow(self, held: Alignment, now: float) -> None:
        streams = (PoseStream.cleaned(buffer.since(now - _RECENT)) for buffer in (self.mocap, self.headset))
        markers, heads = matched(next(streams), next(streams), held.clock_offset, _MOST_RECENT)
        self.is_following = False
        if len(heads) < _LEAST_RECENT:
            return
        seen, world = markers.after(held.marker_from_head), held.mocap_from_world
        limits = np.array([self._settings.max_position_error, self._settings.max_angle_error])
        centre, step = _correction(seen, heads.seen_from(world))
        gaps = sizes(seen.minus(heads.seen_from(turned_about(centre, step) @ world)))
        # One moved world explains drift and jumps, but not a marker that has slipped or is mistaken.
        if (np.median(gaps, axis=0) > np.clip(3 * self._noise, limits / 5, limits)).any():
            self.error = f"the marker and the headset no longer move as one. Check the marker. {HOW_TO_MOVE}"
            return
        if (sizes(step) > limits).any():
            self.jumps += 1
            self._forget(now - _RECENT / 2)
        else:
            step *= -np.expm1(-min(now - self._followed, _RECENT) / self._settings.smoothing)
        world = turned_about(centre, step) @ world
        gaps = sizes(seen.minus(heads.seen_from(world)))
        typical = gaps[(gaps <= 4 * np.median(gaps, axis=0)).all(axis=1)]
        position_rms, angle_rms = np.sqrt(np.mean(typical**2, axis=0)).tolist()
        self.alignment = replace(held, mocap_from_world=world, position_rms=position_rms, angle_rms=angle_rms)
        self.error, self.is_following = "", True


def _correction(seen: Poses, believed: Poses) -> tuple[np.ndarray, np.ndarray]:
    """Return the head's place, and the step about it; about the origin, angular noise would move the head."""
    centre = np.median(believed.positions, axis=0)
    step = np.r_[0, 0, 0, np.median(seen.minus(believed)[:, 3:], axis=0)]
    step[:3] = np.median(seen.positions - believed.seen_from(turned_about(centre, step)).positions, axis=0)
    return centre, step
