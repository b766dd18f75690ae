"""An ODrive v3 as its ASCII protocol shows it: two axes, their states, errors and watchdogs."""

import math
import re
import time
from collections.abc import Callable

from holocell.sim.serial_port import SimulatedPort

_IDLE, _CLOSED_LOOP = 1, 8
_INVALID_STATE, _WATCHDOG_EXPIRED = 0x1, 0x800
_LAG = 0.01
_NUMBER = re.compile(r"\s*([-+]?(?:\d+\.?\d*|\.\d+))")


def _checksum(data: bytes) -> int:
    total = 0
    for byte in data:
        total ^= byte
    return total


def _leading_numbers(text: str) -> list[float]:
    """Read numbers up to the first thing that is none, as `sscanf` does."""
    numbers, at = [], 0
    while found := _NUMBER.match(text, at):
        numbers.append(float(found[1]))
        at = found.end()
    return numbers


class SimulatedAxis:
    """One motor, in turns. Set `is_blocked` to hold its shaft."""

    def __init__(self) -> None:
        self.position = self.speed = self.setpoint = 0.0
        self.is_blocked, self.fed_until = False, -math.inf
        self.properties: dict[str, float] = {
            "current_state": _IDLE,
            "error": 0,
            "motor.is_calibrated": 1,
            "encoder.is_ready": 1,
            "config.enable_watchdog": 0,
            "config.watchdog_timeout": 0.0,
        }

    @property
    def is_driven(self) -> bool:
        """Whether the motor has power."""
        return self.properties["current_state"] == _CLOSED_LOOP

    def fail(self, error: int) -> None:
        """Set an error bit, which lets the motor go slack."""
        self.properties.update(error=int(self.properties["error"]) | error, current_state=_IDLE)

    def request(self, state: float) -> None:
        """Take a `requested_state`."""
        if state != _CLOSED_LOOP:
            self.properties["current_state"] = _IDLE
        elif not (self.properties["motor.is_calibrated"] and self.properties["encoder.is_ready"]):
            self.fail(_INVALID_STATE)
        elif not self.properties["error"]:
            self.properties["current_state"], self.setpoint = _CLOSED_LOOP, self.position

    def advance(self, now: float, elapsed: float) -> None:
        """Check the watchdog, and follow the setpoint with a lag."""
        if self.properties.get("config.enable_watchdog") and now > self.fed_until:
            self.fail(_WATCHDOG_EXPIRED)
        share = -math.expm1(-elapsed / _LAG) if self.is_driven and not self.is_blocked else 0.0
        step = (self.setpoint - self.position) * share
        self.position, self.speed = self.position + step, step / elapsed if elapsed else 0.0


class SimulatedOdrive:
    """Call `step` every millisecond or two. Like the real one, it obeys a line that has no checksum."""

    def __init__(self, port: SimulatedPort, clock: Callable[[], float] = time.monotonic) -> None:
        self.port, self._clock, self._now = port, clock, clock()
        self.axes = SimulatedAxis(), SimulatedAxis()

    def step(self) -> None:
        """Move the motors, and answer the lines that have come."""
        before, self._now = self._now, self._clock()
        for axis in self.axes:
            axis.advance(self._now, self._now - before)
        for line in re.split(rb"[\r\n!]", b"\n".join(self.port.receive())):
            if not line:
                continue
            command, _, checksum = line.partition(b";")[0].partition(b"*")
            if checksum and _leading_numbers(checksum.decode("latin-1"))[:1] != [_checksum(command)]:
                continue
            if reply := self._obey(command.decode("latin-1")).encode():
                self.port.send(reply + (b"*%d" % _checksum(reply) if checksum else b"") + b"\r\n")
        self.port.flush()

    def _obey(self, command: str) -> str:
        if command.startswith(("p", "f", "u")):
            return self._motor_command(command[0], _leading_numbers(command[1:]))
        if command.startswith(("r", "w")):
            return self._property(command[0], command[1:].split())
        if not command.startswith("sc"):
            return "unknown command"
        for axis in self.axes:
            axis.properties["error"] = 0
        return ""

    def _motor_command(self, letter: str, numbers: list[float]) -> str:
        if len(numbers) < (2 if letter == "p" else 1):
            return "invalid command format"
        if numbers[0] not in (0, 1):
            return f"invalid motor {int(numbers[0])}"
        axis = self.axes[int(numbers[0])]
        if letter == "f":
            return f"{axis.position:f} {axis.speed:f}"
        if letter == "p":
            axis.setpoint = numbers[1]
        axis.fed_until = self._now + axis.properties["config.watchdog_timeout"]
        return ""

    def _property(self, letter: str, words: list[str]) -> str:
        if not words or not (found := re.fullmatch(r"axis([01])\.(.+)", words[0])):
            return "invalid property"
        axis, name, values = self.axes[int(found[1])], found[2], _leading_numbers(" ".join(words[1:]))
        if letter == "w" and name == "requested_state" and values:
            axis.request(values[0])
        elif name not in axis.properties:
            return "invalid property"
        elif letter == "r":
            return f"{axis.properties[name]:f}" if "timeout" in name else str(int(axis.properties[name]))
        elif values and name.startswith("config."):
            axis.properties[name] = values[0]
        else:
            return "not implemented"
        return ""
