"""The hidden Markov model of intention by Petković et al., as in Puljiz (2024), equations 5.15 to 5.20.

It has a state for each goal, one for "unknown" and one for "irrational". It knows no geometry: a table and a
floor each turn a move into one validation per goal.
"""

from collections import deque
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

_NEW_GOAL = 0.1
_RATIONAL_ABOVE = 0.5


@dataclass(frozen=True)
class HmmParameters:
    """Chances per update. The source gives no value for the last two.

    Attributes:
        alpha: From a goal to unknown.
        beta: From unknown to each goal.
        gamma: From unknown to irrational.
        delta: From irrational to unknown.
        smoothing: The share of the last validation that the low-pass filter keeps.
        window: How many updates are averaged to tell whether any goal is being approached.
    """

    alpha: float
    beta: float
    gamma: float = 0.05
    delta: float = 0.1
    smoothing: float = 0.5
    window: int = 5


FLOOR = HmmParameters(alpha=0.5, beta=0.1)
TABLE = HmmParameters(alpha=0.3, beta=0.05)


def validation(distances: np.ndarray, alternatives: np.ndarray) -> np.ndarray:
    """Rate a move from 0, the worst way to each goal, to 1, the best. A goal with no way to it gets 0.

    Args:
        distances: (G,) from where the person is now to each goal.
        alternatives: (M, G) the same from the places where they could have gone instead.
    """
    is_open = np.isfinite(alternatives)
    worst = np.max(alternatives, axis=0, where=is_open, initial=0.0)
    best = np.min(alternatives, axis=0, where=is_open, initial=np.inf)
    is_rated = np.isfinite(distances) & (worst > best)
    rating = np.zeros(len(distances))
    rating[is_rated] = (worst - distances)[is_rated] / (worst - best)[is_rated]
    return rating.clip(0, 1)


class GoalHmm:
    """Viterbi's scores of the states, scaled to sum to 1.

    Attributes:
        names: The goals, in the order of `update`'s argument.
        probabilities: One for each goal, then unknown, then irrational.
    """

    def __init__(self, names: Iterable[str], parameters: HmmParameters) -> None:
        self.names = list(names)
        self._parameters = parameters
        self._recent: deque[np.ndarray] = deque(maxlen=parameters.window)
        self.reset()

    def reset(self) -> None:
        """Start afresh, with the goal unknown."""
        self.probabilities = np.r_[np.zeros(len(self.names)), 1.0, 0.0]
        self._recent.clear()

    def add(self, name: str) -> None:
        """Add a goal at the end of `names`, as likely as the least likely goal and at least 0.1."""
        if name not in self.names:
            goals = self.probabilities[:-2]
            start = max(goals.min(), _NEW_GOAL) if len(goals) else _NEW_GOAL
            self.probabilities = np.insert(self.probabilities, len(goals), start) / (1 + start)
            self.names.append(name)
            self._recent.clear()

    def remove(self, name: str) -> None:
        """Remove a goal, and give its probability to unknown."""
        if name in self.names:
            index = self.names.index(name)
            freed, self.probabilities = self.probabilities[index], np.delete(self.probabilities, index)
            self.probabilities[-2] += freed
            del self.names[index]
            self._recent.clear()

    def update(self, validations: np.ndarray) -> np.ndarray:
        """Take one move's validation of each goal, and return `probabilities`."""
        if self.names:
            kept = self._parameters.smoothing
            last = self._recent[-1] if self._recent else validations
            self._recent.append(kept * last + (1 - kept) * validations)
            emissions = self._emissions()
            scores = self._best_arrivals() * emissions
            # Zero emissions can rule out every state that can be reached.
            scores = scores if scores.any() else emissions
            self.probabilities = scores / scores.sum()
        return self.probabilities

    def _best_arrivals(self) -> np.ndarray:
        """Return the score of the best way into each state, without building the sparse matrix."""
        p, count = self._parameters, len(self.names)
        goals, (unknown, irrational) = self.probabilities[:-2], self.probabilities[-2:]
        # Past the published limit on goals, staying in unknown would have a negative chance.
        beta = p.beta if count * p.beta <= 1 - p.gamma + 1e-9 else (1 - p.gamma) / (count + 1)
        stay = max(1 - count * beta - p.gamma, 0.0)
        arrivals = np.empty(count + 2)
        arrivals[:-2] = np.maximum(goals * (1 - p.alpha), unknown * beta)
        arrivals[-2] = max(goals.max() * p.alpha, unknown * stay, irrational * p.delta)
        arrivals[-1] = max(unknown * p.gamma, irrational * (1 - p.delta))
        return arrivals

    def _emissions(self) -> np.ndarray:
        latest = self._recent[-1]
        best_average = np.mean(self._recent, axis=0).max()
        emissions = np.zeros(len(latest) + 2)
        if best_average > _RATIONAL_ABOVE:
            second, first = np.sort(np.append(latest, 0.0))[-2:]
            emissions[:-2], emissions[-2] = latest, 1 - (first - second)
        else:
            emissions[-2:] = 0.1, 1 - best_average
        return np.tanh(emissions)
