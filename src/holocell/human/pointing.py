"""Which goal an outstretched hand means."""

import math

import numpy as np

from holocell.human.reach import Reach
from holocell.human.reach_model import directions
from holocell.settings.intention import IntentionSettings

_AFAR = 0.15  # A hand that stops nearer to a goal is taking it [m].
_CLEAR_RATIO, _CLEAR_ANGLE = 1.5, 0.03


def pointed_goal(
    reach: Reach, head: np.ndarray | None, goals: np.ndarray, settings: IntentionSettings
) -> int | None:
    """Return the index of the one goal that a finished reach points at, if there is one.

    Some people reach along the line to the goal, and some put the hand on their line of sight. Both count.
    """
    if not len(goals) or reach.travel < settings.pick_travel:
        return None
    if np.linalg.norm(goals - reach.hand, axis=1).min() < max(_AFAR, 2 * settings.goal_radius):
        return None
    rays = [directions(reach.origin, reach.hand)]
    if head is not None:
        # A hand that is drawn back or let down points at nothing.
        if math.dist(reach.hand[:2], head[:2]) <= math.dist(reach.origin[:2], head[:2]):
            return None
        rays.append(directions(head, reach.hand))
    angles = np.arccos((directions(reach.hand, goals) @ np.transpose(rays)).max(axis=1).clip(-1, 1))
    best, second = np.sort(np.append(angles, math.pi))[:2]
    is_clear = best < settings.pick_cone and second > _CLEAR_RATIO * best + _CLEAR_ANGLE
    return int(angles.argmin()) if is_clear else None
