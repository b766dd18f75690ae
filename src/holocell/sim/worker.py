"""A simulated worker who walks up to the arm, and what their headset and wrist IMUs report of it."""

from bisect import bisect_right
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.ndimage import gaussian_filter1d
from scipy.spatial.transform import Rotation

from holocell.errors import InputError
from holocell.sim.worker_motion import STEP, visit

MAX_SPEED = 2.0  # [m/s]
_PERIOD = 3
"""The samples between two readings of one part."""
_VIEW = np.radians(60)
"""The headset sees hands within this angle of a line that points a little below straight ahead."""
_VIEW_AXIS = np.array([np.cos(0.4), 0, -np.sin(0.4)])
_MIX_UP_DISTANCE = 0.2  # [m]


class Reading(NamedTuple):
    """One message, measured at `time` and delivered at `arrived` [s].

    Attributes:
        kind: `hand` is the wrist joint as the headset sees it, and `wrist` the fused pose of an IMU.
        side: `left` or `right`, as the sender believes; empty for the head.
        pose: 4x4, in the frame of the target.
        covariance: 6x6, of a `wrist` only.
    """

    arrived: float
    time: float
    kind: Literal["head", "hand", "wrist"]
    side: str
    pose: np.ndarray
    covariance: np.ndarray | None = None


class SimWorker:
    """One visit to `target`, from time 0 to `duration` [s]. The frame has z up, and its floor at `floor`.

    The visit begins and ends 5 m away; see `visit`. The worker does not dodge the arm.

    Attributes:
        figure: The truth.
        readings: All that the sensors report, in order of arrival.
    """

    def __init__(
        self,
        target: ArrayLike,
        floor: float,
        seed: int,
        *,
        height: float = 1.8,
        speed: float | None = None,
        has_imus: bool = False,
        head_dropouts: float = 0.05,
    ) -> None:
        """`speed` is that of the approach [m/s], random if None. `head_dropouts` is how many a second."""
        rng = self._rng = np.random.default_rng(seed)
        speed = rng.uniform(0.8, MAX_SPEED) if speed is None else speed
        if not 0.1 <= speed <= MAX_SPEED:
            raise InputError(
                f"the simulated worker's speed is {speed} m/s. Give one from 0.1 to {MAX_SPEED:g}."
            )
        self.figure = visit(np.asarray(target, dtype=float), floor, height, speed, rng)
        self.duration = (len(self.figure.head) - 1) * STEP
        self._times = np.arange(0, len(self.figure.head), _PERIOD) * STEP
        self._delay = rng.uniform(0.02, 0.08)
        self._drift = self._slow_noise(0.008, 3.0)
        is_online = ~self._spells(head_dropouts, 0.1, 0.8)
        readings = self._sent("head", "", self._noisy(self.figure.head[::_PERIOD], 0.002, 0.005), is_online)
        is_seen = self._hands_seen() & is_online[:, None]
        wrists = self.figure.hands[::_PERIOD, :, :3, 3]
        are_close = np.linalg.norm(wrists[:, 0] - wrists[:, 1], axis=1) < _MIX_UP_DISTANCE
        are_mixed = are_close & self._spells(1.0, 0.1, 0.4)
        for index, (side, other) in enumerate((("left", "right"), ("right", "left"))):
            hand = self._noisy(self.figure.hands[::_PERIOD, index], 0.006, 0.08)
            readings += self._sent("hand", side, hand, is_seen[:, index] & ~are_mixed)
            readings += self._sent("hand", other, hand, is_seen[:, index] & are_mixed)
            if has_imus:
                readings += self._fused(side, self.figure.forearms[::_PERIOD, index], is_seen[:, index])
        self.readings = sorted(readings, key=lambda reading: reading.arrived)
        self._arrivals = [reading.arrived for reading in self.readings]

    def arrived(self, after: float, until: float) -> list[Reading]:
        """Return the readings that arrive later than `after`, up to `until` [s]."""
        return self.readings[bisect_right(self._arrivals, after) : bisect_right(self._arrivals, until)]

    def bones(self, time: float) -> np.ndarray:
        """Return the true ends of each bone, (bones, 2, 3). Their thicknesses are `figure.radii`."""
        return self.figure.bones[min(max(round(time / STEP), 0), len(self.figure.bones) - 1)]

    def _hands_seen(self) -> np.ndarray:
        head = self.figure.head[::_PERIOD]
        ways = self.figure.hands[::_PERIOD, :, :3, 3] - head[:, None, :3, 3]
        ahead = np.einsum("nsd,nd->ns", ways, head[:, :3, :3] @ _VIEW_AXIS)
        is_hidden = np.column_stack([self._spells(0.2, 0.1, 1.0) for _ in range(2)])
        return (ahead > np.cos(_VIEW) * np.linalg.norm(ways, axis=2)) & ~is_hidden

    def _fused(self, side: str, forearm: np.ndarray, is_fixed: np.ndarray) -> list[Reading]:
        """An IMU, strapped on any way round, whose position drifts from the last time the hand was seen."""
        unfixed = self._times - np.maximum.accumulate(np.where(is_fixed, self._times, -10.0))
        spread, turn_spread = 0.008 + 0.02 * unfixed + 0.02 * unfixed**2, 0.03
        poses = self._noisy(forearm, 0.002, turn_spread)
        poses[:, :3, :3] = poses[:, :3, :3] @ Rotation.from_quat(self._rng.normal(size=4)).as_matrix()
        poses[:, :3, 3] += self._slow_noise(1.0, 1.0) * spread[:, None]
        variances = np.column_stack([*[spread**2] * 3, np.full((len(spread), 3), turn_spread**2)])
        return self._sent("wrist", side, poses, ~self._spells(0.1, 0.1, 1.0), variances[:, None] * np.eye(6))

    def _sent(
        self,
        kind: Literal["head", "hand", "wrist"],
        side: str,
        poses: np.ndarray,
        is_sent: np.ndarray,
        covariances: np.ndarray | None = None,
    ) -> list[Reading]:
        count, times = len(self._times), self._times.tolist()
        arrivals = (self._times + self._delay + self._rng.exponential(0.01, count)).tolist()
        return [
            Reading(
                arrivals[i], times[i], kind, side, poses[i], None if covariances is None else covariances[i]
            )
            for i in np.flatnonzero(is_sent & (self._rng.random(count) > 0.02)).tolist()
        ]

    def _noisy(self, poses: np.ndarray, shift: float, turn: float) -> np.ndarray:
        noisy, shape = poses.copy(), (len(poses), 3)
        noisy[:, :3, 3] += self._drift + self._rng.normal(0, shift, shape)
        noisy[:, :3, :3] = (
            poses[:, :3, :3] @ Rotation.from_rotvec(self._rng.normal(0, turn, shape)).as_matrix()
        )
        return noisy

    def _slow_noise(self, size: float, slowness: float) -> np.ndarray:
        width = slowness / (_PERIOD * STEP)
        noise = gaussian_filter1d(self._rng.normal(size=(len(self._times), 3)), width, axis=0, mode="wrap")
        return noise * size * np.sqrt(2 * np.sqrt(np.pi) * width)

    def _spells(self, rate: float, shortest: float, longest: float) -> np.ndarray:
        """Whether each reading falls in one of the spells that begin `rate` times a second."""
        starts = self._rng.uniform(0, self.duration, (self._rng.poisson(rate * self.duration), 1))
        ends = starts + self._rng.uniform(shortest, longest, starts.shape)
        return np.asarray(((starts <= self._times) & (self._times < ends)).any(axis=0))
