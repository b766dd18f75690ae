"""Keeping the gate's ticks on real time, as a driver's are."""

from typing import NamedTuple

from holocell.control.gate import Gate
from holocell.control.lookahead import Lookahead
from holocell.control.status import Command

_LOOKAHEAD_PERIOD = 0.035  # [s], so every fourth tick at 100 Hz


class Beat(NamedTuple):
    """What to send for the tick at `time`."""

    time: float
    command: Command
    lookahead: Lookahead | None = None


class Ticker:
    """Steps the gate. Ticks that were missed are spent as the last lookahead told the driver to.

    Attributes:
        due: The time of the next tick.
    """

    def __init__(self, gate: Gate) -> None:
        self.due = 0.0
        self._gate, self._period = gate, 1 / gate.settings.rate
        self._told_at, self._told = 0.0, ("", 0.0)

    def tick(self, now: float) -> list[Beat]:
        """Run every tick that is due."""
        gate, beats, late = self._gate, [], now - self.due
        was_moving = gate.is_moving
        while gate.is_moving and self.due + self._period <= now:
            is_braking = self.due - self._told_at > gate.settings.horizon + self._period / 2
            if command := gate.coast(now, is_braking):
                beats.append(Beat(self.due, command))
            self.due += self._period
        if self.due + self._period <= now:
            self.due = now
        if was_moving and late > gate.settings.joints_timeout:
            gate.stop(f"the gate was held up for {late:.2f} s")
            beats.clear()
        if command := gate.step(now):
            doing, lookahead = (gate.status.state, gate.speed), None
            is_news = doing != self._told or not (was_moving and gate.is_moving)
            if is_news or self.due - self._told_at > _LOOKAHEAD_PERIOD:
                self._told_at, self._told, lookahead = self.due, doing, gate.lookahead(command)
            beats.append(Beat(self.due, command, lookahead))
        self.due += self._period
        return beats
