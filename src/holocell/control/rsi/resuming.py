"""Which correction does the controller hold? Any other answer makes the arm jump.

RSI has no handshake, and IPOC runs on from one session to the next. So after any break the last reply is
believed only if the arm's pose bears it out.
"""

import math
from collections import deque
from typing import NamedTuple

from holocell.control.rsi.protocol import ZEROS, Axes, Packet, apart, plus

SAME = math.radians(0.002)
"""Setpoints that differ by less are the same."""
_SERVO_ERROR = math.radians(0.05)
_SETTLING = 0.5  # By then the arm has reached a correction that is held [s].
_STILL_PACKETS = 10


class Answered(NamedTuple):
    """The last exchange of a session.

    Attributes:
        speed: Of the fastest axis, at its highest in the last moments [rad/s].
        setpoint_follows: Whether this controller's ASPos has been seen to include the correction.
        ipoc_step: By how much IPOC rises in a cycle.
    """

    time: float
    packet: Packet
    origin: Axes
    correction: Axes
    speed: float = 0.0
    setpoint_follows: bool = False
    ipoc_step: int = 4

    @property
    def leeway(self) -> float:
        """How far the arm may be from its command, as it lags."""
        return _SERVO_ERROR + self.speed * _SETTLING / 2

    def goes_on_with(self, packet: Packet, now: float) -> bool:
        """Whether a packet that comes after a break is of the same session."""
        target = plus(self.origin, self.correction)
        settled = now - self.time > _SETTLING
        if apart(packet.actual, target) > (4 * _SERVO_ERROR if settled else self.leeway):
            return False
        if self.setpoint_follows:
            # A new session would show the same pose, but would not have counted the whole break as late.
            missed = (packet.ipoc - self.packet.ipoc) // self.ipoc_step - 1
            return -_STILL_PACKETS < missed <= packet.late + 2 and packet.late >= min(missed, 1)
        if apart(packet.setpoint, self.origin) > SAME:
            return False
        if apart(packet.actual, target) <= apart(packet.actual, self.origin):
            return True
        return not settled and apart(packet.actual, self.packet.actual) < apart(target, self.packet.actual)


class Newcomer:
    """Works out the correction of a session of which nothing is remembered."""

    def __init__(self) -> None:
        self._poses: deque[Axes] = deque(maxlen=_STILL_PACKETS)

    def correction(self, packet: Packet) -> Axes | None:
        """Return None while it cannot be told. Unanswered, the controller holds, and the arm settles."""
        offset = apart(packet.actual, packet.setpoint)
        if offset <= (SAME if packet.late > 1 else _SERVO_ERROR):
            return ZEROS
        self._poses.append(packet.actual)
        if len(self._poses) < _STILL_PACKETS or any(apart(p, packet.actual) > SAME for p in self._poses):
            return None
        return plus(packet.actual, packet.setpoint, -1)
