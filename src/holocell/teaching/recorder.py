"""Recording a guided motion as a program."""

import numpy as np

from holocell.errors import InputError
from holocell.robot.model import Robot
from holocell.teaching.program import Program, Waypoint

IDLE, RECORDING, PAUSED = "idle", "recording", "paused"
_TOLERANCE = 4e-4
"""How far a sample may be from the waypoints' path. Planning cuts corners by 3e-4 more [rad or m]."""
_STILL = 1e-4  # [rad or m]
_SLOWEST = 0.02
"""The least speed limit for the tool, which may stand still while the elbow moves [m/s]."""
_LONGEST = 1800.0  # [s]


class Recorder:
    """Keeps the states that the arm passes through. Time at rest is left out.

    Attributes:
        seconds: How much motion it holds.
    """

    def __init__(self) -> None:
        self.delete()

    def record(self) -> None:
        """Start, or go on after a pause."""
        self.state = RECORDING

    def pause(self) -> None:
        """Take no samples until `record`."""
        if self.state == IDLE:
            raise InputError("nothing is being recorded. Start a recording first.")
        self.state = PAUSED
        self.cut()

    def delete(self) -> None:
        """Forget the recording."""
        self.state, self.seconds = IDLE, 0.0
        self._takes: list[list[np.ndarray]] = []
        self.cut()

    def cut(self) -> None:
        """Say that the way to the next sample is unknown, so that a replay plans one."""
        self._is_cut = True

    def add(self, q: np.ndarray, period: float) -> None:
        """Take a sample, `period` [s] after the one before. A full recorder pauses."""
        if self.state != RECORDING:
            return
        if self.seconds >= _LONGEST:
            self.pause()
        elif self._takes and np.linalg.norm(q - self._takes[-1][-1][1:]) < _STILL:
            self._is_cut = False
        elif self._is_cut:
            self._takes.append([np.append(self.seconds, q)])
            self._is_cut = False
        else:
            self.seconds += period
            self._takes[-1].append(np.append(self.seconds, q))

    def takes(self) -> list[np.ndarray]:
        """Return each unbroken stretch of motion, as rows of a time and the joints."""
        return [np.array(take) for take in self._takes if len(take) > 1]


def program_of_takes(name: str, takes: list[np.ndarray], robot: Robot) -> Program:
    """Return joint moves along each take at its recorded pace, with a free move to the start of each."""
    if not takes:
        raise InputError("the recording holds no motion. Record, and then guide the arm.")
    waypoints: list[Waypoint] = []
    for take in takes:
        rows = take[_corners(take[:, 1:])]
        poses = robot.tip_pose(rows[:, 1:])
        speeds = np.linalg.norm(np.diff(poses[:, :3, 3], axis=0), axis=1) / np.diff(rows[:, 0]).clip(1e-3)
        waypoints.append(Waypoint(f"p{len(waypoints) + 1}", poses[0], rows[0, 1:]))
        for pose, q, speed in zip(poses[1:], rows[1:, 1:], speeds.clip(_SLOWEST).round(3), strict=True):
            waypoints.append(Waypoint(f"p{len(waypoints) + 1}", pose, q, "joint", float(speed)))
    return Program(name, tuple(waypoints))


def _corners(states: np.ndarray) -> list[int]:
    """Douglas-Peucker, which here also keeps a turn back along the same line."""
    kept, spans = {0, len(states) - 1}, [(0, len(states) - 1)]
    while spans:
        first, last = spans.pop()
        offsets, chord = states[first:last] - states[first], states[last] - states[first]
        along = np.maximum.accumulate((offsets @ chord / max(chord @ chord, 1e-18)).clip(0, 1))
        misses = np.linalg.norm(offsets - along[:, None] * chord, axis=1)
        if misses.max() > _TOLERANCE:
            kept.add(split := first + int(misses.argmax()))
            spans += [(first, split), (split, last)]
    return sorted(kept)
