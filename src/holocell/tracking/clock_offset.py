"""Candidates for the offset between two clocks, from speeds, which are alike in any frame."""

import numpy as np
from scipy.fft import irfft, next_fast_len, rfft

from holocell.tracking.pose_stream import PoseStream, sizes

_STEP = 0.02  # [s]
_SPAN = 10  # Steps over which a speed is measured, so that noise does not swamp it.
_LEAST_OVERLAP, _LEAST_OVERLAP_SHARE = 2.0, 0.2  # [s], and of the shorter stream
_APART = 0.3  # [s]
# The marker's lever changes its linear speed, but not its angular speed.
_WEIGHTS = 0.3, 0.7
NEAR = 1.0
"""How far a rough offset may be from the true one [s]."""


def speeds(stream: PoseStream) -> np.ndarray:
    """Return the linear and angular speed, (N, 2), at even steps from the stream's start; NaN in gaps."""
    steps = max(int((stream.times[-1] - stream.times[0]) / _STEP), _SPAN + 1)
    poses, known = stream.at(stream.times[0] + _STEP * np.arange(steps))
    result = sizes(poses[_SPAN:].minus(poses[:-_SPAN])) / (_SPAN * _STEP)
    result[~(known[_SPAN:] & known[:-_SPAN])] = np.nan
    return result


def likely_offsets(mocap: PoseStream, headset: PoseStream, count: int, rough: float | None) -> list[float]:
    """Return up to `count` values to add to the headset's stamps, the likeliest first."""
    (a, has_a), (b, has_b) = _signal(mocap), _signal(headset)
    length = next_fast_len(len(a) + len(b))
    lags = np.arange(1 - len(b), len(a))

    def sums(x: np.ndarray, y: np.ndarray) -> np.ndarray:
        return irfft(rfft(x, length, axis=0) * rfft(y, length, axis=0).conj(), length, axis=0)[lags]

    # Pearson's correlation at every lag, over only the samples that both streams have.
    overlap = np.maximum(sums(has_a, has_b), 1)
    sum_a, sum_b = sums(a, has_b), sums(has_a, b)
    spread = (sums(a * a, has_b) - sum_a**2 / overlap) * (sums(has_a, b * b) - sum_b**2 / overlap)
    correlation = (sums(a, b) - sum_a * sum_b / overlap) / np.sqrt(np.maximum(spread, 1e-9))
    share = overlap[:, 0] / overlap.max()
    # A short overlap correlates well by chance.
    score = correlation @ _WEIGHTS * share**0.25
    offsets = mocap.times[0] - headset.times[0] + _STEP * lags
    allowed = (overlap[:, 0] * _STEP >= _LEAST_OVERLAP) & (share >= _LEAST_OVERLAP_SHARE)
    if rough is not None:
        allowed &= np.abs(offsets - rough) <= NEAR
    allowed &= (score >= np.roll(score, 1)) & (score >= np.roll(score, -1))
    found: list[float] = []
    while allowed.any() and len(found) < count:
        found.append(float(offsets[allowed][score[allowed].argmax()]))
        allowed &= np.abs(offsets - found[-1]) > _APART
    return found


def _signal(stream: PoseStream) -> tuple[np.ndarray, np.ndarray]:
    values = speeds(stream)
    known = np.isfinite(values[:, :1])
    if known.any():
        # A jump in tracking would outweigh the whole walk.
        values = np.minimum(values, 1.5 * np.nanpercentile(values, 90, axis=0))
    return np.nan_to_num(values), known.astype(float)
