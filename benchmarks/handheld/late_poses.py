"""A real IMU with 95 Hz poses that come late."""

from collections.abc import Iterator

import numpy as np

from benchmarks.imu_trials import MOVING_FROM, TRIALS, trial
from benchmarks.real_data import DATA
from benchmarks.row import Row
from holocell.formats.table import read_table

_DELAY = 0.018  # [s]
_PUBLISHED = 0.29  # [mm]; Elsdon 2019, on his own recording


def rows(full: bool) -> Iterator[Row]:
    """Measure both trials: whole, or the 40 s from just before the motion begins."""
    for name in TRIALS:
        real = trial(name) if full else trial(name).between(35, 75)
        tracks = {"late": real.fuse(real.poses(_DELAY)), "real_delays": real.fuse(real.poses(_real_delays()))}
        for case, track in tracks.items():
            errors = real.score(track)[0]
            mean = float(errors.mean())
            yield Row(f"handheld.pose_{name}_{case}_error_mm", len(errors), mean, "<= 1", mean <= 1)
        prompt = real.fuse(real.poses(0.0))
        apart = (tracks["late"].poses - prompt.poses)[prompt.times >= MOVING_FROM, :3]
        mean = 1000 * float(np.linalg.norm(apart, axis=1).mean())
        label, target = f"handheld.pose_{name}_from_undelayed_mm", "<= 1; the peer is the published figure"
        yield Row(label, len(apart), mean, target, mean <= 1, _PUBLISHED, _PUBLISHED / mean)


def _real_delays() -> np.ndarray:
    """Return how long each pose of a real motion-capture stream took to arrive [s]."""
    table = read_table(DATA / "mocap-latency" / "hardWave" / "mocapTimeSeries.txt")
    stamped, stamped_ns, received, received_ns = np.array([row[-4:] for row in table.rows], dtype=np.int64).T
    return np.asarray(received - stamped + (received_ns - stamped_ns) / 1e9)
