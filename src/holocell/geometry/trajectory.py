"""A timed path in joint space."""

from dataclasses import dataclass

import numpy as np

from holocell.errors import InputError
from holocell.geometry.arrays import frozen


@dataclass(frozen=True, eq=False)
class Trajectory:
    """`positions` (N, joints) [rad or m] at rising `times` (N,) [s] from 0, joined by straight lines."""

    joint_names: tuple[str, ...]
    times: np.ndarray
    positions: np.ndarray

    def __post_init__(self) -> None:
        times, positions = frozen(self.times), frozen(self.positions)
        if len(times) == 0 or positions.shape != (len(times), len(self.joint_names)):
            raise InputError(f"a trajectory needs points that each have {len(self.joint_names)} positions")
        if not (np.isfinite(times).all() and np.isfinite(positions).all()):
            raise InputError("the trajectory holds a time or position that is not finite")
        if times[0] != 0 or (np.diff(times) <= 0).any():
            raise InputError("a trajectory's times must start at 0 and rise")
        object.__setattr__(self, "times", times)
        object.__setattr__(self, "positions", positions)

    @property
    def duration(self) -> float:
        """The time of the last point [s]."""
        return float(self.times[-1])

    def at(self, time: float | np.ndarray) -> np.ndarray:
        """Return the positions at `time` [s], holding the ends before and after."""
        return np.stack([np.interp(time, self.times, joint) for joint in self.positions.T], axis=-1)
