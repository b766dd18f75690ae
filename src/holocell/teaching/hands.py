"""One tracked hand, with its tremor filtered out."""

import math

import numpy as np
from scipy.spatial.transform import Rotation

from holocell.settings.guidance import GuidanceSettings

_QUICKENING = 10.0
"""How the filter opens with the hand's speed, so that a brisk hand does not lag [Hz per m/s]."""
_SPEED_CUTOFF = 1.0  # [Hz]
_TURN_JUMP = math.cos(1.0)


class Hand:
    """A hand in the base frame, behind a 1€ filter: a low-pass that opens as the hand speeds up.

    Attributes:
        turn: Its rotation matrix, if the client gives one.
        is_armed: It has been seen open since it last closed or was lost, so closing it is a grab.
    """

    def __init__(self, settings: GuidanceSettings, place: np.ndarray) -> None:
        self.place, self.heard, self.is_armed = place, -math.inf, False
        self.turn: np.ndarray | None = None
        self._settings = settings
        self.settle()

    def jumps_to(self, place: np.ndarray, turn: np.ndarray | None) -> bool:
        """Tell whether no real hand gets there in one message."""
        if math.dist(place, self.place) > self._settings.jump:
            return True
        if turn is None or self.turn is None:
            return turn is not self.turn
        return bool(((turn * self.turn).sum() - 1) / 2 < _TURN_JUMP)

    def settle(self) -> None:
        """Start the filter afresh from where the hand is."""
        self._smooth_place, self._smooth_turn = self.place, self.turn
        self._last, self._velocity = self.place, np.zeros(3)

    def motion(self, period: float) -> tuple[np.ndarray, np.ndarray | None]:
        """Advance the filter by `period` [s]. Return the shift, and the turn as a rotation vector."""
        velocity, self._last = (self.place - self._last) / period, self.place
        self._velocity += _share(_SPEED_CUTOFF, period) * (velocity - self._velocity)
        share = _share(self._settings.tremor_cutoff + _QUICKENING * math.hypot(*self._velocity), period)
        shift = share * (self.place - self._smooth_place)
        self._smooth_place = self._smooth_place + shift
        if self.turn is None or self._smooth_turn is None:
            return shift, None
        spin = share * rotation_vector(self.turn @ self._smooth_turn.T)
        self._smooth_turn = rotation_matrix(spin) @ self._smooth_turn
        return shift, spin


def rotation_vector(matrix: np.ndarray) -> np.ndarray:
    """Return a rotation's axis times its angle. SciPy, which is slower, takes only the half turns."""
    sines = (matrix - matrix.T)[(2, 0, 1), (1, 2, 0)] / 2
    sine, cosine = math.hypot(*sines), (matrix.trace() - 1) / 2
    if cosine < -0.99:
        return Rotation.from_matrix(matrix).as_rotvec()
    return sines * (math.atan2(sine, cosine) / sine if sine else 1.0)


def rotation_matrix(vector: np.ndarray) -> np.ndarray:
    """Undo `rotation_vector`."""
    angle = math.hypot(*vector.tolist())
    x, y, z = (vector / (angle or 1.0)).tolist()
    cross = np.array([[0, -z, y], [z, 0, -x], [-y, x, 0]])
    return np.eye(3) + math.sin(angle) * cross + (1 - math.cos(angle)) * cross @ cross


def _share(cutoff: float, period: float) -> float:
    return 1 - math.exp(-2 * math.pi * cutoff * period)
