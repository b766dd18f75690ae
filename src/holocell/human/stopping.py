"""The protective distance of ISO/TS 15066, for an arm that brakes as the gate does."""

import math
from dataclasses import dataclass

from holocell.control.approval import ApprovedMove
from holocell.control.path_clock import RAMP_TIME
from holocell.errors import InputError
from holocell.settings.separation import SeparationSettings

BRAKE_DELAY = 2 * RAMP_TIME
"""An arm that is speeding up takes this long to reach full braking, and is then as fast as before [s]."""
GUIDED_BRAKE_DELAY = 3 * RAMP_TIME
"""A grab takes this long to stop from even the least speed, as its own jerk adds to that of braking [s]."""


def deceleration_of(move: ApprovedMove) -> float:
    """Return how quickly the gate takes away the speed that a limit allows `move` [m/s²].

    It differs from move to move: one that mostly turns the wrist is slow, yet takes long to stop.
    """
    return move.top_speed * move.pace_change


@dataclass(frozen=True)
class Stopping:
    """How an arm stops whose speed limit is taken away at `deceleration` [m/s²]."""

    settings: SeparationSettings
    deceleration: float
    brake_delay: float = BRAKE_DELAY

    def __post_init__(self) -> None:
        if not 0 < self.deceleration < math.inf:
            raise InputError(f"the arm's deceleration is {self.deceleration} m/s². Give a number above 0.")

    def time(self, speed: float) -> float:
        """Return the longest from a person's move to the arm being at rest, under a limit of `speed` [s]."""
        return self._delay + speed / self.deceleration

    def travel(self, speed: float) -> float:
        """Return the furthest that any point of the arm goes in that time [m]."""
        return speed * self._delay + speed**2 / (2 * self.deceleration)

    def distance(self, speed: float) -> float:
        """Return the protective distance [m]. The person's own uncertainty is in their capsules."""
        settings = self.settings
        return (
            settings.human_speed * self.time(speed)
            + self.travel(speed)
            + settings.intrusion
            + settings.arm_error
        )

    def speed(self, distance: float) -> float:
        """Return the greatest speed whose protective distance is within `distance` [m/s]."""
        spare = max(distance - self.distance(0.0), 0.0)
        slope = self._delay + self.settings.human_speed / self.deceleration
        return 2 * spare / (slope + math.sqrt(slope**2 + 2 * spare / self.deceleration))

    @property
    def _delay(self) -> float:
        return self.settings.reaction_time + self.brake_delay
