"""The filter's whole state at one IMU sample: its hypotheses, and the noise that it has learnt."""

import math
from dataclasses import dataclass

import numpy as np

from holocell.tracking import fusion_kernels as k

_NEGLIGIBLE = -16.0  # the log of the odds below which a hypothesis is dropped
_MOST = 24
_ALIKE = 0.06  # [rad]; hypotheses that agree and are each this sure are one


@dataclass(eq=False)
class Bank:
    """The likeliest hypothesis comes first.

    Attributes:
        index: The number of the IMU sample at which this holds.
        noise: The IMU's noise, as the kernels take it.
        doubt: How far off the last fix was [m], once two in a row are rejected.
        misfits: Where the last fixes lay from the estimate [m], if they were rejected.
        place: The last fix that was believed, and `stride` its distance from the one before [m].
        innovation: The last fix's whitened innovation.
        field: The magnetic field's size and dip where it was last trusted.
    """

    index: int
    states: np.ndarray
    covariances: np.ndarray
    noise: np.ndarray
    position_variance: float
    angle_variance: float
    fix_time: float = -math.inf
    pose_time: float = -math.inf
    innovation: tuple[float, ...] = (0.0, 0.0, 0.0)
    misses: int = 0
    missed_since: float = math.inf
    turn_misses: int = 0
    turn_missed_since: float = math.inf
    doubt: float = 0.0
    misfits: tuple[np.ndarray, ...] = ()
    place: np.ndarray | None = None
    stride: float = 0.0
    field: tuple[float, float] | None = None
    field_time: float = -math.inf
    used: int = 0
    rejected: int = 0
    recoveries: int = 0

    def copy(self) -> "Bank":
        """Return a bank that can change without changing this one."""
        other = object.__new__(Bank)
        other.__dict__.update(self.__dict__)
        other.states, other.covariances = self.states.copy(), self.covariances.copy()
        other.noise = self.noise.copy()
        return other

    def reweigh(self, log_likelihoods: np.ndarray) -> None:
        """Weigh the hypotheses anew, sort them, and drop those that are refuted or repeat the first."""
        weights = self.states[:, k.LOG_WEIGHT] + log_likelihoods
        best = int(weights.argmax())
        attitudes = self.states[:, k.WORLD_FROM_IMU : k.WORLD_FROM_IMU + 4]
        is_sure = self.covariances[:, k.ANGLE + 2, k.ANGLE + 2] < _ALIKE**2
        if is_sure[best]:
            alike = is_sure & (np.abs(attitudes @ attitudes[best]) > math.cos(_ALIKE / 2))
            apart = np.square(self.states[:, : k.ANGLE] - self.states[best, : k.ANGLE])
            alike &= (apart <= 4 * self.covariances[best].diagonal()[: k.ANGLE]).all(axis=1)
            total = np.logaddexp.reduce(weights[alike])
            weights[alike] = -math.inf
            weights[best] = total
        weights -= np.logaddexp.reduce(weights)
        self.states[:, k.LOG_WEIGHT] = weights
        if best or weights.min() < _NEGLIGIBLE or len(weights) > _MOST:
            order = np.argsort(-weights)[: min(int((weights >= _NEGLIGIBLE).sum()), _MOST)]
            self.states, self.covariances = self.states[order], self.covariances[order]
