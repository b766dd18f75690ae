"""What the arm is to do if it hears nothing more from the gate."""

from dataclasses import dataclass

import numpy as np

SPACING = 0.01
"""The time between a lookahead's points [s]."""


@dataclass(frozen=True, eq=False)
class Lookahead:
    """Rows `SPACING` apart, from the present command to rest."""

    positions: np.ndarray
    velocities: np.ndarray

    @classmethod
    def through(cls, positions: np.ndarray, velocity: np.ndarray) -> "Lookahead":
        """Pass through `positions`, at `velocity` in the first and at rest in the last."""
        rows = np.vstack([positions, positions[-1]])
        velocities = np.gradient(rows, SPACING, axis=0)
        velocities[0] = velocity
        return cls(rows, velocities)
