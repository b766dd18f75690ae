"""Intention at a flat table, where goals lie one behind another. The reaches are simulated."""

from collections.abc import Iterator
from itertools import product

import numpy as np

from benchmarks.human.reaches import Estimator, accuracy, calibration_error, direction_of_travel, estimator
from benchmarks.row import Row

_GOALS = np.array([[x, y, 0.0] for x, y in product((0.3, 0.5, 0.7), (-0.2, 0.0, 0.2))])
_REACHES = 200
_NOISE = 0.005  # [m]


def rows() -> Iterator[Row]:
    """Measure at a headset's rate of hand poses, and at an IMU's."""
    for rate in (30, 100):
        ours, published, ahead = (
            _trials(each, rate) for each in (estimator("reach"), estimator("hmm"), direction_of_travel)
        )
        name = f"human.flat_table_{rate}_hz"
        right, peer = accuracy(*ours), accuracy(*ahead)
        yield Row(
            f"{name}_right_percent",
            _REACHES,
            right,
            "> direction of travel",
            right > peer,
            peer,
            right / peer,
        )
        error, peer = calibration_error(*ours), calibration_error(*published)
        yield Row(
            f"{name}_calibration_error_points", _REACHES, error, "< hmm", error < peer, peer, peer / error
        )


def _trials(estimate: Estimator, rate: int) -> tuple[np.ndarray, np.ndarray]:
    """Show the first half of minimum-jerk reaches from the table's edge, of which every second is arched."""
    random = np.random.default_rng(rate)
    truths, results = random.integers(len(_GOALS), size=_REACHES), []
    for number, goal in enumerate(_GOALS[truths]):
        start, duration = np.array([0, random.uniform(-0.2, 0.2), 0.03]), random.uniform(0.7, 1.3)
        times = np.arange(0, duration / 2, 1 / rate)
        share = np.polyval([6, -15, 10, 0, 0, 0], times / duration)
        path = start + np.outer(share, goal - start)
        path[:, 2] += number % 2 * random.uniform(0.05, 0.1) * np.sin(np.pi * share)
        results.append(estimate(times, path + random.normal(0, _NOISE, path.shape), _GOALS))
    return np.array(results), truths
