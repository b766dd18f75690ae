"""The waypoints at which a move rests, to set outputs or to wait."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from holocell.errors import MotionRefusedError
from holocell.geometry.trajectory import Trajectory


@dataclass(frozen=True)
class Halt:
    """At the trajectory's `row`, once the arm is there: set `outputs`, then `wait` [s] of real time."""

    waypoint: str
    row: int
    outputs: tuple[tuple[str, bool], ...] = ()
    wait: float = 0.0


def legs_of(trajectory: Trajectory, halts: Sequence[Halt]) -> Iterator[Trajectory]:
    """Yield the stretches from rest to rest."""
    rows, last = [halt.row for halt in halts], len(trajectory.times) - 1
    if rows != sorted(rows) or not all(0 <= halt.row <= last and 0 <= halt.wait < np.inf for halt in halts):
        raise MotionRefusedError("the plan's waits and outputs do not fit its path. Plan again.")
    for first, end in list(pairwise(sorted({0, *rows, last}))) or [(0, 0)]:
        times = trajectory.times[first : end + 1]
        yield Trajectory(trajectory.joint_names, times - times[0], trajectory.positions[first : end + 1])
