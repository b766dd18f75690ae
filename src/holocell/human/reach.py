"""A hand's samples, cut into reaches. Motion is read over spans of time, so the sample rate drops out."""

import math
from collections import deque
from dataclasses import dataclass

import numpy as np

LOST_AFTER = 1.0  # [s]
_STILL_SPEED = 0.04  # [m/s]
_LEAST_TRAVEL = 0.02  # [m]
_CLEAR_TRAVEL = 0.08  # [m]
_FADING = 1.0  # [s]
_LEAP, _FASTEST = 0.2, 6.0  # [m], [m/s]
# A slow hand is watched for longer, so that its motion stands out from the tracker's noise.
_SPAN, _SHORTEST_WINDOW, _LONGEST_WINDOW = 0.12, 0.16, 0.4  # [m], [s], [s]
_CURVING = 0.15  # How far a heading usually turns in half a window [rad].
_REMEMBERED = 1.5  # [s]
PATH_TIMES = np.linspace(0, 1, 24)
_GRID = np.linspace(-0.5, 0.5, 21)
_PARABOLA_FIT = np.linalg.pinv(np.column_stack([np.ones_like(_GRID), _GRID, _GRID**2 / 2]))


@dataclass(frozen=True, eq=False)
class Reach:
    """A reach so far.

    Attributes:
        origin: Where it began.
        hand: Where the hand was at `time`.
        heading: The unit direction of its motion then.
        centre: Where it was in the middle of the last window, which is where derivatives are least noisy.
        velocity: At `centre`, as is `acceleration`.
        peak: The highest speed so far.
        path: The hand at `PATH_TIMES`, which run from near the reach's start to `time`.
        path_noise: The tracker's noise, as if each point of `path` had its own [m].
        acceleration_noise: What that noise adds to `acceleration` [m/s²].
    """

    time: float
    origin: np.ndarray
    hand: np.ndarray
    heading: np.ndarray
    centre: np.ndarray
    velocity: np.ndarray
    acceleration: np.ndarray
    peak: float
    path: np.ndarray
    path_noise: float
    acceleration_noise: float

    @property
    def travel(self) -> float:
        """The straight distance covered."""
        return math.dist(self.hand, self.origin)


class ReachTracker:
    """Follows one hand.

    Attributes:
        time: Of the last sample that was taken.
        hand: Its position, or None before the first.
        reach: The reach under way, or else the last one as it ended.
    """

    def __init__(self) -> None:
        self.time = self._centre_time = -math.inf
        self.hand: np.ndarray | None = None
        self.reach: Reach | None = None
        self._samples: deque[tuple[float, ...]] = deque()
        self._begin(np.zeros(3))

    @property
    def rest(self) -> float:
        """How long ago the last reach ended [s]."""
        return math.inf if self.reach is None else self.time - self.reach.time

    @property
    def engagement(self) -> float:
        """From 0 for a hand that is idle or barely under way, to 1 for one that is clearly reaching."""
        if self.reach is None:
            return 0.0
        begun = (self.reach.travel - _LEAST_TRAVEL) / (_CLEAR_TRAVEL - _LEAST_TRAVEL)
        return min(begun, 1.0) * math.exp(-((self.rest / _FADING) ** 2))

    def breaks_at(self, time: float, hand: np.ndarray) -> bool:
        """Tell whether a sample cannot continue this track: after a gap, a reset clock or a leap."""
        elapsed = time - self.time
        if self.hand is None or not -LOST_AFTER / 2 < elapsed <= LOST_AFTER:
            return True
        return math.dist(hand, self.hand) > _LEAP + _FASTEST * abs(elapsed)

    def add(self, time: float, hand: np.ndarray) -> None:
        """Take a sample that is later than the last."""
        if self.hand is None:
            self._begin(hand)
        self.time, self.hand = time, hand
        self._samples.append((time, *hand.tolist()))
        while len(self._samples) > 3 and self._samples[1][0] < time - _REMEMBERED:
            self._samples.popleft()
        samples = np.array(self._samples)
        ages, axes = samples[:, 0] - time, samples[:, 1:].T
        window, centre, velocity, acceleration = self._motion(ages, axes)
        self._centre_time = time - window / 2
        speed = math.hypot(*velocity)
        if speed < _STILL_SPEED or velocity @ (centre - self._origin) < -speed * _LEAST_TRAVEL:
            self._begin(centre)
            return
        self._follow_speed(speed, centre)
        if math.dist(hand, self._origin) > _LEAST_TRAVEL:
            noise, rate = _noise(axes, velocity / speed), (len(ages) - 1) / -ages[0]
            # The deviation of a fitted parabola's second derivative.
            shake = noise * math.sqrt(720 / min(window * rate + 1, len(_GRID))) / window**2
            # A turn that noise could have made is not followed.
            across = acceleration - velocity * (acceleration @ velocity) / speed**2
            acceleration = acceleration - across * (
                1 - 1 / (1 + (shake * window / 2 / speed / _CURVING) ** 2)
            )
            latest = velocity + acceleration * window / 2
            # The parabola turns back when the hand has just stopped.
            heading = latest if latest @ velocity > speed**2 / 4 else velocity
            heading = heading / math.hypot(*heading)
            span = min(max(time - self._began, window), -ages[0])
            path = np.array([np.interp((PATH_TIMES - 1) * span, ages, axis) for axis in axes]).T
            path_noise = noise * math.sqrt(max(len(path) / (span * rate + 1), 1.0))
            motion = heading, centre, velocity, acceleration
            self.reach = Reach(time, self._origin, hand, *motion, self._peak, path, path_noise, shake)

    def _begin(self, origin: np.ndarray, time: float | None = None) -> None:
        self._origin, self._began, self._peak = origin, self._centre_time if time is None else time, 0.0
        self._slowest: tuple[float, np.ndarray, float] | None = None

    def _follow_speed(self, speed: float, centre: np.ndarray) -> None:
        """Begin a new reach where the hand slowed down and set off again without a stop."""
        if self._slowest is not None and speed > 1.5 * self._slowest[0] + 2 * _STILL_SPEED:
            self._begin(*self._slowest[1:])
        self._peak = max(self._peak, speed)
        if speed < (self._peak / 2 if self._slowest is None else self._slowest[0]):
            self._slowest = speed, centre, self._centre_time

    def _motion(self, ages: np.ndarray, axes: np.ndarray) -> tuple[float, np.ndarray, np.ndarray, np.ndarray]:
        """Return the window's length, and the position, velocity and acceleration in its middle."""
        earlier = [np.interp(-_SHORTEST_WINDOW, ages, axis) for axis in axes]
        pace = max(self._peak, math.dist(earlier, axes[:, -1]) / _SHORTEST_WINDOW, _SPAN / _LONGEST_WINDOW)
        # Acceleration takes three samples.
        window = max(_SPAN / pace, _SHORTEST_WINDOW, -ages[-3:][0])
        path = np.array([np.interp((_GRID - 0.5) * window, ages, axis) for axis in axes])
        centre, slope, bend = _PARABOLA_FIT @ path.T
        return window, centre, slope / window, bend / window**2


def _noise(axes: np.ndarray, along: np.ndarray) -> float:
    """Return the tracker's noise [m], from third differences across the motion, which a hand hardly has."""
    jerks = np.diff(axes, 3)
    across = np.square(jerks).sum() - np.square(along @ jerks).sum()
    return math.sqrt(max(across, 0.0) / (2 * 20 * max(jerks.shape[1], 1)))
