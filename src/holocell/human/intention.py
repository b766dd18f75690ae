"""Where a person at a table is reaching, from their hands and gaze."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from holocell.errors import InputError
from holocell.human.pointing import pointed_goal
from holocell.human.reach import LOST_AFTER, Reach, ReachTracker
from holocell.human.reach_model import Look, goal_probabilities
from holocell.human.table_hmm import TableHmm
from holocell.settings.intention import IntentionSettings

_LOOK_SMOOTHING, _LOOK_KEPT = 0.1, 0.3  # [s]; a blink is shorter than the second.
_FARTHEST = 1e6  # [m]


@dataclass(frozen=True, eq=False)
class Belief:
    """Probabilities that sum to 1 with `unknown` and `irrational`.

    Attributes:
        leading: The goal that clearly leads, or empty.
        picked: The goal last picked from afar, or empty. Pointing at it anew empties it first.
    """

    goals: dict[str, float]
    unknown: float
    irrational: float
    leading: str
    picked: str


class _Hand:
    def __init__(self) -> None:
        self.track, self.hmm = ReachTracker(), TableHmm()
        self.judged: Reach | None = None
        self.pointed = ""


class Intention:
    """One person's estimator. All positions are in one frame with z up, and all times on one clock."""

    def __init__(self, goals: Mapping[str, np.ndarray], settings: IntentionSettings) -> None:
        self._settings = settings
        self._hands: dict[str, _Hand] = {}
        self._looks: dict[bool, tuple[float, Look]] = {}
        self._head: tuple[float, np.ndarray] | None = None
        self._picked = ""
        self.set_goals(goals)

    def set_goals(self, goals: Mapping[str, np.ndarray]) -> None:
        """Replace the goals, at any time."""
        places = [checked_point(place, f"the goal {name!r}") for name, place in goals.items()]
        self._names, self._goals = list(goals), np.reshape(places, (-1, 3))
        if self._picked not in goals:
            self._picked = ""

    def see_head(self, time: float, place: np.ndarray, forward: np.ndarray | None = None) -> None:
        """Take the head's position, and the way it faces if that is known."""
        self._head = time, checked_point(place, "the head")
        if forward is not None:
            self._see_look(time, place, forward, is_eyes=False)

    def see_gaze(self, time: float, eyes: np.ndarray, direction: np.ndarray) -> None:
        """Take the eyes' line of sight."""
        self._see_look(time, checked_point(eyes, "the gaze"), direction, is_eyes=True)

    def see_hand(self, time: float, place: np.ndarray, side: str = "") -> None:
        """Take a position of the hand `side`. One that is no later than the last is left out."""
        place = checked_point(place, "the hand")
        hand = self._hands.get(side)
        if hand is None or hand.track.breaks_at(time, place):
            hand = self._hands[side] = _Hand()
        if time > hand.track.time:
            hand.track.add(time, place)
            if self._settings.method == "hmm":
                hand.hmm.step(place, self._names, self._goals, self._look(time))
            self._follow_pointing(hand)

    def belief(self, time: float) -> Belief:
        """Return the estimate at `time`. Of two hands, the one that is reaching counts."""
        hands = [hand for hand in self._hands.values() if abs(time - hand.track.time) <= LOST_AFTER]
        shares = np.r_[np.zeros(len(self._names)), 1.0, 0.0]
        if hands:
            each = np.array([self._probabilities(hand, time) for hand in hands])
            # Of two still hands, the one that lies on a goal counts.
            weights = np.array([hand.track.engagement for hand in hands]) + 0.1 * (1 - each[:, -2]) + 1e-6
            shares = np.average(each, axis=0, weights=weights**2)
        goals = dict(zip(self._names, shares[:-2].tolist(), strict=True))
        leading = next((name for name, share in goals.items() if share > self._settings.lead), "")
        return Belief(goals, float(shares[-2]), float(shares[-1]), leading, self._picked)

    def _probabilities(self, hand: _Hand, time: float) -> np.ndarray:
        if self._settings.method == "hmm":
            return hand.hmm.probabilities(self._names)
        return goal_probabilities(hand.track, self._goals, self._look(time), self._settings)

    def _see_look(self, time: float, origin: np.ndarray, direction: np.ndarray, is_eyes: bool) -> None:
        length = math.hypot(*direction)
        if not 0 < length < math.inf:
            raise InputError(f"the line of sight {direction.tolist()} has no direction. Give a unit vector.")
        direction = direction / length
        if (last := self._looks.get(is_eyes)) and 0 <= time - last[0] < _LOOK_KEPT:
            blend = direction + math.exp((last[0] - time) / _LOOK_SMOOTHING) * (last[1].direction - direction)
            direction = blend / max(math.hypot(*blend), 1e-12)
        self._looks[is_eyes] = time, Look(origin, direction, is_eyes)

    def _look(self, time: float) -> Look | None:
        """Return the eyes' line of sight if it is fresh, or else the head's."""
        known = (self._looks[is_eyes] for is_eyes in (True, False) if is_eyes in self._looks)
        return next((look for seen, look in known if abs(time - seen) < _LOOK_KEPT), None)

    def _follow_pointing(self, hand: _Hand) -> None:
        """Judge each reach once, as it ends, and pick its goal if the hand then stays."""
        track = hand.track
        if track.reach is None or track.rest == 0:
            hand.pointed = ""
            return
        if track.reach is not hand.judged:
            head = self._head[1] if self._head and abs(track.time - self._head[0]) < LOST_AFTER else None
            index = pointed_goal(track.reach, head, self._look(track.time), self._goals, self._settings)
            hand.judged, hand.pointed = track.reach, "" if index is None else self._names[index]
            if hand.pointed == self._picked:  # Listeners act on a change, so a second pick must make one.
                self._picked = ""
        if hand.pointed and track.rest >= self._settings.pick_hold:
            self._picked = hand.pointed if hand.pointed in self._names else self._picked
            hand.pointed = ""


def checked_point(place: np.ndarray, what: str) -> np.ndarray:
    """Return a copy of a position, refusing one that is not finite or is absurdly far."""
    point = np.array(place, dtype=float)
    if point.shape != (3,) or not math.hypot(*point.tolist()) < _FARTHEST:
        raise InputError(f"{what} is at {point.tolist()}. Give x, y and z as finite numbers, in metres.")
    return point
