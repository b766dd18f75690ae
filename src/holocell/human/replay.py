"""Intention over a recorded log."""

from collections.abc import Iterator, Mapping

import numpy as np

from holocell.errors import InputError
from holocell.formats.hand_log import HandLog
from holocell.human.intention import Belief, Intention
from holocell.human.reach import LOST_AFTER
from holocell.settings.intention import IntentionSettings

_FAR, _FARTHEST, _FASTEST = 20.0, 200.0, 6.0  # [m], [m], [m/s]
_SLOW_PERIOD = 0.15  # [s]


def replay(log: HandLog, goals: Mapping[str, np.ndarray], settings: IntentionSettings) -> Iterator[Belief]:
    """Yield the estimate at each sample, from that sample and the earlier ones of its episode."""
    has_hand, has_head, has_facing, has_gaze = (
        np.isfinite(part).all(axis=1) for part in (log.hands, log.heads, log.facings, log.gazes)
    )
    for index, time in enumerate(log.times.tolist()):
        if log.starts[index]:
            intention = Intention(goals, settings)
        if has_head[index]:
            intention.see_head(time, log.heads[index], log.facings[index] if has_facing[index] else None)
            if has_gaze[index]:
                intention.see_gaze(time, log.heads[index], log.gazes[index])
        if has_hand[index]:
            intention.see_hand(time, log.hands[index])
        yield intention.belief(time)


def check_log(log: HandLog, goals: Mapping[str, np.ndarray], source: str) -> list[str]:
    """Refuse a log that cannot be in seconds and metres, and return warnings about a doubtful one."""
    hands = log.hands[np.isfinite(log.hands).all(axis=1)]
    distances = np.linalg.norm(
        np.array(list(goals.values()))[:, None] - hands[:: 1 + len(hands) // 500], axis=2
    )
    typical = np.median(distances, axis=1).min()
    steps = np.diff(log.times)[~log.starts[1:]]
    moves = np.linalg.norm(np.diff(log.hands, axis=0), axis=1)[~log.starts[1:]]
    # In a large hall the goals may well be far, but the hand still moves at a hand's speed.
    if typical > _FARTHEST or (typical > _FAR and (moves > _FASTEST * np.abs(steps)).sum() > len(steps) / 10):
        raise InputError(
            f"{source}: the hand is mostly {typical:.0f} m or more from every goal. "
            "Give both in metres, in one frame."
        )
    if len(steps) and not (steps > 0).any():
        raise InputError(f"{source}: its time never advances. Give t in seconds, in order.")
    period = float(np.median(steps[steps > 0])) if len(steps) else 0.0
    if period >= LOST_AFTER:
        raise InputError(
            f"{source}: its samples are {period:g} s apart, too far to see a reach. Give t in seconds."
        )
    warnings = []
    if typical > _FAR:
        warnings.append(
            f"{source}: the hand is mostly {typical:.0f} m from the goals. Check their frame and unit."
        )
    if period > _SLOW_PERIOD:
        warnings.append(
            f"{source}: {1 / period:.1f} samples a second are few for a reach. Record 10 or more."
        )
    if stalled := int((steps <= 0).sum()):
        warnings.append(
            f"{source}: time does not advance at {stalled} row(s). They keep the last estimate, or start "
            f"afresh if it goes back by {LOST_AFTER / 2:g} s or more. Mark takes with an `episode` column."
        )
    return warnings
