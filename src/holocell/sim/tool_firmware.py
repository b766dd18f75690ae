"""A hand-held tool's microcontroller, written from docs/handheld-drivers.md and not from the driver."""

import time
from collections.abc import Callable

from holocell.sim.serial_port import SimulatedPort

_REPORT_EVERY = 10_000
_START_TOLERANCE = 100_000
_FURTHEST_AHEAD = 2_500_000


def _crc(data: bytes) -> bytes:
    crc = 0xFFFF
    for byte in data:
        crc ^= byte << 8
        for _ in range(8):
            crc = (crc << 1 ^ 0x1021 if crc & 0x8000 else crc << 1) & 0xFFFF
    return b"%04X" % crc


class SimulatedTool:
    """Call `step` every millisecond or two. Its clock starts at `ticks` and runs fast by the share `drift`.

    Attributes:
        is_triggered: Set this to pull the trigger.
        is_open, mask, slide, servos, vibration: What the hardware is doing, in SI units.
    """

    version = 1

    def __init__(
        self,
        port: SimulatedPort,
        travel: float = 0.2,
        nozzles: int = 0,
        top_speed: float = 1.0,
        drift: float = 0.0,
        ticks: int = 0,
        clock: Callable[[], float] = time.monotonic,
    ) -> None:
        self.port, self._clock, self._drift = port, clock, drift
        self._travel, self._nozzles, self._top_speed = travel, nozzles, top_speed
        self.is_triggered, self.slide, self.servos = False, 0.0, (0.0, 0.0)
        self._goal, self._speed, self._vibrate_until = 0.0, 0.0, 0
        self.restart(ticks)

    def restart(self, ticks: int = 0) -> None:
        """Lose power for a moment."""
        self._born, self._first_tick = self._clock(), ticks
        self._now = self._heard = self._reported = ticks
        self._quiet, self._shown = 0, (False, False)
        self._halt()

    def step(self) -> None:
        """Take the lines that have come, move the hardware, and report."""
        before = self._now
        self._now = self._first_tick + round((self._clock() - self._born) * (1 + self._drift) * 1e6)
        if self._session and self._now - self._heard > self._quiet:
            self._halt()
        reach = self._speed * (self._now - before) / 1e6
        self.slide += min(max(self._goal - self.slide, -reach), reach)
        for line in self.port.receive():
            body, _, crc = line.rstrip(b"\r").rpartition(b"*")
            if body and crc == _crc(body):
                self._heard = self._now
                self._obey(body.decode().split())
        masks = [mask for start, end, mask in self._windows if start <= self._now < end]
        self.is_open = bool(masks) and (self.is_triggered or not self._needs_trigger)
        self.mask = masks[0] if self.is_open else 0
        if self._now >= self._vibrate_until:
            self.vibration = 0.0
        shown = self.is_open, self.is_triggered
        if shown != self._shown or self._now - self._reported >= _REPORT_EVERY:
            self._shown, self._reported = shown, self._now
            self._say("STATE", self._now % 2**32, self._session, round(self.slide * 1e6), *map(int, shown))
        self.port.flush()

    def _halt(self) -> None:
        self._session, self._needs_trigger = 0, True
        self._windows: list[tuple[int, int, int]] = []
        self.is_open, self.mask, self.vibration, self._vibrate_until = False, 0, 0.0, 0
        self._goal, self._speed = self.slide, 0.0

    def _obey(self, words: list[str]) -> None:
        match words:
            case ["HELLO"]:
                self._say("INFO", self.version, round(self._travel * 1e6), self._nozzles)
            case ["PING", number, _]:
                self._say("PONG", number, f"{self._now % 2**32:010}")
            case ["STOP"]:
                self._halt()
            case ["START", session, ticks, quiet]:
                if abs(self._when(ticks) - self._now) > _START_TOLERANCE:
                    self._halt()
                    self._say("NO", "START", session, "the clocks disagree")
                elif int(session) != self._session:
                    self._halt()
                    self._session, self._quiet = int(session), int(quiet) * 1000
            case [kind, number, *values] if self._session:
                if refusal := self._command(kind, values):
                    self._halt()
                    self._say("NO", kind, number, refusal)
                else:
                    self._say("OK", kind, number)

    def _command(self, kind: str, values: list[str]) -> str:
        match kind, values:
            case "VALVE", [needs_trigger, *words]:
                self._needs_trigger, self._windows = needs_trigger != "0", [self._window(w) for w in words]
                if len(words) > 8 or any(end > self._now + _FURTHEST_AHEAD for _, end, _ in self._windows):
                    return "too many windows, or too far ahead"
            case "SLIDE", [position, ticks]:
                self._goal, left = int(position) / 1e6, max(self._when(ticks) - self._now, 1) / 1e6
                self._speed = min(abs(self._goal - self.slide) / left, self._top_speed)
                if abs(self._goal) > self._travel / 2:
                    return "beyond the end of the slide"
            case "AIM", [pitch, yaw]:
                self.servos = int(pitch) / 1e6, int(yaw) / 1e6
            case "BUZZ", [strength, until]:
                self.vibration, self._vibrate_until = int(strength) / 255, self._when(until)
            case _:
                return "not understood"
        return ""

    def _window(self, word: str) -> tuple[int, int, int]:
        start, length, *mask = word.split(":")
        return self._when(start), self._when(start) + int(length), int(mask[0], 16) if mask else 0

    def _when(self, ticks: str) -> int:
        ahead = (int(ticks) - self._now) % 2**32
        return self._now + (ahead if ahead < 2**31 else ahead - 2**32)

    def _say(self, *words: object) -> None:
        body = " ".join(map(str, words)).encode()
        self.port.send(body + b"*" + _crc(body) + b"\n")
