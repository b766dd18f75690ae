"""A Bayes filter over goals: people walk in the directions that shorten their way the most.

Evidence is counted by the metre, so neither the rate of poses nor the walking speed changes it.
"""

from collections import deque

import numpy as np

from holocell.human.floor.routes import Routes
from holocell.human.floor.space import FreeSpace

_STEP = 0.1  # [m] between updates
_STRIDE = 0.7  # [m]; a direction over less than this is mostly the head's sway
_ANGLES = np.linspace(0, 2 * np.pi, 36, endpoint=False)
# A person is on course to within about 13 degrees, or dodging to within about 40, or going anywhere.
_SHARPNESS, _SHARES, _ANYWHERE = np.array([20.0, 2.0]), np.array([0.75, 0.22]), 0.03
_SHARES_NEAR_ROBOT = np.array([0.3, 0.67])
_CHANGES_A_METRE = 0.15
_STANDING_AFTER = 0.4  # [s] without a step
_FORGETTING = 10.0  # [s] of standing away from every goal
_SETTLING = 0.7  # [s] of standing at one
_AT_GOAL = 1.0  # [m]


class RouteFilter:
    """One person's goal.

    Attributes:
        probabilities: One for each goal, then unknown, then irrational.
    """

    def __init__(self, space: FreeSpace, routes: Routes) -> None:
        self._space, self._routes = space, routes
        self._goals: dict[str, np.ndarray] = {}
        self.probabilities = np.array([1.0, 0.0])
        self._trail: deque[np.ndarray] = deque(maxlen=round(2 * _STRIDE / _STEP))
        self._still = 0.0

    def add(self, name: str, place: np.ndarray) -> None:
        """Add a goal after the others. It takes its share of unknown."""
        share = self.probabilities[-2] / (len(self._goals) + 2) if self._trail else 0.0
        self.probabilities = np.insert(self.probabilities, len(self._goals), share)
        self.probabilities[-2] -= share
        self._goals[name] = place

    def remove(self, name: str) -> None:
        """Remove a goal, and give its probability to unknown."""
        index = list(self._goals).index(name)
        self.probabilities[-2] += self.probabilities[index]
        self.probabilities = np.delete(self.probabilities, index)
        del self._goals[name]

    def update(self, seconds: float, place: np.ndarray, yaw: float) -> None:
        """Take a pose, `seconds` after the last. People look about as they walk, so `yaw` is not used."""
        moved = float(np.linalg.norm(place - self._trail[-1])) if self._trail else _STEP
        if moved < _STEP:
            self._still += seconds
            if self._still > _STANDING_AFTER and self._goals:
                self._stand(seconds, place)
            return
        self._still = 0.0
        self._trail.append(place)
        chords = np.linalg.norm(np.array(self._trail) - place, axis=1)
        far_enough = np.flatnonzero(chords >= _STRIDE)
        start = far_enough[-1] if len(far_enough) else chords.argmax()
        if self._goals and chords[start] >= _STRIDE / 2:
            self._walk(self._trail[start], place, min(moved, float(chords[start])))

    def _walk(self, start: np.ndarray, end: np.ndarray, metres: float) -> None:
        count = len(self._goals)
        prior = np.r_[np.full(count, 0.85 / count), 0.1, 0.05]
        change = 1 - np.exp(-_CHANGES_A_METRE * metres)
        belief = (1 - change) * self.probabilities + change * prior
        # Who sets off with no known goal soon has one.
        chosen = belief[-2] * (1 - np.exp(-metres / _STRIDE))
        belief[-2] -= chosen
        belief = (belief + chosen * prior) * self._likelihoods(start, end) ** min(metres / _STRIDE, 1.0)
        self.probabilities = belief / belief.sum()

    def _likelihoods(self, start: np.ndarray, end: np.ndarray) -> np.ndarray:
        """Rate the move among moves as long in all directions. A direction chosen blindly rates 1."""
        length = np.linalg.norm(end - start)
        angles = np.arctan2(*(end - start)[::-1]) + _ANGLES
        ring = start + length * np.column_stack([np.cos(angles), np.sin(angles)])
        is_open = self._space.is_in_sight(start, ring)
        is_open[0] = True
        distances = self._routes.distances(list(self._goals), np.vstack([start, ring[is_open]]))
        if np.isnan(distances[..., :2]).any(axis=2).all():
            return np.r_[np.ones(len(self._goals)), 2.0, 1.0]
        gains = np.nan_to_num(distances[..., :1] - distances[..., 1:], nan=-np.inf, neginf=-1e6)
        gains = (gains / gains.max(axis=2, keepdims=True).clip(length / 2)).clip(-1)
        weights = np.exp(gains[..., None] * _SHARPNESS)
        shares = _SHARES_NEAR_ROBOT if self._routes.is_near_robot(end) else _SHARES
        rated = (weights[:, :, 0] / weights.mean(axis=2)) @ shares + _ANYWHERE
        # The person may or may not have heeded the robots.
        goals = np.where(np.isnan(distances[:, 0, 1]), _ANYWHERE, rated.mean(axis=1))
        away = 1 / (1 + np.exp(8 * gains.max(axis=(0, 1))))
        return np.r_[goals, 1.0, (away[0] + _ANYWHERE) / (away.mean() + _ANYWHERE)]

    def _stand(self, seconds: float, place: np.ndarray) -> None:
        gaps = np.linalg.norm(np.array(list(self._goals.values())) - place, axis=1)
        state, lag = (gaps.argmin(), _SETTLING) if gaps.min() < _AT_GOAL else (-2, _FORGETTING)
        kept = np.exp(-seconds / lag)
        self.probabilities = kept * self.probabilities
        self.probabilities[state] += 1 - kept
