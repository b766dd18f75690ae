"""The driver of a hand-held tool: its slide, valve or inkjet head, servos, trigger and vibration."""

import math
import secrets
import threading
import time
from collections.abc import Callable, Sequence

from holocell.errors import DeviceError, InputError
from holocell.formats.line_checksum import framed, unframed
from holocell.formats.serial_lines import SerialLines
from holocell.handheld.drivers.device_clock import DeviceClock
from holocell.handheld.drivers.tool_protocol import (
    FURTHEST_AHEAD,
    VERSION,
    WINDOWS_IN_LINE,
    ToolInfo,
    ToolState,
    Window,
    check_windows,
    window_word,
)

_BEAT = 0.02
_NUMBERS = 1 << 16
_LONGEST_QUIET = 1.0


class ToolDriver:
    """Call `poll` every 10 ms or sooner. After `quiet` [s] without it, the tool closes its valve and halts.

    The driver reconnects by itself, but takes up no earlier command. All times are on `clock`.
    Any thread may give commands; they raise DeviceError while `fault` is set.

    Attributes:
        fault: Why the tool cannot be used now; empty when it can.
        info: What the tool has, once it has said.
        state: Its latest report; None during a fault.
    """

    def __init__(
        self, port: str, baud: int = 115200, quiet: float = 0.1, clock: Callable[[], float] = time.monotonic
    ) -> None:
        if not 2 * _BEAT <= quiet <= _LONGEST_QUIET:
            raise InputError(f"quiet is {quiet} s. Give from {2 * _BEAT:g} to {_LONGEST_QUIET:g} s.")
        self._lines = SerialLines(port, baud, clock=clock)
        self._quiet, self._now, self._lock = quiet, clock, threading.RLock()
        self._number, self._bad_lines = secrets.randbelow(_NUMBERS), 0
        self._beat_at, self._needs_trigger = -math.inf, True
        self._windows: list[Window] = []
        self._last_sent: Window | None = None
        self._reset(f"{port} has not answered. Check that it is the tool's port, and its baud rate.")

    @property
    def damaged(self) -> int:
        """How many damaged lines have arrived."""
        return self._lines.damaged + self._bad_lines

    @property
    def clock_uncertainty(self) -> float:
        """How far the tool's clock may be from ours [s]."""
        return self._clock.uncertainty

    def poll(self, wait: float = 0.0) -> list[ToolState]:
        """Keep the link alive, and return the new reports. Waits up to `wait` [s] for the tool to speak."""
        self._lines.wait(wait)
        with self._lock:
            lines, now = self._lines.read(), self._now()
            states = [state for line in lines if (state := self._hear(line, now))]
            if self._lines.fault:
                self._reset(self._lines.fault)
            elif not self.fault and now - min([self._heard, *self._waiting.values()]) > self._quiet:
                self._reset(f"{self._lines.port} went quiet, so the valve was closed. Check the cable.")
            if now - self._beat_at >= _BEAT:
                self._beat_at = now
                self._beat(now)
            if not self.fault:
                self._send_windows(now)
            return states

    def spray(self, windows: Sequence[Window], needs_trigger: bool = True) -> None:
        """Replace all planned valve times. Windows that are refused close the valve."""
        with self._lock:
            nozzles, now = self._ready().nozzles, self._now()
            try:
                check_windows(windows, now, nozzles)
            except InputError:
                self.close_valve()
                raise
            self._windows, self._needs_trigger, self._last_sent = list(windows), needs_trigger, None
            self._send_windows(now, is_new=True)

    def close_valve(self) -> None:
        """Close the valve now, and forget its planned times. This never raises."""
        with self._lock:
            if not self.fault:
                self.spray([])

    def move_slide(self, position: float, arrival: float) -> None:
        """Set off now at the speed that reaches `position` [m from the centre] at the time `arrival`."""
        with self._lock:
            reach = self._ready().travel / 2
            if not abs(position) <= reach + 1e-9:
                raise InputError(f"the slide cannot reach {position:g} m. Keep within ±{reach:g} m.")
            if not abs(arrival - self._now()) <= FURTHEST_AHEAD:
                raise InputError(
                    f"the slide is to arrive {arrival - self._now():.3g} s from now. "
                    f"Keep within {FURTHEST_AHEAD:g} s, on the driver's clock."
                )
            self._command("SLIDE", round(position * 1e6), self._clock.ticks(arrival))

    def aim(self, pitch: float, yaw: float) -> None:
        """Turn the two servos on the delta's platform [rad]."""
        if not (abs(pitch) <= math.pi and abs(yaw) <= math.pi):
            raise InputError(f"the servos cannot turn to {pitch:g} and {yaw:g}. Give radians within ±π.")
        with self._lock:
            self._ready()
            self._command("AIM", round(pitch * 1e6), round(yaw * 1e6))

    def vibrate(self, strength: float, duration: float) -> None:
        """Vibrate with a `strength` from 0 to 1, for `duration` [s] from now."""
        if not (0 <= strength <= 1 and 0 <= duration <= FURTHEST_AHEAD):
            raise InputError(
                f"cannot vibrate at {strength:g} for {duration:g} s. "
                f"Give a strength from 0 to 1, and at most {FURTHEST_AHEAD:g} s."
            )
        with self._lock:
            self._ready()
            self._command("BUZZ", round(strength * 255), self._clock.ticks(self._now() + duration))

    def close(self) -> None:
        """Halt the tool, and give up the port."""
        with self._lock:
            self._lines.write("", framed("STOP"))
            self._lines.close()
            self._reset(self._lines.fault)

    def _ready(self) -> ToolInfo:
        if self.fault or self.info is None:
            raise DeviceError(self.fault)
        return self.info

    def _reset(self, fault: str) -> None:
        self.fault = fault
        self.info: ToolInfo | None = None
        self.state: ToolState | None = None
        self._clock, self._session, self._heard = DeviceClock(), 0, -math.inf
        self._pings: dict[int, float] = {}
        self._unconfirmed: dict[str, tuple[int, str]] = {}
        self._waiting: dict[str, float] = {}
        self._windows, self._last_sent = [], None

    def _next_number(self) -> int:
        self._number = (self._number + 1) % _NUMBERS
        return self._number

    def _beat(self, now: float) -> None:
        self._pings = {number: sent for number, sent in self._pings.items() if now - sent < _LONGEST_QUIET}
        self._pings[number := self._next_number()] = self._now()
        # Padded to the length of its answer, so that both take as long on the wire.
        self._lines.write(framed("PING", number, "0" * 10))
        if not self.fault:
            self._lines.write(*(line for _, line in self._unconfirmed.values()))
        elif self.info is None or not self._clock.is_set:
            self._lines.write(framed("STOP"), framed("HELLO"))
        else:
            self._session = self._session or secrets.randbelow(_NUMBERS - 1) + 1
            self._lines.write(
                framed("START", self._session, self._clock.ticks(now), round(self._quiet * 1e3))
            )

    def _command(self, kind: str, *words: object) -> None:
        line = framed(kind, number := self._next_number(), *words)
        self._unconfirmed[kind] = number, line
        self._waiting.setdefault(kind, self._now())
        self._lines.write(line)

    def _send_windows(self, now: float, is_new: bool = False) -> None:
        self._windows = [window for window in self._windows if window.end > now]
        due = self._windows[:WINDOWS_IN_LINE]
        # The next ones follow when half of those in the tool have passed.
        is_low = not any(window is self._last_sent for window in due[WINDOWS_IN_LINE // 2 :])
        if is_new or (due and due[-1] is not self._last_sent and is_low):
            self._last_sent = due[-1] if due else None
            words = [window_word(window, self._clock, now) for window in due]
            self._command("VALVE", int(self._needs_trigger), *words)

    def _hear(self, line: str, now: float) -> ToolState | None:
        try:
            match unframed(line):
                case ["STATE", ticks, session, slide, is_open, is_triggered, *_]:
                    state = ToolState(
                        self._clock.ours(int(ticks)), int(slide) / 1e6, is_open == "1", is_triggered == "1"
                    )
                    return self._on_state(state, int(session), now)
                case ["PONG", number, ticks] if int(number) in self._pings:
                    self._clock.add(self._pings.pop(int(number)), int(ticks), now)
                case ["INFO", version, *_] if int(version) != VERSION:
                    self._reset(
                        f"{self._lines.port} speaks protocol {version}, and holocell speaks {VERSION}. "
                        "Update the older of the two."
                    )
                case ["INFO", _, travel, nozzles, *_]:
                    self.info = ToolInfo(int(travel) / 1e6, int(nozzles))
                case ["OK", kind, number] if kind in self._unconfirmed:
                    self._waiting[kind] = now
                    if self._unconfirmed[kind][0] == int(number):
                        del self._unconfirmed[kind], self._waiting[kind]
                case ["NO", kind, _, *reason]:
                    self._reset(
                        f"{self._lines.port} refused {kind}: {' '.join(reason)}. The valve was closed."
                    )
                case None:
                    self._bad_lines += 1
        except ValueError:
            self._bad_lines += 1
        return None

    def _on_state(self, state: ToolState, session: int, now: float) -> ToolState | None:
        if session and session == self._session:
            self.fault, self.state, self._heard = "", state, now
            return state
        if not self.fault:
            self._reset(
                f"{self._lines.port}: the tool halted, as it restarted or heard nothing for too long."
            )
        return None
