"""Who is in the cell, and which of them the arm keeps away from in each of the gate's modes."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from holocell.control.status import Mode
from holocell.errors import InputError
from holocell.human.body import Body, Capsule
from holocell.human.body_tracker import BodyTracker
from holocell.human.separation import Separation, SeparationMonitor
from holocell.human.stopping import GUIDED_BRAKE_DELAY, Stopping
from holocell.settings.separation import SeparationSettings

_GRIP = 0.25
"""From a wrist to where its fingers pinch, with the sensors' errors [m]."""
_GUIDE_KEPT = 1.0  # [s]


class _Claim(NamedTuple):
    person: str
    heard: float


class Roster:
    """A person is present from `expect` until `dismiss`: silence never means that they have left.

    Places are in the trackers' frame, and times on their clock [s]. Not thread-safe.
    """

    def __init__(self, settings: SeparationSettings, present: Iterable[str] = ()) -> None:
        self._settings = settings
        self.trackers = {person: BodyTracker(person, settings) for person in present}
        self._hands: dict[str, _Claim] = {}
        self._keys: dict[str, _Claim] = {}

    def expect(self, person: str) -> BodyTracker:
        """Count `person` as present, and return their tracker."""
        if person not in self.trackers:
            self.trackers[person] = BodyTracker(person, self._settings)
        return self.trackers[person]

    def dismiss(self, person: str, now: float) -> None:
        """Hear that `person` has left the cell."""
        if person not in self.trackers:
            known = ", ".join(self.trackers) or "nobody"
            raise InputError(f"{person[:80]!r} is not in the cell. Present: {known}.")
        if not self.trackers[person].body(now).is_stale:
            raise InputError(f"{person}'s head is still tracked. Switch their headset off first.")
        del self.trackers[person]

    def bodies(self, now: float) -> list[Body]:
        """Return everyone who is present, seen or not."""
        return [tracker.body(now) for tracker in self.trackers.values()]

    def observe_control_key(self, key: str, now: float) -> None:
        """Hear a hand's claim to be in control. Only the gate knows the true key, so all must agree."""
        self._keys = _recent(self._keys, now) | {key: _Claim("", now)}

    def observe_guiding_hand(self, hand: str, place: np.ndarray, now: float) -> None:
        """Find whose tracked `hand` or controller the client in control has sent.

        It belongs to the one person who could reach it; of several, to the one whose wrist is there.
        """
        guide, self._hands = self.guide(now), _recent(self._hands, now)
        self._hands.pop(hand, None)
        owners = [body for body in self.bodies(now) if body.is_stale or self._could_reach(body, place)]
        if len(owners) > 1:
            owners = [body for body in owners if not body.is_stale and _has_wrist_at(body, place)]
        if len(owners) == 1 and (not owners[0].is_stale or owners[0].person == guide):
            self._hands[hand] = _Claim(owners[0].person, now)

    def guide(self, now: float) -> str:
        """Return the person whose hand may guide the arm, if that is beyond doubt."""
        people = {claim.person for claim in _recent(self._hands, now).values()}
        return people.pop() if len(people) == 1 and len(_recent(self._keys, now)) < 2 else ""

    def _could_reach(self, body: Body, place: np.ndarray) -> bool:
        build = self.trackers[body.person].build
        if all(math.dist(each.end, place) > each.radius + _GRIP for each in _forearms(body)):
            return False  # Both of their hands are somewhere else.
        return math.dist(body.capsules[0].start, place) <= build.shoulder + build.arm + _GRIP


def limits_by_mode(
    monitor: SeparationMonitor, joints: np.ndarray, bodies: Sequence[Body], deceleration: float, guide: str
) -> dict[Mode, Separation]:
    """Return each mode's limit. Guide mode leaves out `guide`; automatic mode needs somebody's head."""
    everyone = monitor.limit(joints, bodies, deceleration)
    nobody = Separation(0.0, "nobody's head is tracked", everyone.stop_distance)
    guided = monitor.limit(joints, bodies, deceleration, [guide]) if guide else everyone
    if guided.link:
        stopping = Stopping(monitor.settings, deceleration, GUIDED_BRAKE_DELAY)
        guided = replace(guided, speed=stopping.speed(guided.distance), stop_distance=stopping.distance(0.0))
    return {"try": everyone, "guide": guided, "automatic": everyone if bodies else nobody}


def _has_wrist_at(body: Body, place: np.ndarray) -> bool:
    return any(each.is_tracked and math.dist(each.end, place) <= _GRIP for each in _forearms(body))


def _forearms(body: Body) -> list[Capsule]:
    return [each for each in body.capsules if each.part.endswith("forearm")]


def _recent(claims: dict[str, _Claim], now: float) -> dict[str, _Claim]:
    return {name: claim for name, claim in claims.items() if abs(now - claim.heard) <= _GUIDE_KEPT}
