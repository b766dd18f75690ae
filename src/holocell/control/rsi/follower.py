"""Following the gate's trajectories, one controller cycle at a time, within limits of the driver's own."""

import math
from bisect import bisect_right
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from holocell.control.rsi.protocol import ZEROS, Axes, plus

_GAIN = 30.0  # How fast a small error closes [1/s].
_CATCH_UP = 0.25  # The share of the acceleration that closes a large one.
_TRAIL = 0.15  # How far missed cycles may leave us behind a moving trajectory [s].
_STALE = 0.25  # [s]
_QUIET = 0.3  # The silence that ends a refused move [s].
_LONGEST = 10.0  # [s]
_WIDEST_GAP = 0.25  # Between points [s].
_AT_REST = 1e-3  # [rad/s]
_LIMIT_SLACK = 1e-5  # A pose at a joint's limit comes back rounded [rad].


class Limits(NamedTuple):
    """What the driver keeps to, whatever it is sent. See `RsiSettings` for the last two."""

    lower: Axes
    upper: Axes
    velocity: Axes
    acceleration: Axes
    correction: float
    start_tolerance: float


class Course(NamedTuple):
    """A trajectory that ends at rest. Its times are on the monotonic clock."""

    times: Sequence[float]
    positions: Sequence[Axes]
    velocities: Sequence[Axes]

    def at(self, time: float) -> Axes:
        """Return the positions at a time, on cubics through the points."""
        index = bisect_right(self.times, time)
        if index == len(self.times):
            return self.positions[-1]
        if index == 0:
            return plus(self.positions[0], self.velocities[0], max(time - self.times[0], -_TRAIL))
        span = self.times[index] - self.times[index - 1]
        s = (time - self.times[index - 1]) / span
        rise, leave, arrive = s * s * (3 - 2 * s), span * s * (1 - s) ** 2, span * s * s * (s - 1)
        ends = (*self.positions[index - 1 : index + 1], *self.velocities[index - 1 : index + 1])
        return [a + rise * (b - a) + leave * u + arrive * v for a, b, u, v in zip(*ends, strict=True)]


