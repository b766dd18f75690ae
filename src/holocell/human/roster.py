"""Who is in the cell, and which of them the arm keeps away from in each of the gate's modes."""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from holocell.control.status import Mode
from holocell.errors import InputError
from holocell.human.body import Body
from holocell.human.body_tracker import BodyTracker
from holocell.human.separation import Separation, SeparationMonitor
from holocell.settings.separation import SeparationSettings

_GRIP = 0.25
"""From a wrist to where its fingers pinch, with the sensors' errors [m]."""
_GUIDE_KEPT = 1.0  # [s]


class _Guide(NamedTuple):
    person: str
    hand: str
    heard: float


class Roster:
    """A person is present from `expect` until `dismiss`: silence never means that they have left.

    Places are in the trackers' frame, and times on their clock [s]. Not thread-safe.
    """

    def __init__(self, settings: SeparationSettings, present: Iterable[str] = ()) -> None:
        self._settings = settings
        self.trackers = {person: BodyTracker(person, settings) for person in present}
        self._guide = _Guide("", "", -math.inf)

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

    def observe_guiding_hand(self, hand: str, place: np.ndarray, now: float) -> None:
        """Find whose tracked `hand` or controller the client in control has sent.

        It belongs to the one person who could reach it; of several, to the one whose wrist is there.
        """
        if hand == self._guide.hand and self.guide(now):
            self._guide = self._guide._replace(heard=now)
            return
        bodies = [body for body in self.bodies(now) if not body.is_stale]
        owners = [body for body in bodies if self._could_reach(body, place)]
        if len(owners) > 1:
            owners = [body for body in owners if _has_wrist_at(body, place)]
        if len(owners) == 1:
            self._guide = _Guide(owners[0].person, hand, now)

    def guide(self, now: float) -> str:
        """Return the person whose hand may guide the arm, if there is one."""
        return self._guide.person if now - self._guide.heard <= _GUIDE_KEPT else ""

    def _could_reach(self, body: Body, place: np.ndarray) -> bool:
        build = self.trackers[body.person].build
        return math.dist(body.capsules[0].start, place) <= build.shoulder + build.arm + _GRIP


def limits_by_mode(
    monitor: SeparationMonitor, joints: np.ndarray, bodies: Sequence[Body], deceleration: float, guide: str
) -> dict[Mode, Separation]:
    """Return each mode's limit. Guide mode leaves out `guide`; automatic mode needs somebody's head."""
    everyone = monitor.limit(joints, bodies, deceleration)
    nobody = Separation(0.0, "nobody's head is tracked", everyone.stop_distance)
    return {
        "try": everyone,
        "guide": monitor.limit(joints, bodies, deceleration, [guide]) if guide else everyone,
        "automatic": everyone if bodies else nobody,
    }


def _has_wrist_at(body: Body, place: np.ndarray) -> bool:
    forearms = (each for each in body.capsules if each.part.endswith("forearm") and each.is_tracked)
    return any(math.dist(forearm.end, place) <= _GRIP for forearm in forearms)
