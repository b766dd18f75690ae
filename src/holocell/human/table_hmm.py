"""The published model at a table: Puljiz (2024), equations 5.21 and 5.22."""

import math
from collections.abc import Sequence

import numpy as np

from holocell.human.goal_hmm import TABLE, GoalHmm, validation
from holocell.human.reach_model import Look, directions

_STEP = 0.01  # The source updates when the hand has moved, and does not say how far [m].


class TableHmm:
    """Rates each step of a hand against the other steps that it could have made."""

    def __init__(self) -> None:
        self._hmm = GoalHmm((), TABLE)
        self._last: np.ndarray | None = None

    def step(self, hand: np.ndarray, names: Sequence[str], goals: np.ndarray, look: Look | None) -> None:
        """Take a position of the hand."""
        if self._last is None:
            self._hmm, self._last = GoalHmm(names, TABLE), hand
        elif (step := math.dist(hand, self._last)) >= _STEP:
            goals = goals[np.argsort(self._places(names))]
            before = np.linalg.norm(goals - self._last, axis=1)
            # The source samples a circle of steps. Hands also rise, so these are a sphere's best and worst.
            alternatives = np.array([np.abs(before - step), before + step])
            rating = validation(np.linalg.norm(goals - hand, axis=1), alternatives)
            if look is not None:
                rating *= np.maximum(directions(look.origin, goals) @ look.direction, 0)
            self._hmm.update(rating)
            self._last = hand

    def probabilities(self, names: Sequence[str]) -> np.ndarray:
        """Return the probability of each of `names`, then of unknown, then of irrational."""
        places = self._places(names)
        return self._hmm.probabilities[[*places, -2, -1]]

    def _places(self, names: Sequence[str]) -> list[int]:
        """Bring the model's goals up to date, and return where it keeps each."""
        for name in [name for name in self._hmm.names if name not in names]:
            self._hmm.remove(name)
        for name in names:
            self._hmm.add(name)
        return [self._hmm.names.index(name) for name in names]
