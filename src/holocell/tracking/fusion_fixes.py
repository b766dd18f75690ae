"""Judging a fix, and learning the noise from it.

Where a fix may or may not be an outlier, the bank keeps both readings, and the next fixes decide.
"""

import math

import numpy as np
from scipy.spatial.transform import Rotation

from holocell.settings.fusion import FusionSettings
from holocell.tracking import fusion_kernels as k
from holocell.tracking.fusion_bank import Bank

_RUN = 3  # fixes rejected in a row before the filter doubts itself
_SMOOTH = 0.5  # the most that their path bends, as a share of its distance from the estimate
_RARE = 0.25  # [s]; after this long without a fix, to reject a good one costs more than to try a bad one
_TAILS = 7.0  # Student's degrees of freedom: real innovations have heavy tails
_OUTLIERS, _OUTLIER_SIZE = 0.03, 0.3  # their share, and their scale [m]
_MOST_OUTLIERS, _TRUST = 0.2, 10  # the largest share that is learnt, and the fixes that the guess is worth
_UNLIKELY = -9.0  # the log of the odds below which a fix is simply no outlier
_SURPRISE = 16.0  # a squared innovation beyond which the filter was too sure of itself
_BRISK = 2.0  # [m/s]
_LOOSEST_ANGLE = 0.2  # [rad]
_POSITION_RANGE, _ANGLE_RANGE = (1e-4**2, 0.1**2), (1e-3**2, 0.3**2)  # [m²], [rad²]
_FACTOR_RANGE = (0.3, 1e3)
_MARGIN = 0.6  # the mean square innovation to aim for; below 1 because of the tails
_CLIP = 5.0
_LARGEST_OFFSET = 0.2  # [s]


def is_lost(before: Bank, after: Bank, time: float, settings: FusionSettings) -> bool:
    """Tell whether so many fixes were rejected, for so long, that the filter must be what is wrong."""
    patience = settings.recover_after if before.used > _RUN else 0.0
    is_run = after.misses >= _RUN and (before.used <= _RUN or after.misses >= 2 * _RUN or _agree(after))
    return (is_run and time - after.missed_since >= patience) or (
        after.turn_misses >= _RUN and time - after.turn_missed_since >= patience
    )


def _agree(bank: Bank) -> bool:
    """Tell whether the rejected fixes lie on a smooth path, as after a jump or a drift. Outliers scatter."""
    first, second, third = bank.misfits
    return bool(np.linalg.norm(first - 2 * second + third) < _SMOOTH * np.linalg.norm(third))


def apply_fix(bank: Bank, sample: np.ndarray, fix: np.ndarray, gate: float, work: np.ndarray) -> Bank:
    """Return the bank after `fix`: t, position, quaternion, and two variances that may be NaN."""
    time, has_turn = float(fix[0]), not math.isnan(fix[4])
    interval, count = time - bank.fix_time, 6 if has_turn else 3
    after = bank.copy()
    rows = _observe(after, sample, fix, count, work)
    squares = np.square(rows[:, :, 0]).reshape(-1, 2, 3).sum(axis=2)
    odds = bank.states[:, k.LOG_WEIGHT]
    moved, turned = (squares - 2 * (odds - odds[0])[:, None]).min(axis=0).tolist()
    if not math.isfinite(moved):
        after.states[:] = math.nan
        return after
    if interval < _RARE and not moved < gate**2:
        return _missed(bank.copy(), time, _misfit(bank, 0, sample, fix))
    if has_turn and not turned < gate**2:
        count = 3
    if squares[:, 0].max() > _SURPRISE or (has_turn and count == 3):
        after = bank.copy()
        _loosen(after.covariances, squares[:, 0])
        _observe(after, sample, fix, count, work)

    best = 0
    if len(rows) > 1 or interval >= _RARE:
        best = _branch(bank, after, rows[:, :3], interval)
    if best >= len(rows):
        return _missed(after, time, _misfit(bank, best - len(rows), sample, fix))
    if count == 6:
        after.turn_misses, after.turn_missed_since, after.pose_time = 0, math.inf, time
    elif has_turn:
        after.turn_misses, after.turn_missed_since = bank.turn_misses + 1, min(bank.turn_missed_since, time)
    if bank.used > 1:
        _learn_noise(after, rows[best], fix, count, interval)
    after.states[0, k.CLOCK] = _within(after.states[0, k.CLOCK], (-_LARGEST_OFFSET, _LARGEST_OFFSET))
    after.used, after.fix_time = bank.used + 1, max(time, bank.fix_time)
    after.misses, after.missed_since, after.doubt, after.misfits = 0, math.inf, 0.0, ()
    after.place, after.stride = fix[1:4], 0.0 if bank.place is None else math.dist(fix[1:4], bank.place)
    return after


def _observe(bank: Bank, sample: np.ndarray, fix: np.ndarray, count: int, work: np.ndarray) -> np.ndarray:
    """Correct `bank`, and return each hypothesis's whitened innovations and their log deviations."""
    rows = np.zeros((len(bank.states), 6, 2))
    position = bank.position_variance if math.isnan(fix[8]) else fix[8]
    angle = bank.angle_variance if math.isnan(fix[9]) else fix[9]
    k.observe_fix(bank.states, bank.covariances, sample, fix, count, position, angle, rows, work)
    return rows


