"""Playing logs through a filter as they would have arrived."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from holocell.formats.imu_csv import FixLog
from holocell.tracking.fusion_types import ESTIMATE_WIDTH, UNKNOWN_POSITION, Fix, PoseFilter


@dataclass(frozen=True, eq=False)
class FusedTrack:
    """An estimate for each IMU sample: x, y, z, qx, qy, qz, qw in `poses`, and the position's covariance.

    Attributes:
        first_fix: The time of the first row that has a position [s].
    """

    times: np.ndarray
    poses: np.ndarray
    covariances: np.ndarray
    first_fix: float


def replay(
    tracker: PoseFilter, samples: np.ndarray, fixes: FixLog, advance: Callable[[], None] = lambda: None
) -> FusedTrack:
    """Fuse causally: a row uses the fixes that had arrived by its time. `advance` is called for each fix."""
    times, out, done = samples[:, 0].copy(), np.zeros((len(samples), ESTIMATE_WIDTH)), 0
    due = times.searchsorted(np.maximum(fixes.arrived, fixes.rows[:, 0])).tolist()
    for number in np.argsort(due, kind="stable").tolist():
        row, index = fixes.rows[number], due[number]
        if index == len(samples):
            break
        if index >= done:
            out[done : index + 1] = tracker.add_samples(samples[done : index + 1])
            done = index + 1
        tracker.add_fix(Fix(float(row[0]), row[1:4], None if math.isnan(row[4]) else row[4:]))
        if now := tracker.estimate():
            out[index, :3], out[index, 3:7], out[index, 13:] = (
                now.position,
                now.quaternion,
                now.covariance.ravel(),
            )
        advance()
    out[done:] = tracker.add_samples(samples[done:])
    first_fix = float(times[out[:, 13] < UNKNOWN_POSITION**2].min(initial=math.inf))
    return FusedTrack(times, out[:, :7], out[:, 13:].reshape(-1, 6, 6)[:, :3, :3], first_fix)
