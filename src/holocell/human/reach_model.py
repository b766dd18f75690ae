"""How well each goal explains a reach: by where the hand is heading, how it is braking, and the gaze.

Each estimate is made afresh from the reach so far. Nothing is multiplied up sample by sample, which would
count the same evidence more often at a higher rate, and nothing is kept per goal, so goals may come and go.
"""

import math
from dataclasses import dataclass

import numpy as np

from holocell.human.reach import PATH_TIMES, Reach, ReachTracker
from holocell.settings.intention import IntentionSettings

# Fitted to one person's reaches, p02 of ROAG. They are angles [rad] and ratios, so they have no scale.
_AIM_SPREAD, _EARLY_AIM_SPREAD = 0.1, 0.3
_BEND_KEPT = 0.3
_BRAKING_SPREAD, _LATE_BRAKING_SPREAD = 0.28, 0.15
_PROFILE_SPREAD, _PROFILE_WEIGHT = 0.04, 0.5
_TAILS = 5  # The degrees of freedom of Student's t.

_ODD_PACE = 0.03  # The share of moves that stop short of their goal, or keep a steady speed.
_ELSEWHERE = 0.01  # The weight of "no goal", where all goals together have 1.
_LOOKS_AWAY = 0.3
_ON_A_GOAL, _IDLE = 30.0, 0.05  # Odds against "no goal" for a still hand: on one goal, and of all others.

