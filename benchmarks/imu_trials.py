"""The real IMU trials with their motion capture, and fixes made from it. The tests use this too."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from benchmarks.real_data import DATA
from holocell.formats.imu_csv import FixLog, read_fixes, read_imu
from holocell.settings.fusion import FusionSettings
from holocell.tracking.fusion import make_filter
from holocell.tracking.fusion_replay import FusedTrack, replay
from holocell.tracking.fusion_types import BOUND_99

TRIALS = ("slow", "fast")
MOVING_FROM = 42.0  # [s]; both trials lie still at first, which would flatter any filter


@dataclass(frozen=True, eq=False)
class Trial:
    """IMU samples, and the true pose at most of their times as rows of t, position, quaternion."""

    samples: np.ndarray
    truth: np.ndarray

    def between(self, begin: float, end: float) -> "Trial":
        """Return a part of the trial [s]."""
        return Trial(
            *(rows[(rows[:, 0] >= begin) & (rows[:, 0] < end)] for rows in (self.samples, self.truth))
        )

    def positions_each_second(self) -> FixLog:
        """Return one position a second, on time."""
        rows = self.truth[np.unique(np.floor(self.truth[:, 0]), return_index=True)[1]]
        rows[:, 4:] = np.nan
        return FixLog(rows, rows[:, 0])

    def poses(self, delays: float | np.ndarray) -> FixLog:
        """Return every third pose, which is 95 Hz, late by each of `delays` [s] in turn."""
        rows = self.truth[::3]
        return FixLog(rows, rows[:, 0] + np.resize(delays, len(rows)))

    def fuse(self, fixes: FixLog, settings: FusionSettings | None = None) -> FusedTrack:
        """Run a new filter through the trial."""
        return replay(make_filter(settings or FusionSettings()), self.samples, fixes)

    def score(self, track: FusedTrack) -> tuple[np.ndarray, np.ndarray]:
        """Return, for each true pose in motion, the error [mm] and whether it is inside the 99% bound."""
        truth = self.truth[self.truth[:, 0] >= max(MOVING_FROM, track.first_fix)]
        at = track.times.searchsorted(truth[:, 0] - 1e-6)
        errors = track.poses[at, :3] - truth[:, 1:4]
        weighted = np.linalg.solve(track.covariances[at], errors[..., None])[..., 0]
        return 1000 * np.linalg.norm(errors, axis=1), (errors * weighted).sum(axis=1) < BOUND_99


@cache
def trial(name: str) -> Trial:
    """Read one of `TRIALS`."""
    folder = DATA / "imu-mocap" / name
    return Trial(read_imu(folder / "imu.csv").samples, read_fixes(folder / "mocap.csv").rows)
