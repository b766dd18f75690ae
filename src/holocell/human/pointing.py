"""Which goal an outstretched hand means."""

import math

import numpy as np

from holocell.human.reach import Reach
from holocell.human.reach_model import Look, directions
from holocell.settings.intention import IntentionSettings

_AFAR = 0.15  # A hand that stops nearer to a goal is taking it [m].
_CLEAR_RATIO, _CLEAR_ANGLE = 1.5, 0.03
_SET_DOWN = 0.03  # A hand that rose and then sank by this much was put down on something [m].
_OUTSTRETCHED = 0.35  # The least level distance from the head to a pointing hand [m].


def pointed_goal(
    reach: Reach, head: np.ndarray | None, look: Look | None, goals: np.ndarray, settings: IntentionSettings
) -> int | None:
    """Return the index of the one goal that a finished reach points at, if there is one.

    Some people reach along the line to the goal, and some put the hand on their line of sight. Both count.
    """
    if not len(goals) or reach.travel < settings.pick_travel:
        return None
    if np.linalg.norm(goals - reach.hand, axis=1).min() < max(_AFAR, 2 * settings.goal_radius):
        return None
    if reach.path[:, 2].max() - max(reach.origin[2], reach.hand[2]) > _SET_DOWN + 2 * reach.path_noise:
        return None
    rays = [directions(reach.origin, reach.hand)]
    if head is not None:
        # A hand that is drawn back, let down or kept close points at nothing.
        if math.dist(reach.hand[:2], head[:2]) <= max(math.dist(reach.origin[:2], head[:2]), _OUTSTRETCHED):
            return None
        rays.append(directions(head, reach.hand))
    angles = np.arccos((directions(reach.hand, goals) @ np.transpose(rays)).max(axis=1).clip(-1, 1))
    best, second = np.sort(np.append(angles, math.pi))[:2]
    is_clear = best < settings.pick_cone and second > _CLEAR_RATIO * best + _CLEAR_ANGLE
    index = int(angles.argmin())
    return index if is_clear and (look is None or _is_seen(goals[index], look, settings)) else None


def _is_seen(goal: np.ndarray, look: Look, settings: IntentionSettings) -> bool:
    """Tell whether the person looks toward `goal`. Someone who works with the hand looks at that instead."""
    spread = settings.eye_spread if look.is_eyes else settings.head_spread
    return math.dist(directions(look.origin, goal), look.direction) < 3 * spread
