"""The driver's side of RSI, free of sockets and clocks."""

import math
from collections import deque

from holocell.control.rsi.follower import Course, Follower, Limits
from holocell.control.rsi.protocol import ZEROS, Packet, apart, plus, write_reply
from holocell.control.rsi.resuming import SAME, Answered, Newcomer

LOST = 0.25
"""A controller that goes unanswered for this long ends the move [s]."""
_HELD = 5  # After so many missed cycles the arm has lost its speed.
_SPEED_MEMORY = 0.5  # [s]
_BROKEN_OFF = "the link to the controller broke off in this move"


class Responder:
    """Answers one controller.

    Attributes:
        answered: The last exchange, which a successor needs.
        cycle: The controller's, 4 or 12 ms [s].
    """

    def __init__(self, limits: Limits, answered: Answered | None = None) -> None:
        self.answered = answered
        self.cycle = 0.004
        self._limits = limits
        self._follower: Follower | None = None
        self._newcomer = Newcomer()
        self._rises: deque[tuple[int, float]] = deque(maxlen=25)
        self._clock = self._commanded = -math.inf
        self._missed = 0

    @property
    def resting(self) -> bool:
        """Whether the correction is constant, and will stay so."""
        return self._follower is None or self._follower.resting

    @property
    def refusal(self) -> str:
        """Why the last move was not followed, if it was not."""
        return self._follower.refusal if self._follower else ""

    def follow(self, course: Course, now: float) -> None:
        """Take the gate's latest trajectory. None is kept for a controller that comes later."""
        self._commanded = now
        if self._follower and self.answered and now - self.answered.time < LOST:
            self._follower.follow(course, now)

    def answer(self, packet: Packet, now: float, newest: bool = True) -> bytes | None:
        """Return the reply, or None if none is known to be safe. `newest` is false if another waits."""
        last, follower = self.answered, self._follower
        if last and follower and (last := self._unbroken(last, packet, now)):
            last = self._advance(last, follower, packet, now, newest)
        elif (last := self._resume(packet, now)) is None:
            return None
        self.answered = last._replace(time=now, packet=packet)
        return write_reply(packet.ipoc, last.correction)

    def _unbroken(self, last: Answered, packet: Packet, now: float) -> Answered | None:
        rise = packet.ipoc - last.packet.ipoc
        if now - last.time > LOST:
            return None
        if not 0 < rise <= 3 * max(last.ipoc_step, 4) or now - last.time > 0.05:
            return last if last.goes_on_with(packet, now) else None
        if apart(packet.setpoint, last.packet.setpoint) > last.leeway:
            return None
        if apart(packet.setpoint, last.origin) <= SAME / 4:
            return last if apart(packet.actual, last.packet.actual) <= 20 * last.leeway else None
        if any(last.correction) and apart(packet.setpoint, plus(last.origin, last.correction)) <= last.leeway:
            return last._replace(setpoint_follows=True)
        return last if apart(packet.setpoint, last.origin) <= SAME else None

    def _resume(self, packet: Packet, now: float) -> Answered | None:
        last, self._follower = self.answered, None
        if last is None or not last.goes_on_with(packet, now):
            if (correction := self._newcomer.correction(packet)) is None:
                return None
            last = Answered(now, packet, packet.setpoint, correction)
        self._newcomer = Newcomer()
        self._rises.clear()
        self._follower = Follower(self._limits, last.origin, plus(last.origin, last.correction))
        # A move may be under way even if this process has yet to hear of it.
        if last.speed > 0.01 or now - self._commanded < LOST:
            self._follower.refuse(_BROKEN_OFF, now)
        return last

    def _advance(
        self, last: Answered, follower: Follower, packet: Packet, now: float, newest: bool
    ) -> Answered:
        rise = packet.ipoc - last.packet.ipoc
        if rise <= 0:
            return last
        self._rises.append((rise, now - last.time))
        step = min(rise for rise, _ in self._rises)
        # KUKA's IPOC counts milliseconds, but some simulators count cycles.
        slow = step == 12 or (step == 1 and sorted(t for _, t in self._rises)[len(self._rises) // 2] > 0.01)
        self.cycle = 0.012 if slow else 0.004
        # A reply that was missed is sent again, or the next would be a step of twice the size.
        if packet.late > last.packet.late or not newest:
            self._missed += rise // step
            return last._replace(ipoc_step=step)
        if self._missed >= _HELD:
            follower.stand()
        self._missed = 0
        # Packets arrive with jitter, which must not reach the arm.
        self._clock += self.cycle
        drift = now - self._clock
        self._clock = now if abs(drift) > 0.05 else self._clock + 0.05 * drift
        if follower.resting:
            correction = last.correction
        else:
            follower.step(self._clock, self.cycle)
            correction = plus(follower.position, last.origin, -1)
        speed = max(apart(follower.velocity, ZEROS), last.speed * (1 - self.cycle / _SPEED_MEMORY))
        return last._replace(correction=correction, speed=speed, ipoc_step=step)
