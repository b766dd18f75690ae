"""Recorded tf: where one frame was in another at a given time."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from holocell.errors import InputError
from holocell.formats.tum import PoseTrack
from holocell.geometry.transforms import from_xyz_quaternion, invert, pose_difference

# A link that is sent seldom, as `map` to `odom` is, holds between two samples that all but agree.
_SLOW_GAP, _SLOW_MOVE, _SLOW_TURN = 2.0, 0.003, 0.001  # [s], [m], [rad]


class TfTree:
    """Collects transforms, then answers for any two frames. A leading slash in a name is ignored."""

    def __init__(self) -> None:
        self._parents: dict[str, set[str]] = defaultdict(set)
        self._rows: dict[str, list[Sequence[float]]] = defaultdict(list)
        self._static: set[str] = set()
        self._tracks: dict[str, PoseTrack] = {}

    def add(self, parent: str, child: str, time: float, pose: Sequence[float], is_static: bool) -> None:
        """Take a pose, as x, y, z, qx, qy, qz, qw. One that is no pose marks lost tracking."""
        child = child.lstrip("/")
        is_sound = np.isfinite(pose).all() and abs(np.linalg.norm(pose[3:]) - 1) < 0.02
        self._parents[child].add(parent.lstrip("/"))
        self._rows[child].append((time, *(pose if is_sound else [np.nan] * 7)))
        self._tracks.pop(child, None)
        if is_static:
            self._static.add(child)

    def lineage(self, frame: str) -> list[str]:
        """Return `frame`, its parent, and so on to the root."""
        frames = [frame.lstrip("/")]
        while parents := sorted(self._parents.get(frames[-1], ())):
            if len(parents) > 1 or parents[0] in frames:
                fault = (
                    f"the parents {' and '.join(parents)}" if len(parents) > 1 else "itself for an ancestor"
                )
                raise InputError(f"in tf, {frames[-1]!r} has {fault}. Record with one publisher for it.")
            frames.append(parents[0])
        return frames

    def at(self, target: str, source: str, time: float) -> np.ndarray | None:
        """Return `target_from_source`, or None if some link between them is not known at `time`."""
        lineages = self.lineage(target), self.lineage(source)
        shared = set(lineages[0]) & set(lineages[1])
        poses = [np.eye(4), np.eye(4)]
        for side, lineage in enumerate(lineages):
            for frame in (frame for frame in lineage if frame not in shared):
                if not shared or (link := self._link(frame, time)) is None:
                    return None
                poses[side] = link @ poses[side]
        return invert(poses[0]) @ poses[1]

    def _link(self, child: str, time: float) -> np.ndarray | None:
        if child in self._static:
            return _pose(np.array(self._rows[child][-1][1:]))
        if child not in self._tracks:
            rows = np.array(sorted(self._rows[child], key=lambda row: row[0]))
            self._tracks[child] = PoseTrack(rows[:, 0], rows[:, 1:])
        track = self._tracks[child]
        if (pose := track.at(time)) is not None:
            return pose
        after = int(np.searchsorted(track.times, time))
        if not 0 < after < len(track.times) or track.times[after] - track.times[after - 1] > _SLOW_GAP:
            return None
        first, second = _pose(track.poses[after - 1]), _pose(track.poses[after])
        if first is None or second is None:
            return None
        distance, angle = pose_difference(first, second)
        return first if distance <= _SLOW_MOVE and angle <= _SLOW_TURN else None


def _pose(row: np.ndarray) -> np.ndarray | None:
    return None if np.isnan(row[0]) else from_xyz_quaternion(row[:3], row[3:])
