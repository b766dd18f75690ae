"""Turning the gate's trajectories into goals that a controller splices without a jump."""

from collections.abc import Sequence

import numpy as np

from holocell.control.course import Course
from holocell.errors import InputError, MotionRefusedError
from holocell.settings.cell import CellSettings

_BLEND = 0.04
"""A goal's first point is this long after its stamp [s]. Any difference is evened out on the way."""
_REST = 0.25
"""A goal ends by standing for this long [s], since a controller rejects one that is all in the past."""


def columns_of(wanted: Sequence[str], present: Sequence[str], whose: str) -> list[int]:
    """Return where each of the `wanted` joints is among those `present` in `whose`."""
    if missing := [name for name in wanted if name not in present]:
        raise InputError(f"{whose} lacks {', '.join(missing)}, and has {', '.join(present)}")
    return [list(present).index(name) for name in wanted]


class Handover:
    """Knows what the controller was last told. Joints are in the URDF's order. Not thread-safe.

    Attributes:
        course: What the controller does if it hears no more; None before the first goal.
    """

    def __init__(self, joint_names: Sequence[str], settings: CellSettings) -> None:
        self.course: Course | None = None
        self._names = joint_names
        self._settings = settings.controller
        self._tolerance = settings.gate.position_tolerance

    def take(
        self, wanted: Course, driven: Sequence[int], measured: np.ndarray, now: float
    ) -> tuple[float, Course]:
        """Return the stamp and the points of the goal for a controller that has the joints `driven`."""
        if wanted.velocities[-1].any():
            raise MotionRefusedError("a trajectory does not end at rest")
        travel = np.ptp(np.vstack([wanted.positions, measured]), axis=0)
        travel[list(driven)] = 0
        if travel.max() > 2 * self._tolerance:
            raise MotionRefusedError(
                f"{self._names[travel.argmax()]} is to move, and is not one of its joints"
            )
        times = wanted.times + self._settings.lead
        start = float(times[0])
        running = self._joined(Course(times, wanted.positions, wanted.velocities), measured, now)
        first = max(int(np.searchsorted(times, min(start + _BLEND - 1e-4, times[-1]))), 1)
        goal = Course(
            np.append(times[first:], times[-1] + _REST),
            np.vstack([wanted.positions[first:], wanted.positions[-1]]),
            np.vstack([wanted.velocities[first:], wanted.velocities[-1]]),
        )
        self.course = running.replaced(goal, start, now)
        return start, goal

    def _joined(self, new: Course, measured: np.ndarray, now: float) -> Course:
        """Return the course that `new` goes on from. After a stall or a restart there may be none."""
        candidates = [] if self.course is None else [self.course]
        if self.course is None or self.course.end - _REST <= now:  # A pendant may have moved the arm since.
            candidates.append(Course.resting(measured, now))
        when = max(now, float(new.times[0]))
        for running in candidates:
            moving = running.velocities[running.times >= now - self._settings.max_slip]
            speed = np.abs(np.vstack([moving, new.velocities])).max(axis=0)
            gap = np.abs(new.at(when)[0] - running.at(when)[0])
            excess = gap - self._tolerance - speed * self._settings.max_slip
            if excess.max() <= 0:
                return running
        worst = int(excess.argmax())
        raise MotionRefusedError(f"the next command would make {self._names[worst]} jump by {gap[worst]:.3g}")