class Follower:
    """Starts at rest. A refused course leaves the last one standing, which brakes along its own path.

    Attributes:
        refusal: Why the present move is not followed. It stands until the commands fall silent.
    """

    def __init__(self, limits: Limits, origin: Axes, position: Axes) -> None:
        """`origin` is the pose from which the controller counts its correction."""
        self.position, self.velocity = position, list(ZEROS)
        self.refusal = ""
        self._limits = limits
        self._course: Course | None = None
        self._heard = -math.inf
        # An axis that starts out of range may stay there, or come back.
        sides = list(zip(limits.lower, limits.upper, origin, position, strict=True))
        self._lower = [min(max(low, o - limits.correction), p) for low, _, o, p in sides]
        self._upper = [max(min(high, o + limits.correction), p) for _, high, o, p in sides]

    @property
    def resting(self) -> bool:
        """Whether it is still, with nothing left to do."""
        return self._course is None and not any(self.velocity)

    def follow(self, course: Course, now: float) -> None:
        """Take a course in place of the last, if it is sound."""
        if now - self._heard > _QUIET:
            self.refusal = ""
        self.refuse(self.refusal or self._fault(course, now), now)
        if not self.refusal:
            self._course = course

    def refuse(self, reason: str, now: float) -> None:
        """Follow no more of the move that is being sent."""
        self.refusal, self._heard = reason, now

    def stand(self) -> None:
        """Note that the controller has held the arm, so that it must gather speed again."""
        self.velocity = list(ZEROS)

    def step(self, time: float, cycle: float) -> None:
        """Move on by one cycle that ends at `time`."""
        if self.resting:
            return
        limits = self._limits
        wanted = self._wanted(time, cycle)
        # All axes give way together, so that a limit does not bend the path.
        wanted = plus(ZEROS, wanted, 1 / max(1.0, _share(wanted, limits.velocity)))
        change = plus(wanted, self.velocity, -1)
        excess = _share(change, limits.acceleration) / cycle
        velocity = wanted if excess <= 1 else plus(self.velocity, change, 1 / excess)
        self.velocity = [
            min(max(v, -_stoppable(p - low, a, cycle)), _stoppable(high - p, a, cycle))
            for v, p, low, high, a in zip(
                velocity, self.position, self._lower, self._upper, limits.acceleration, strict=True
            )
        ]
        self.position = plus(self.position, self.velocity, cycle)

    def _wanted(self, time: float, cycle: float) -> Axes:
        course = self._course
        if course is None:
            return ZEROS
        here = course.at(time - cycle)
        error = plus(here, self.position, -1)
        size = _share(error, self._limits.acceleration)
        overdue = time - cycle - course.times[-1]
        if overdue > 0 and (size < 1e-9 or overdue > 1):
            self._course = None
            return ZEROS
        ahead = plus(course.at(time), here, -1)
        gain = min(_GAIN, math.sqrt(2 * _CATCH_UP / size)) if size else 0.0
        return [step / cycle + gain * e for step, e in zip(ahead, error, strict=True)]

    def _fault(self, course: Course, now: float) -> str:
        times, positions, velocities = course
        rows = [*positions, *velocities]
        if not 0 < len(times) == len(positions) == len(velocities) or any(len(row) != 6 for row in rows):
            return "a trajectory lacks positions or velocities"
        if not math.isfinite(sum(times) + sum(map(sum, rows))):
            return "a trajectory holds a value that is not a number"
        if not -_STALE < times[0] - now < _TRAIL:
            return f"a trajectory is stamped {times[0] - now:+.2f} s from now; check the clocks and the load"
        if times[-1] - times[0] > _LONGEST or not all(0 < b - a <= _WIDEST_GAP for a, b in pairwise(times)):
            return f"a trajectory's times must rise by at most {_WIDEST_GAP} s, for at most {_LONGEST:g} s"
        if max(map(abs, velocities[-1])) > _AT_REST:
            return "a trajectory does not end at rest"
        spans, present = [b - a for a, b in pairwise(times)], course.at(now)
        for axis, (path, speeds) in enumerate(
            zip(zip(*positions, strict=True), zip(*velocities, strict=True), strict=True)
        ):
            name = f"A{axis + 1}"
            if min(path) < self._lower[axis] - _LIMIT_SLACK or max(path) > self._upper[axis] + _LIMIT_SLACK:
                low, high = math.degrees(self._lower[axis]), math.degrees(self._upper[axis])
                return (
                    f"{name} would leave {low:.1f} to {high:.1f} degrees, which its limits and "
                    "rsi.correction_limit allow; start RSI nearer the work"
                )
            slopes = [(b - a) / span for (a, b), span in zip(pairwise(path), spans, strict=True)]
            if (fastest := max(map(abs, (*speeds, *slopes)))) > 1.05 * self._limits.velocity[axis]:
                return f"{name} would turn at {fastest:.2f} rad/s, which is over its limit"
            trail = _TRAIL * max(abs(speeds[0]), abs(self.velocity[axis]))
            if (off := abs(present[axis] - self.position[axis])) > self._limits.start_tolerance + trail:
                return f"a trajectory starts {off:.3f} rad from where {name} is; plan again"
        return ""


def _share(values: Axes, limits: Axes) -> float:
    return max(abs(value) / limit for value, limit in zip(values, limits, strict=True))


def _stoppable(room: float, acceleration: float, cycle: float) -> float:
    """Return the highest speed for this cycle from which whole cycles of braking end within `room`."""
    unit = acceleration * cycle * cycle
    room = max(room, 0.0)
    cycles = math.floor((math.sqrt(1 + 8 * room / unit) - 1) / 2)
    return (room / (cycles + 1) + unit * cycles / 2) / cycle
