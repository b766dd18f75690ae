"""Judging a fix: believing or rejecting it, and learning the noise from it."""

import math

import numpy as np

from holocell.settings.fusion import FusionSettings
from holocell.tracking import fusion_kernels as k
from holocell.tracking.fusion_bank import Bank

_RUN = 3  # fixes rejected in a row before the filter doubts itself
_TAILS = 8.0  # Student's degrees of freedom, so that one odd fix cannot settle the heading
_POSITION_RANGE, _ANGLE_RANGE = (1e-4**2, 0.1**2), (1e-3**2, 0.3**2)  # [m²], [rad²]
_FACTOR_RANGE = (0.3, 1e3)
_MARGIN = 0.6  # the mean square innovation to aim for; below 1, since real errors have heavy tails
_CLIP = 5.0
_LARGEST_OFFSET = 0.2  # [s]


def is_lost(bank: Bank, time: float, settings: FusionSettings) -> bool:
    """Tell whether so many fixes were rejected, for so long, that the filter must be what is wrong."""
    runs = ((bank.misses, bank.missed_since), (bank.turn_misses, bank.turn_missed_since))
    patience = settings.recover_after if bank.used > _RUN else 0.0
    return any(count >= _RUN - 1 and time - since >= patience for count, since in runs)


def apply_fix(bank: Bank, sample: np.ndarray, fix: np.ndarray, gate: float, work: np.ndarray) -> Bank:
    """Return the bank after `fix`: t, position, quaternion, and two variances that may be NaN."""
    time, has_turn = float(fix[0]), not math.isnan(fix[4])
    after, rows = _tried(bank, sample, fix, 6 if has_turn else 3, work)
    squares = np.square(rows[:, :, 0]).reshape(-1, 2, 3).sum(axis=2)
    odds = bank.states[:, k.LOG_WEIGHT]
    moved, turned = (squares - 2 * (odds - odds[0])[:, None]).min(axis=0).tolist()
    if not moved < gate**2:
        after = bank.copy()
        after.rejected, after.misses = bank.rejected + 1, bank.misses + 1
        after.missed_since = min(bank.missed_since, time)
        if after.misses > 1 or time - bank.fix_time > 0.25:
            after.doubt = rows[0, :3, 0] * np.exp(rows[0, :3, 1])
        if after.misses > 1 or bank.used < 2 * _RUN:  # The noise may be more than was guessed.
            after.position_variance = _within(
                bank.position_variance * 1.5 ** (after.misses < 6), _POSITION_RANGE
            )
        return after

    count = 6 if has_turn and turned < gate**2 else 3
    if has_turn and count == 3:
        after, rows = _tried(bank, sample, fix, 3, work)
        after.turn_misses, after.turn_missed_since = bank.turn_misses + 1, min(bank.turn_missed_since, time)
    elif has_turn:
        after.turn_misses, after.turn_missed_since, after.pose_time = 0, math.inf, time
    best = 0
    if len(rows) > 1:
        distances = squares[:, : count // 3].sum(axis=1)
        scores = -(_TAILS + count) / 2 * np.log1p(distances / _TAILS) - rows[:, :count, 1].sum(axis=1)
        # Fixes in quick succession share their errors, and count for less.
        scores *= min(1.0, max(0.1, (time - bank.fix_time) / 0.1))
        best = int((odds + scores).argmax())
        after.reweigh(scores)
    if bank.used > 1:
        _learn_noise(after, rows[best, :, 0].tolist(), fix, count, time - bank.fix_time)
    after.states[0, k.CLOCK] = _within(after.states[0, k.CLOCK], (-_LARGEST_OFFSET, _LARGEST_OFFSET))
    after.used, after.fix_time = bank.used + 1, max(time, bank.fix_time)
    after.misses, after.missed_since, after.doubt = 0, math.inf, None
    return after


def _tried(
    bank: Bank, sample: np.ndarray, fix: np.ndarray, count: int, work: np.ndarray
) -> tuple[Bank, np.ndarray]:
    after, rows = bank.copy(), np.zeros((len(bank.states), 6, 2))
    position = bank.position_variance if math.isnan(fix[8]) else fix[8]
    angle = bank.angle_variance if math.isnan(fix[9]) else fix[9]
    k.observe_fix(after.states, after.covariances, sample, fix, count, position, angle, rows, work)
    return after, rows


def _learn_noise(bank: Bank, innovation: list[float], fix: np.ndarray, count: int, interval: float) -> None:
    """Nudge the noise until innovations have the size expected, and none foretells the next.

    Innovations that alternate in sign mean noisy fixes. Those that keep their sign mean a noisy IMU.
    """
    now = [_within(value, (-2.5, 2.5)) for value in innovation[:3]]
    excess = min(sum(value**2 for value in innovation[:3]) / 3 / _MARGIN, _CLIP) - 1
    kept = sum(a * b for a, b in zip(now, bank.innovation, strict=True)) / 3 / _MARGIN
    rate = max(2 / (bank.used + 6), _within(interval / 8, (0.01, 0.125)))
    bank.innovation = tuple(now)
    if math.isnan(fix[8]):
        grown = bank.position_variance * math.exp(rate * (excess - 2 * kept))
        bank.position_variance = _within(grown, _POSITION_RANGE)
    grown = bank.noise[k.NOISE_FACTOR] * math.exp(rate * (excess + 2 * kept))
    bank.noise[k.NOISE_FACTOR] = _within(grown, _FACTOR_RANGE)
    if count == 6 and math.isnan(fix[9]):
        excess = min(sum(value**2 for value in innovation[3:]) / 3 / _MARGIN, _CLIP) - 1
        bank.angle_variance = _within(bank.angle_variance * math.exp(rate * excess), _ANGLE_RANGE)


def _within(value: float, limits: tuple[float, float]) -> float:
    return min(max(value, limits[0]), limits[1])
