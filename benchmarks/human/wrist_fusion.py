"""A real IMU with one position a second: error beside the published method, the stated bound, and speed."""

import time
from collections.abc import Iterator

import numpy as np

from benchmarks.imu_trials import TRIALS, Trial, trial
from benchmarks.row import Row
from holocell.formats.imu_csv import FixLog
from holocell.settings.fusion import FusionSettings
from holocell.tracking.fusion import make_filter
from holocell.tracking.fusion_replay import replay
from holocell.tracking.fusion_types import Fix


def rows(full: bool) -> Iterator[Row]:
    """Measure both whole trials, with or without `full`."""
    seeds = 5 if full else 1
    for name in TRIALS:
        real = trial(name)
        fixes = real.positions_each_second()
        errors, inside = real.score(real.fuse(fixes))
        ours, share = float(errors.mean()), 100 * float(inside.mean())
        peer = float(real.score(real.fuse(fixes, FusionSettings(method="published")))[0].mean())
        target, met = "<= 15, and ratio >= 5", ours <= 15 and peer >= 5 * ours
        yield Row(f"human.fusion_{name}_error_mm", len(errors), ours, target, met, peer, peer / ours)
        yield Row(f"human.fusion_{name}_in_99_bound_percent", len(errors), share, ">= 95", share >= 95)
        spoilt = float(
            np.mean([real.score(real.fuse(_with_outliers(fixes, seed)))[0].mean() for seed in range(seeds)])
        )
        yield Row(f"human.fusion_{name}_outliers_error_mm", seeds, spoilt, "<= 30", spoilt <= 30)
    real, repeats = trial("fast"), 5 if full else 1
    for name, job in (("log", _log_seconds), ("stream", _stream_seconds)):
        speed = float(np.ptp(real.samples[:, 0]) / np.median([job(real) for _ in range(repeats)]))
        yield Row(f"human.fusion_{name}_times_real_time", len(real.samples), speed, ">= 100", speed >= 100)


def _with_outliers(fixes: FixLog, seed: int) -> FixLog:
    """Move a random tenth of the fixes by 0.4 m on each axis, as a deviation."""
    random, moved = np.random.default_rng(seed), fixes.rows.copy()
    is_outlier = random.random((len(moved), 1)) < 0.1
    moved[:, 1:4] += is_outlier * random.normal(0, 0.4, (len(moved), 3))
    return FixLog(moved, fixes.arrived)


def _log_seconds(real: Trial) -> float:
    """As `holocell fuse` works: a pose and covariance for each sample."""
    tracker, fixes = make_filter(FusionSettings()), real.positions_each_second()
    began = time.process_time()
    replay(tracker, real.samples, fixes)
    return time.process_time() - began


def _stream_seconds(real: Trial) -> float:
    """As a node works: one sample at a time, with an estimate after each."""
    tracker = make_filter(FusionSettings())
    fixes = {row[0]: Fix(row[0], row[1:4]) for row in real.positions_each_second().rows.tolist()}
    samples = [(row[0], row[1:4], row[4:7], row[7:]) for row in real.samples.tolist()]
    began = time.process_time()
    for sample in samples:
        tracker.add_imu(*sample)
        if sample[0] in fixes:
            tracker.add_fix(fixes[sample[0]])
        tracker.estimate()
    return time.process_time() - began
