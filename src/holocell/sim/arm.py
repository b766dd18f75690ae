"""A simulated arm controller that follows position commands and counts what it hits."""

import numpy as np
from numpy.typing import ArrayLike

from holocell.errors import InputError
from holocell.geometry.arrays import frozen
from holocell.sim.coal_shapes import Pair
from holocell.sim.contacts import TrueContacts
from holocell.sim.world import SimWorld

_SETTLED = 1e-9  # [rad or m]


class SimArm:
    """Starts in the world's scanning pose. Nothing stops it: it passes through whatever it hits.

    Attributes:
        joints: Where it is now.
        contacts: The pairs that have met, in order. A pair that parts and meets again is there twice.
    """

    def __init__(self, world: SimWorld, lag: float = 0.02) -> None:
        """`lag` is the time constant with which the joints follow a command [s]."""
        self._robot = world.robot
        self._lag = lag
        self._truth = TrueContacts(world)
        self._target = self.joints = world.joints
        self._touching = list(self._truth.at(world.joints))
        self.contacts: list[Pair] = list(self._touching)

    @property
    def collisions(self) -> int:
        """How many contacts there have been."""
        return len(self.contacts)

    def command(self, joints: ArrayLike) -> None:
        """Set the position to move to. One that the arm cannot take is refused, and the last one stands."""
        self._target = frozen(self._robot.check_limits(joints, "the arm's command"))

    def step(self, dt: float) -> None:
        """Move on by `dt` [s], checking the whole motion for contacts."""
        if not 0 <= dt < np.inf:
            raise InputError(f"the simulated arm cannot step by {dt} s; give a time of zero or more")
        error = self._target - self.joints
        if dt == 0 or not error.any():
            return
        share = -np.expm1(-dt / self._lag) if self._lag > 0 and np.abs(error).max() > _SETTLED else 1.0
        # All joints slow down together, so a speed limit does not bend the path.
        share /= max(1.0, float(np.max(share * np.abs(error) / (self._robot.max_velocity * dt))))
        moved = frozen(self._target - (1 - share) * error)
        for touching in self._truth.steps(np.stack([self.joints, moved]))[1:]:
            self.contacts += [pair for pair in touching if pair not in self._touching]
            self._touching = touching
        self.joints = moved
