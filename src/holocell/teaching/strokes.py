"""The way that a pen went: smoothing it, and thinning it to few points."""

from dataclasses import dataclass

import numpy as np

_DIRECTION_WINDOW = 3  # A hand turns a pen more slowly than it moves the tip.
_JITTERS = 3


@dataclass(frozen=True, eq=False)
class Stroke:
    """An unbroken line in the base frame. A touch is a stroke of one sample.

    Attributes:
        times: (N,) rising [s].
        tips: (N, 3) [m].
        directions: (N, 3) unit vectors along the pen, towards its tip.
    """

    times: np.ndarray
    tips: np.ndarray
    directions: np.ndarray


def smoothed(stroke: Stroke, window: float, tolerance: float) -> Stroke:
    """Take out spikes and jitter. Other tips move by at most `tolerance` plus jitter, so corners stay."""
    # Fourth differences hold little of a hand's motion, and 70 times the variance of white noise.
    roughness = np.linalg.norm(np.diff(stroke.tips, 4, axis=0), axis=1)
    jitter = np.median(roughness) / np.sqrt(70) if len(roughness) else 0.0
    limit = float(tolerance + _JITTERS * jitter)
    tips = _without_spikes(stroke.times, stroke.tips, limit)
    shifts = _local_fit(stroke.times, tips, window, 2) - tips
    shifts *= np.minimum(1, limit / np.linalg.norm(shifts, axis=1, keepdims=True).clip(1e-12))
    directions = _local_fit(stroke.times, stroke.directions, _DIRECTION_WINDOW * window, 1)
    directions /= np.linalg.norm(directions, axis=1, keepdims=True)
    return Stroke(stroke.times, tips + shifts, directions)


def thinned(stroke: Stroke, tolerance: float, angle_tolerance: float) -> Stroke:
    """Douglas-Peucker on the tip and the direction together. A turn back along the same line is kept."""
    last = len(stroke.times) - 1
    kept, spans = {0, last}, [(0, last)]
    while spans:
        first, last = spans.pop()
        if last - first < 2:
            continue
        offsets = stroke.tips[first : last + 1] - stroke.tips[first]
        turns = stroke.directions[first : last + 1] - stroke.directions[first]
        # A pen that tilts on the spot advances by its turn.
        is_on_spot = np.linalg.norm(offsets[-1]) < tolerance
        lead = turns if is_on_spot else offsets
        along = np.maximum.accumulate((lead @ lead[-1] / max(lead[-1] @ lead[-1], 1e-18)).clip(0, 1))[:, None]
        misses = np.maximum(
            np.linalg.norm(offsets - along * offsets[-1], axis=1) / tolerance,
            np.linalg.norm(turns - along * turns[-1], axis=1) / angle_tolerance,
        )[1:-1]
        if misses.max() > 1:
            kept.add(split := first + 1 + int(misses.argmax()))
            spans += [(first, split), (split, last)]
    rows = sorted(kept)
    return Stroke(stroke.times[rows], stroke.tips[rows], stroke.directions[rows])


def _without_spikes(times: np.ndarray, tips: np.ndarray, limit: float) -> np.ndarray:
    """Mend single samples that the motion on neither side leads to, as when a reflection joins a marker."""
    tips, count = tips.copy(), len(tips)
    if count < 5:
        return tips

    def miss(row: int, a: int, b: int) -> np.ndarray:
        return tips[a] + (tips[b] - tips[a]) * (times[row] - times[a]) / (times[b] - times[a]) - tips[row]

    for row, a, b, c in (0, 1, 2, 3), (-1, -2, -3, -4):
        if all(np.linalg.norm(miss(row, *pair)) > limit for pair in ((a, b), (a, c), (b, c))):
            tips[row] += miss(row, a, c)
    # The worst first, since a spike makes its neighbours look wrong too.
    for row in sorted(range(1, count - 1), key=lambda row: -np.linalg.norm(miss(row, row - 1, row + 1))):
        pairs = [(row - 1, row + 1), (row - 2, row - 1), (row + 1, row + 2)]
        if all(np.linalg.norm(miss(row, a, b)) > limit for a, b in pairs if a >= 0 and b < count):
            tips[row] += miss(row, *pairs[0])
    return tips


def _local_fit(times: np.ndarray, values: np.ndarray, window: float, degree: int) -> np.ndarray:
    """Fit a polynomial round each sample, with Gaussian weights. Samples need not be evenly spaced."""
    fitted = values.copy()
    firsts, ends = np.searchsorted(times, times - 3 * window), np.searchsorted(times, times + 3 * window)
    for row, (first, end) in enumerate(zip(firsts, ends, strict=True)):
        if end - first > degree + 1:
            lags = (times[first:end] - times[row]) / window
            weights = np.exp(-(lags**2) / 4)[:, None]
            powers = np.vander(lags, degree + 1)
            fitted[row] = np.linalg.lstsq(powers * weights, values[first:end] * weights, rcond=None)[0][-1]
    return fitted
