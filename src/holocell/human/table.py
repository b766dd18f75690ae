"""The goals on a table and the people at it, as messages tell of them."""

from dataclasses import dataclass

import numpy as np

from holocell.errors import InputError
from holocell.geometry.transforms import apply
from holocell.human.intention import Belief, Intention, checked_point
from holocell.settings.intention import IntentionSettings

OPERATOR = "operator"
_MOST_GOALS, _LONGEST_NAME = 1000, 100
_GONE_AFTER = 2.0  # [s]
_THUMB_TIP, _INDEX_TIP, _JOINTS = 4, 9, 25


@dataclass
class _Person:
    intention: Intention
    stamp: float
    heard: float


class Table:
    """Works in the scan frame. A goal that was given in the base frame stays with the base."""

    def __init__(self, settings: IntentionSettings) -> None:
        self._settings = settings
        self._goals: dict[str, tuple[np.ndarray, bool]] = {}
        self._scan_from_base: np.ndarray | None = None
        self._people: dict[str, _Person] = {}

    @property
    def places(self) -> dict[str, np.ndarray]:
        """The goals in the scan frame, without those that wait for the arm to be found."""
        places = {}
        for name, (place, is_on_base) in self._goals.items():
            if not is_on_base:
                places[name] = place
            elif self._scan_from_base is not None:
                places[name] = apply(self._scan_from_base, place)
        return places

    @property
    def waiting(self) -> int:
        """How many goals wait for the arm to be found."""
        return len(self._goals) - len(self.places)

    def place_base(self, scan_from_base: np.ndarray | None) -> None:
        """Take the arm's place in the scan, or None while it is not known."""
        self._scan_from_base = scan_from_base
        self._share_goals()

    def set_goal(self, name: str, place: np.ndarray, is_on_base: bool) -> None:
        """Add or move a goal."""
        if not name.strip() or len(name) > _LONGEST_NAME:
            raise InputError(f"the goal's name is {name[:40]!r}. Give one of 1 to {_LONGEST_NAME} letters.")
        if name not in self._goals and len(self._goals) >= _MOST_GOALS:
            raise InputError(f"there are {_MOST_GOALS} goals already. Remove one before adding {name!r}.")
        self._goals[name] = checked_point(place, f"the goal {name!r}"), is_on_base
        self._share_goals()

    def remove_goal(self, name: str) -> None:
        """Remove a goal."""
        if self._goals.pop(name, None) is None:
            raise InputError(f"there is no goal {name[:_LONGEST_NAME]!r} to remove. Check its name.")
        self._share_goals()

    def clear_goals(self) -> None:
        """Remove every goal."""
        self._goals.clear()
        self._share_goals()

    def hear(self, name: str, stamp: float, now: float) -> Intention:
        """Return the estimator for a message about a person. `stamp` may be on their headset's own clock."""
        if name not in self._people:
            self._people[name] = _Person(Intention(self.places, self._settings), stamp, now)
        person = self._people[name]
        person.stamp, person.heard = stamp, now
        return person.intention

    def beliefs(self, now: float) -> dict[str, Belief]:
        """Return everyone's estimate. Someone long silent is given once more, as unknown, and forgotten.

        The operator is always given, so that the goals show while nobody is tracked.
        """
        if OPERATOR not in self._people:
            self.hear(OPERATOR, now, now)
        beliefs = {name: p.intention.belief(p.stamp + now - p.heard) for name, p in self._people.items()}
        self._people = {name: p for name, p in self._people.items() if abs(now - p.heard) < _GONE_AFTER}
        return beliefs

    def _share_goals(self) -> None:
        places = self.places
        for person in self._people.values():
            person.intention.set_goals(places)


def grasp_point(joints: np.ndarray) -> np.ndarray:
    """Return the point between thumb and forefinger of WebXR's (25, 3) joints; of any others, the first."""
    return joints[[_THUMB_TIP, _INDEX_TIP]].mean(axis=0) if len(joints) == _JOINTS else joints[0]
