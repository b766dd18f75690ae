"""The latest news of a person's two wrists, with left and right kept apart."""

import math
from collections import deque
from typing import NamedTuple

import numpy as np

from holocell.human.body import SIDES, Side

OTHER: dict[Side, Side] = {"left": "right", "right": "left"}
_MEMORY = 0.25
"""For this long, where a hand was tells which hand a new sighting is [s]."""
_LONGEST_MIX_UP = 0.5
"""A headset that insists on its labels for this long is believed [s]."""
_CLEARLY_NEARER = 0.08  # [m]
_DISTRUST = 30.0
"""An IMU that was surely wrong about its wrist is ignored for this long [s]."""
_SAME_MOMENT = 0.05  # [s]
_CLAIMS_KEPT = 100


class Sighting(NamedTuple):
    """A wrist's 4x4 `pose` at `time` [s], good to `error` [m] and `turn_error` [rad]."""

    time: float
    pose: np.ndarray
    error: float
    turn_error: float = 0.0

    @property
    def position(self) -> np.ndarray:
        """The wrist's place [m]."""
        return self.pose[:3, 3]


class Wrists:
    """Keeps the newest sighting of each wrist, by the headset (`hands`) and by its IMU (`straps`).

    Attributes:
        are_straps_swapped: The IMU that is called left is worn on the right.
    """

    def __init__(self, speed: float) -> None:
        """`speed` is the fastest that a wrist is taken to move [m/s]."""
        self.hands: dict[Side, Sighting] = {}
        self.straps: dict[Side, Sighting] = {}
        self.are_straps_swapped = False
        self._speed = speed
        self._velocities = {side: np.zeros(3) for side in SIDES}
        self._mixed_since: dict[Side, float] = {}
        self._claims: dict[Side, deque[Sighting]] = {side: deque(maxlen=_CLAIMS_KEPT) for side in SIDES}
        self._refuted = dict.fromkeys(SIDES, -math.inf)

    def see_hand(self, label: Side, sighting: Sighting) -> None:
        """Take what the headset calls the `label` hand. Headsets mix up hands that cross; motion does not."""
        side, other = label, OTHER[label]
        own_miss, other_miss = self._miss(label, sighting), self._miss(other, sighting)
        if own_miss is None or other_miss is None or own_miss < 2 * other_miss + _CLEARLY_NEARER:
            self._mixed_since.pop(label, None)
        elif sighting.time - self._mixed_since.setdefault(label, sighting.time) < _LONGEST_MIX_UP:
            side = other
        else:
            # Both tracks would now follow one hand, and nothing would cover the other.
            self.hands.clear()
            self._mixed_since.clear()
        last = self.hands.get(side)
        if last is not None and sighting.time <= last.time:
            return
        velocity = np.zeros(3)
        if last is not None and (step := sighting.time - last.time) < _MEMORY:
            velocity = (sighting.position - last.position) / step
            velocity *= self._speed / max(math.hypot(*velocity), self._speed)
        self.hands[side], self._velocities[side] = sighting, velocity
        self._check_strap(side, sighting)

    def see_strap(self, label: Side, sighting: Sighting) -> None:
        """Take the fused pose of the IMU that is called `label`."""
        side = OTHER[label] if self.are_straps_swapped else label
        self._claims[side].append(sighting)
        if abs(sighting.time - self._refuted[side]) < _DISTRUST:
            return
        if side not in self.straps or sighting.time > self.straps[side].time:
            self.straps[side] = sighting

    def swap_straps(self) -> None:
        """Hear that each IMU is on the other wrist than was thought."""
        self.are_straps_swapped = not self.are_straps_swapped
        self.straps = {OTHER[side]: sighting for side, sighting in self.straps.items()}
        self._claims = {OTHER[side]: claims for side, claims in self._claims.items()}
        self._refuted = dict.fromkeys(SIDES, -math.inf)

    @property
    def claimed(self) -> dict[Side, Sighting]:
        """What each IMU said last, believed or not."""
        return {side: claims[-1] for side, claims in self._claims.items() if claims}

    def doubt(self, sighting: Sighting, now: float) -> float:
        """Return how far from `sighting` the wrist may be by `now` [m]."""
        return sighting.error + self._speed * max(now - sighting.time, 0.0)

    def best(self, side: Side, now: float) -> Sighting | None:
        """Return the sighting of a wrist that leaves the least doubt."""
        known = [source[side] for source in (self.hands, self.straps) if side in source]
        return min(known, key=lambda sighting: self.doubt(sighting, now), default=None)

    def forget_after(self, time: float) -> None:
        """Drop sightings from the future, which would otherwise bar every true one."""
        for claims in self._claims.values():
            while claims and claims[-1].time > time:
                claims.pop()
        for source in (self.hands, self.straps):
            for side in [side for side, sighting in source.items() if sighting.time > time]:
                del source[side]

    def _check_strap(self, side: Side, hand: Sighting) -> None:
        """Hold what the IMU said of that moment against the hand, since the filter soon follows its fixes."""
        claim = None
        for claim in reversed(self._claims[side]):
            if claim.time <= hand.time:
                break
        if claim is None or (gap := abs(hand.time - claim.time)) > _SAME_MOMENT:
            return
        if math.dist(claim.position, hand.position) > claim.error + hand.error + self._speed * gap:
            self._refuted[side] = hand.time
            self.straps.pop(side, None)

    def _miss(self, side: Side, sighting: Sighting) -> float | None:
        """How far `sighting` is from where the `side` wrist should be; None if that is not known."""
        hand, strap = self.hands.get(side), self.straps.get(side)
        if hand is not None and abs(step := sighting.time - hand.time) < _MEMORY:
            return math.dist(sighting.position, hand.position + self._velocities[side] * step)
        if strap is not None and abs(sighting.time - strap.time) < _MEMORY and strap.error < _CLEARLY_NEARER:
            return math.dist(sighting.position, strap.position)
        return None