# A minimum-jerk reach of unit length and duration.
_PHASE = np.linspace(0.005, 0.995, 200)
_PROGRESS = 10 * _PHASE**3 - 15 * _PHASE**4 + 6 * _PHASE**5
_SPEED = 30 * _PHASE**2 * (1 - _PHASE) ** 2
_BRAKING = np.arcsinh(-2 * _PROGRESS * 60 * _PHASE * (1 - _PHASE) * (1 - 2 * _PHASE) / _SPEED**2)
_SLOWING = slice(None, len(_PHASE) // 2, -1)
# What is left of it at each point of a path, for each pair of phases at which the path may begin and end.
_SPANS = np.array(
    [(a, b) for a in np.linspace(-0.6, 0.3, 31) for b in np.linspace(0.1, 1.1, 51) if b > a + 0.1]
)
_LEFT = 1 - np.interp(_SPANS[:, :1] + np.diff(_SPANS) * PATH_TIMES, _PHASE, _PROGRESS)
_PROFILES = _LEFT / np.linalg.norm(_LEFT, axis=1, keepdims=True)


@dataclass(frozen=True, eq=False)
class Look:
    """A line of sight from `origin`, along the unit `direction`, of the eyes or else of the head."""

    origin: np.ndarray
    direction: np.ndarray
    is_eyes: bool


def goal_probabilities(
    track: ReachTracker, goals: np.ndarray, look: Look | None, settings: IntentionSettings
) -> np.ndarray:
    """Return the probability of each of the (G, 3) `goals`, then of unknown, then of irrational."""
    if track.hand is None or not len(goals):
        return np.r_[np.zeros(len(goals)), 1.0, 0.0]
    seen = 1.0 if look is None else _gaze_odds(look, goals, settings)
    nearness = ((goals - track.hand) ** 2).sum(axis=1) / settings.goal_radius**2
    resting = _shares((_ON_A_GOAL * _student(nearness, 3) + _IDLE / len(goals)) * seen, 0.0)
    if (reach := track.reach) is None:
        return resting
    odds = _reach_odds(reach, goals, settings) * seen / (_ELSEWHERE * len(goals))
    best_cosine = (directions(reach.hand, goals) @ reach.heading).max()
    reaching = _shares(odds, min(max(0.5 - 2 * best_cosine, 0.0), 1.0))
    return resting + track.engagement * (reaching - resting)


def directions(origin: np.ndarray, points: np.ndarray) -> np.ndarray:
    """Return unit vectors from `origin` to each point, and zero for a point that is at `origin`."""
    offsets = points - origin
    return offsets / np.maximum(np.linalg.norm(offsets, axis=-1, keepdims=True), 1e-12)


def _shares(odds: np.ndarray, away: float) -> np.ndarray:
    return np.append(odds, (1 - away, away)) / (odds.sum() + 1)


def _student(squares: np.ndarray, dimensions: int) -> np.ndarray:
    """Return Student's density at these squared deviations, as a share of its peak."""
    return (1 + squares / _TAILS) ** (-(_TAILS + dimensions) / 2)


def _reach_odds(reach: Reach, goals: np.ndarray, settings: IntentionSettings) -> np.ndarray:
    radius = settings.goal_radius
    covered = math.dist(reach.centre, reach.origin)
    progress = covered / (covered + np.maximum(np.linalg.norm(goals - reach.centre, axis=1), radius))
    left = np.hypot(np.linalg.norm(goals - reach.hand, axis=1), radius)

    # People set off roughly, and home in as they go.
    variance = _AIM_SPREAD**2 + (_EARLY_AIM_SPREAD * (1 - progress) ** 4) ** 2 + (0.75 * radius / left) ** 2
    misses = 2 - 2 * directions(reach.hand, goals) @ _aim(reach, covered, settings.arc)
    aimed = _student(misses / variance, 2) / (2 * math.pi * variance)

    braking = min(_braking(reach, covered), np.interp(covered / (covered + radius), _PROGRESS, _BRAKING))
    blur = 2 * covered * reach.acceleration_noise / reach.peak**2
    spread = math.hypot(_BRAKING_SPREAD, _LATE_BRAKING_SPREAD * braking, blur)
    paced = _student(((braking - np.interp(progress, _PROGRESS, _BRAKING)) / spread) ** 2, 1)
    paced *= _profile_fit(reach, goals) ** (_PROFILE_WEIGHT * (blur / spread) ** 2)

    # The ways to a goal crowd together near it, so a hand that is there is less likely to be so by chance.
    crowding = (1 + covered / left) ** 2
    return aimed * (paced + _ODD_PACE) * crowding


def _profile_fit(reach: Reach, goals: np.ndarray) -> np.ndarray:
    """Rate each goal by how well the whole path so far fits a minimum-jerk reach that ends there.

    People keep to that profile less well than to its braking, but noise averages out of it. So it counts
    only as far as noise blurs the braking.
    """
    left = ((goals[:, None] - reach.path) * directions(reach.origin, goals)[:, None]).sum(axis=2)
    misfits = np.square(left).sum(axis=1) - np.square(left @ _PROFILES.T).max(axis=1)
    variance = reach.path_noise**2 + (_PROFILE_SPREAD * reach.travel) ** 2
    return _student(np.maximum(misfits - misfits.min(), 0) / variance, 1)


def _aim(reach: Reach, covered: float, arc: float) -> np.ndarray:
    """Return the direction in which the reach will end: it keeps some of its bend, and an arc comes down."""
    squared_speed = reach.velocity @ reach.velocity
    across = reach.acceleration - reach.velocity * (reach.acceleration @ reach.velocity) / squared_speed
    bend = across * covered / (squared_speed + (reach.peak / 5) ** 2)
    aim = reach.heading + _BEND_KEPT * bend / math.hypot(1, *bend)
    aim[2] -= min(arc, math.dist(reach.heading, directions(reach.origin, reach.hand)))
    return aim / max(math.hypot(*aim), 1e-12)


def _braking(reach: Reach, covered: float) -> float:
    """Return asinh(2 x deceleration x distance covered / speed²).

    In a minimum-jerk reach this depends only on the share of the way that is done, whatever the reach's
    length and duration. So it tells a near goal from a far one in the same direction.
    """
    speed = math.hypot(*reach.velocity)
    if speed < reach.peak / 2:  # By now the drop in speed says the same, with less noise.
        return float(np.interp(speed / reach.peak, _SPEED[_SLOWING] / _SPEED.max(), _BRAKING[_SLOWING]))
    braking = math.asinh(-2 * covered * (reach.acceleration @ reach.velocity) / speed**3)
    return max(braking, _BRAKING[0])


def _gaze_odds(look: Look, goals: np.ndarray, settings: IntentionSettings) -> np.ndarray:
    """Compare looking at each goal with looking anywhere in a steradian, about what a table fills."""
    ranges = np.maximum(np.linalg.norm(goals - look.origin, axis=1), settings.goal_radius)
    spread = settings.eye_spread if look.is_eyes else settings.head_spread
    variance = spread**2 + (settings.goal_radius / ranges) ** 2
    misses = 2 - 2 * directions(look.origin, goals) @ look.direction
    return _LOOKS_AWAY + (1 - _LOOKS_AWAY) * np.exp(-misses / variance / 2) / (2 * math.pi * variance)
