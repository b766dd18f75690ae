"""Aligning by walking with a marker on the headset, and refusing a walk that cannot tell the answer."""

from dataclasses import replace

import numpy as np

from holocell.errors import AlignmentError
from holocell.formats.tum import PoseTrack
from holocell.settings.alignment import AlignmentSettings
from holocell.tracking.alignment import Alignment
from holocell.tracking.clock_offset import NEAR, likely_offsets, speeds
from holocell.tracking.conventions import better_reading
from holocell.tracking.hand_eye import LEAST_PAIRS, FineFit, fine_fit, least_turn, rough_fit
from holocell.tracking.pose_stream import Pairing, PoseStream, matched

HOW_TO_MOVE = "Walk about for 20 s, turning left and right, nodding and tilting the head, at an uneven pace."
_CANDIDATES = 6
_ROUGH_PAIRS, _FINE_PAIRS = 200, 2000
_LONGEST_PERIOD = 0.6  # [s]
_LEAST_SECONDS = 3.0
_FASTEST = 8.0  # [m/s]
_CLEARLY = 3.0  # How many times better a rough fit must be to rule out another.
_SAME_OFFSET = 0.1  # [s]
_SCALE_TOLERANCE = 1.1
_MANY_OUTLIERS = 0.2


def align_walk(
    mocap: PoseTrack,
    headset: PoseTrack,
    settings: AlignmentSettings,
    rough_offset: float | None = None,
    drifting: bool = False,
) -> Alignment:
    """Find both transforms and the clock offset: anywhere, or within a second of `rough_offset`.

    `drifting` keeps steady drift out of the marker offset and the residuals, for a caller who follows it.
    """
    markers, heads = _usable(mocap, "mocap", settings), _usable(headset, "headset", settings)
    offsets = likely_offsets(markers, heads, _CANDIDATES, rough_offset)
    # Steady motion has no peak to find, and most devices share a clock.
    stated = rough_offset or 0.0
    if all(abs(offset - stated) > _SAME_OFFSET for offset in offsets):
        offsets.append(stated)
    pairs = {offset: matched(markers, heads, offset, _ROUGH_PAIRS) for offset in offsets}
    rough = {offset: rough_fit(*pair) for offset, pair in pairs.items() if len(pair[0]) >= LEAST_PAIRS}
    least = min((fit.misfit for fit in rough.values()), default=0)
    fits = [
        fine_fit(Pairing.near(markers, heads, offset, _FINE_PAIRS), fit, offset, drifting)
        for index, (offset, fit) in enumerate(rough.items())
        if index == 0 or fit.misfit <= _CLEARLY * least + settings.max_position_error / 2
    ]
    if not (found := [fit for fit in fits if fit and fit.seconds >= _LEAST_SECONDS]):
        raise AlignmentError(
            f"the two streams share under {_LEAST_SECONDS:g} s. Record both at once, and check any "
            f"--clock-offset. {HOW_TO_MOVE}"
        )
    best, rivals = _best(found)
    suspects = [pairs[offset] for offset in list(rough)[: 1 if _agrees(best, settings) else 2]]
    limit = min(best.error.sum() / _CLEARLY, settings.max_position_error + settings.max_angle_error)
    if advice := better_reading(suspects, limit):
        raise AlignmentError(advice)
    _judge(best, settings)
    return replace(best.alignment, warnings=_doubts(best, rivals, stated))


def _usable(track: PoseTrack, name: str, settings: AlignmentSettings) -> PoseStream:
    stream = PoseStream.cleaned(track)
    if len(stream.times) < LEAST_PAIRS:
        raise AlignmentError(f"the {name} has only {len(stream.times)} distinct poses. {HOW_TO_MOVE}")
    if stream.period > _LONGEST_PERIOD:
        raise AlignmentError(
            f"the {name}'s stamps are {stream.period:.4g} apart. Write them in seconds, and record at "
            "5 Hz or more."
        )
    pace = speeds(stream)[:, 0]
    if (pace > _FASTEST).sum() > np.isfinite(pace).sum() / 4:
        raise AlignmentError(
            f"the {name} moves at {np.nanpercentile(pace, 75):.0f} m/s. Is it in millimetres? Write metres, "
            f"or give --{name}-unit mm or cm."
        )
    _check_turn(least_turn(stream.at(stream.times)[0].rotations), settings)
    return stream