def _loosen(covariances: np.ndarray, squares: np.ndarray) -> None:
    """Widen the motion's covariance to fit a surprise, so that the calibration does not take the blame."""
    for p, square in zip(covariances, squares, strict=True):
        if square > _SURPRISE:
            factor, angle = square / (_SURPRISE / 2), slice(k.ANGLE, k.ANGLE + 3)
            p[: k.ANGLE, : k.ANGLE] *= factor
            p[angle, angle] *= _within(_LOOSEST_ANGLE**2 / p[angle, angle].trace(), (1.0, factor))


def _branch(bank: Bank, after: Bank, rows: np.ndarray, interval: float) -> int:
    """Weigh `after` by the position's `rows`, and add those of `bank` for which the fix may be an outlier.

    Returns the place of the likeliest in `after` and `bank` laid end to end.
    """
    volumes = rows[:, :, 1].sum(axis=1)
    fits = _student(np.square(rows[:, :, 0]).sum(axis=1), _TAILS) - volumes
    sizes = _OUTLIER_SIZE**2 + np.exp(volumes * 2 / 3)
    distances = np.square(rows[:, :, 0] * np.exp(rows[:, :, 1])).sum(axis=1)
    share = (bank.rejected + _TRUST * _OUTLIERS) / (bank.used + bank.rejected + _TRUST)
    # Outliers come in runs.
    stray = math.log(_MOST_OUTLIERS if bank.misses else _within(share, (_OUTLIERS, _MOST_OUTLIERS)))
    stray += _student(distances / sizes, 1.0) - 1.5 * np.log(sizes)
    either = np.logaddexp(fits, stray)
    # Fixes in quick succession share their errors, and count for less.
    evidence = either * _within(interval / 0.1, (0.1, 1.0))
    scores = evidence + fits - either
    if interval >= _RARE and (stray - either).max() > _UNLIKELY:
        after.states = np.concatenate([after.states, bank.states])
        after.covariances = np.concatenate([after.covariances, bank.covariances])
        scores = np.concatenate([scores, evidence + stray - either])
    if bank.used < _RUN:  # A wrong tilt explains the first few fixes too, but only at a wild speed.
        scores -= np.square(after.states[:, k.VELOCITY : k.VELOCITY + 3] / _BRISK).sum(axis=1) / 2
    best = int((after.states[:, k.LOG_WEIGHT] + scores).argmax())
    after.reweigh(scores)
    return best


def _student(squares: np.ndarray, tails: float) -> np.ndarray:
    """Return the log density of Student's distribution in three dimensions."""
    scale = math.lgamma((tails + 3) / 2) - math.lgamma(tails / 2) - 1.5 * math.log(tails * math.pi)
    return np.asarray(scale - (tails + 3) / 2 * np.log1p(squares / tails))


def _misfit(bank: Bank, hypothesis: int, sample: np.ndarray, fix: np.ndarray) -> np.ndarray:
    x = bank.states[hypothesis]
    lever = Rotation.from_quat(x[k.WORLD_FROM_IMU : k.WORLD_FROM_IMU + 4]).apply(x[k.LEVER : k.LEVER + 3])
    ahead = fix[0] + x[k.CLOCK] - sample[0]
    return np.asarray(fix[1:4] - x[:3] - lever - ahead * x[k.VELOCITY : k.VELOCITY + 3])


def _missed(bank: Bank, time: float, misfit: np.ndarray) -> Bank:
    bank.rejected, bank.misses, bank.missed_since = (
        bank.rejected + 1,
        bank.misses + 1,
        min(bank.missed_since, time),
    )
    bank.misfits = (*bank.misfits[1 - _RUN :], misfit)
    if bank.misses > 1:
        bank.doubt = float(np.linalg.norm(misfit))
    if bank.used < 2 * _RUN and time - bank.fix_time < _RARE:  # The noise may be far more than was guessed.
        bank.position_variance = _within(4 * bank.position_variance, _POSITION_RANGE)
    return bank


def _learn_noise(bank: Bank, rows: np.ndarray, fix: np.ndarray, count: int, interval: float) -> None:
    """Nudge the noise until innovations have the size expected, and none foretells the next.

    Innovations that alternate in sign mean noisy fixes. Those that keep their sign mean a noisy IMU.
    """
    innovation, deviations = rows.T.tolist()
    now = tuple(_within(value, (-2.5, 2.5)) for value in innovation[:3])
    kept = sum(a * b for a, b in zip(now, bank.innovation, strict=True)) / 3 / _MARGIN
    excess = _excess(innovation[:3])
    rate = max(2 / (bank.used + 6), _within(interval / 4, (0.01, 0.125)))
    bank.innovation, variance = now, fix[8]
    if math.isnan(variance):
        variance = bank.position_variance
        bank.position_variance = _within(variance * math.exp(rate * (excess - 2 * kept)), _POSITION_RANGE)
    if bank.used > 2 * _RUN:  # Until then, innovations tell of the first guess and not of the IMU.
        own_share = max(1 - variance * math.exp(-2 / 3 * sum(deviations[:3])), 0.0)
        grown = bank.noise[k.NOISE_FACTOR] * math.exp(rate * (own_share * excess + 2 * kept))
        bank.noise[k.NOISE_FACTOR] = _within(grown, _FACTOR_RANGE)
    if count == 6 and math.isnan(fix[9]):
        grown = bank.angle_variance * math.exp(rate * _excess(innovation[3:]))
        bank.angle_variance = _within(grown, _ANGLE_RANGE)


def _excess(innovation: list[float]) -> float:
    return min(math.hypot(*innovation) ** 2 / 3 / _MARGIN, _CLIP) - 1


def _within(value: float, limits: tuple[float, float]) -> float:
    return min(max(value, limits[0]), limits[1])
