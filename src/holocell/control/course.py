"""What a trajectory controller will do: cubics through timed points, and its rule for replacing them."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from holocell.errors import InputError

_INSTANT = 1e-6  # [s]


@dataclass(frozen=True, eq=False)
class Course:
    """`positions` and `velocities` (N, joints) at rising `times` (N,) on some clock [s]."""

    times: np.ndarray
    positions: np.ndarray
    velocities: np.ndarray

    def __post_init__(self) -> None:
        if not len(self.times) or self.positions.shape != self.velocities.shape:
            raise InputError("the trajectory needs points, each with a position and a velocity per joint")
        if not all(np.isfinite(part).all() for part in (self.times, self.positions, self.velocities)):
            raise InputError("the trajectory holds a number that is not finite")
        if (np.diff(self.times) <= 0).any():
            raise InputError("the trajectory's times do not rise")

    @classmethod
    def resting(cls, joints: np.ndarray, since: float) -> Self:
        """Return the course of an arm that stays at `joints`."""
        return cls(np.array([since]), joints[None], np.zeros((1, len(joints))))

    @property
    def end(self) -> float:
        """The time of the last point."""
        return float(self.times[-1])

    def at(self, time: float) -> tuple[np.ndarray, np.ndarray]:
        """Return positions and velocities. Before the first point and after the last, it stands there."""
        after = int(np.searchsorted(self.times, time, side="right"))
        if after in (0, len(self.times)):
            return self.positions[max(after - 1, 0)], np.zeros(self.positions.shape[1])
        span = self.times[after] - self.times[after - 1]
        share = (time - self.times[after - 1]) / span
        first, last = self.positions[after - 1 : after + 1]
        leaving, arriving = self.velocities[after - 1 : after + 1] * span
        square = 3 * (last - first) - 2 * leaving - arriving
        cube = 2 * (first - last) + leaving + arriving
        return (
            first + share * (leaving + share * (square + share * cube)),
            (leaving + share * (2 * square + 3 * share * cube)) / span,
        )

    def replaced(self, new: "Course", start: float, now: float) -> "Course":
        """Splice in a goal whose stamp is `start`, as joint_trajectory_controller does.

        This course holds until `start`, or `now` if that is later. One cubic then leads to the first point
        of `new` that is still ahead, however near or far that is.
        """
        ahead = new.times > now
        if not ahead.any():
            raise InputError(f"the trajectory's last point is {now - new.end:.3g} s in the past")
        joint = min(max(start, now), new.times[ahead][0] - _INSTANT)
        kept = self.times < joint
        kept[: max(int(np.searchsorted(self.times, now, side="right")) - 1, 0)] = False
        position, velocity = self.at(joint)
        return Course(
            np.concatenate([self.times[kept], [joint], new.times[ahead]]),
            np.vstack([self.positions[kept], position, new.positions[ahead]]),
            np.vstack([self.velocities[kept], velocity, new.velocities[ahead]]),
        )