def _best(fits: list[FineFit]) -> tuple[FineFit, list[FineFit]]:
    """Return the longest of the fits that are about as close as any, and its rivals at other offsets."""
    least = min(fit.error.sum() for fit in fits)
    close = [fit for fit in fits if fit.error.sum() <= 1.5 * least]
    best = max(close, key=lambda fit: fit.seconds)
    offset = best.alignment.clock_offset
    return best, [fit for fit in close if abs(fit.alignment.clock_offset - offset) > _SAME_OFFSET]


def _agrees(fit: FineFit, settings: AlignmentSettings) -> bool:
    return bool(fit.error[0] <= settings.max_position_error and fit.error[1] <= settings.max_angle_error)


def _check_turn(turn: float, settings: AlignmentSettings) -> None:
    if turn < settings.min_turn:
        raise AlignmentError(
            f"the head turned about one axis at most ({np.degrees(turn):.1f} degrees rms about any other), "
            f"which cannot tell where the marker sits. {HOW_TO_MOVE}"
        )


def _judge(fit: FineFit, settings: AlignmentSettings) -> None:
    turns_alike = fit.error[1] <= settings.max_angle_error
    if turns_alike:
        _check_turn(fit.turn, settings)
    # With little travel the scale is only noise, but then a wrong one leaves no gap either.
    leaves_gap = fit.error[0] > settings.max_position_error / 5
    if turns_alike and leaves_gap and not 1 / _SCALE_TOLERANCE < fit.scale < _SCALE_TOLERANCE:
        raise AlignmentError(
            f"the mocap travels {fit.scale:.3g} times as far as the headset. Write both in metres, or give "
            "--mocap-unit or --headset-unit. If they are, walk farther."
        )
    if not _agrees(fit, settings):
        raise AlignmentError(
            f"the streams do not move as one body: at best they differ by {1000 * fit.error[0]:.0f} mm and "
            f"{np.degrees(fit.error[1]):.1f} degrees. Check that they are of the same walk, in metres and "
            f"x,y,z,w, and that the marker is fixed to the headset. {HOW_TO_MOVE}"
        )
    if fit.clock_uncertainty > settings.max_clock_uncertainty:
        raise AlignmentError(f"the motion is too slow or steady to tell the clock offset. {HOW_TO_MOVE}")
    if fit.alignment.uncertainty > settings.max_uncertainty:
        raise AlignmentError(
            f"the motion tells where the marker sits only to {1000 * fit.alignment.uncertainty:.0f} mm. "
            f"Use wider turns, for longer. {HOW_TO_MOVE}"
        )


def _doubts(best: FineFit, rivals: list[FineFit], stated: float) -> tuple[str, ...]:
    """Refuse a clock offset that has an equal, unless the stamps themselves speak for it."""
    result, warnings = best.alignment, []
    if others := [fit.alignment.clock_offset for fit in rivals if fit.seconds > best.seconds / 2]:
        repeats = (
            f"the motion repeats itself: clock offsets of {result.clock_offset:.2f} and {others[0]:.2f} s"
        )
        if abs(result.clock_offset - stated) > NEAR or any(abs(other - stated) <= NEAR for other in others):
            raise AlignmentError(f"{repeats} both fit. Give a rough --clock-offset, or vary the motion.")
        warnings.append(f"{repeats} both fit. The first was taken, as the clocks then nearly agree.")
    if (share := result.outliers / (result.pairs + result.outliers)) > _MANY_OUTLIERS:
        warnings.append(
            f"{share:.0%} of the poses were rejected. If the headset's world or a clock jumped, "
            "the result holds only for the longer part of the walk."
        )
    return tuple(warnings)
