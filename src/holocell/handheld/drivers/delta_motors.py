"""The driver of the delta robot's arms, on ODrives."""

import math
import threading
import time
from collections import deque
from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import ArrayLike

from holocell.errors import DeviceError, InputError
from holocell.handheld.drivers.delta_arms import ArmLimits, ArmState, Motor
from holocell.handheld.drivers.odrive_board import OdriveBoard

_IDLE, _CLOSED_LOOP = 1, 8
_BEAT, _RAMP_STEP = 0.025, 0.008
_ALLOWED_LAG = 0.06
_START_WITHIN = 2.0
_CALIBRATION = ("motor.is_calibrated", "encoder.is_ready")
_SETUP = (*_CALIBRATION, "config.enable_watchdog", "config.watchdog_timeout")
_ERRORS = {
    0x1: "it cannot enter that state",
    0x40: "motor failed",
    0x100: "encoder failed",
    0x200: "controller failed",
    0x800: "watchdog expired",
    0x1000: "lower endstop pressed",
    0x2000: "upper endstop pressed",
    0x4000: "emergency stop",
}


class DeltaMotors:
    """Call `poll` every 10 ms or sooner; then `reference`, `enable`, and `move` once `is_running`.

    After `quiet` [s] without a poll, the ODrives' watchdogs let the motors go slack. Any fault on one motor
    does the same to all, and they stay so until the next `enable`. Any thread may give commands.

    Attributes:
        is_running: Whether all motors hold their commanded angles.
    """

    def __init__(
        self,
        motors: Sequence[Motor],
        limits: ArmLimits,
        baud: int = 115200,
        quiet: float = 0.2,
        clock: Callable[[], float] = time.monotonic,
    ) -> None:
        if not motors or len({(motor.port, motor.axis) for motor in motors}) != len(motors):
            raise InputError("each arm needs a motor of its own. Check the ports and axes.")
        if not 3 * _BEAT <= quiet <= 1:
            raise InputError(f"quiet is {quiet} s. Give from {3 * _BEAT:g} to 1 s.")
        self._motors, self._limits, self._quiet, self._now = tuple(motors), limits, quiet, clock
        self._boards: dict[str, OdriveBoard] = {}
        try:
            for port in dict.fromkeys(motor.port for motor in motors):
                self._boards[port] = OdriveBoard(port, baud, clock)
        except DeviceError:
            for board in self._boards.values():
                board.lines.close()
            raise
        self.is_running = False
        self._lock = threading.RLock()
        self._turns_per_rad = np.array([motor.ratio for motor in motors]) / math.tau
        self._heard: dict[str, tuple[float, dict[str, list[float]]]] = {}
        self._zero: np.ndarray | None = None
        self._target = self._commanded = np.zeros(len(motors))
        self._history: deque[tuple[float, np.ndarray]] = deque(maxlen=64)
        self._start_by: float | None = None
        self._beat_at = self._sent_at = -math.inf
        self._stopped_for = self._link_fault = ""

    @property
    def fault(self) -> str:
        """What is wrong with the link, or else why the motors last stopped by themselves; or empty."""
        unheard = [port for port in self._boards if port not in self._heard]
        return self._link_fault or (_unanswered(unheard[0]) if unheard else self._stopped_for)

    @property
    def is_connected(self) -> bool:
        """Whether every ODrive answers."""
        return len(self._heard) == len(self._boards)

    @property
    def damaged(self) -> int:
        """How many damaged lines have arrived."""
        return sum(board.damaged for board in self._boards.values())

    @property
    def state(self) -> ArmState | None:
        """Where the arms are; None until `reference`, and again after the link was lost."""
        with self._lock:
            if self._zero is None or not self.is_connected:
                return None
            turns, speeds = self._feedback()
            oldest = min(asked for asked, _ in self._heard.values())
            return ArmState(oldest, (turns - self._zero) / self._turns_per_rad, speeds / self._turns_per_rad)

    def reference(self, angles: ArrayLike) -> None:
        """Declare that the slack arms now rest at `angles`, as against their stops."""
        with self._lock:
            if not self.is_connected:
                raise DeviceError(self.fault)
            if self.is_running or self._start_by is not None:
                raise DeviceError("the arms cannot be referenced while they are driven. Disable them first.")
            self._zero = self._feedback()[0] - self._checked(angles) * self._turns_per_rad

    def enable(self) -> None:
        """Clear the ODrives' errors, and begin to hold the arms where they are."""
        with self._lock:
            if not self.is_connected:
                raise DeviceError(self.fault)
            if self._zero is None:
                raise DeviceError(
                    "the arms' angles are unknown. Rest them on their stops, and reference them."
                )
            if not self.is_running:
                self._start_by, self._stopped_for = self._now() + _START_WITHIN, ""

    def move(self, angles: ArrayLike) -> None:
        """Head for `angles` [rad], no faster than the limit."""
        with self._lock:
            if not self.is_running:
                raise DeviceError(self.fault or "the motors are not running. Enable them first.")
            self._target = self._checked(angles)
            self._drive(self._now())

    def disable(self) -> None:
        """Let all motors go slack. This never raises."""
        with self._lock:
            self.is_running, self._start_by = False, None
            for motor in self._motors:
                self._set(motor, "requested_state", _IDLE)
            for board in self._boards.values():
                board.forget()

    def close(self) -> None:
        """Let the motors go slack, and give up the ports."""
        with self._lock:
            self.disable()
            for board in self._boards.values():
                board.lines.close()

    def poll(self) -> None:
        """Read the ODrives, watch for faults, and keep their watchdogs fed. This does not wait."""
        with self._lock:
            now = self._now()
            self._listen()
            if self.is_running and (cause := self._running_fault()):
                self._stop(cause)
            is_there = np.allclose(self._commanded, self._target, rtol=0, atol=1e-9)
            if self.is_running and now - self._sent_at >= (_BEAT if is_there else _RAMP_STEP):
                self._drive(now)
            if now - self._beat_at < _BEAT:
                return
            self._beat_at = now
            if self._start_by is not None:
                self._start(now, self._start_by)
            elif not self.is_running:
                for motor in self._motors:
                    if motor.port in self._heard and self._read(motor, "current_state") == _CLOSED_LOOP:
                        self._set(motor, "requested_state", _IDLE)
            self._ask(now)

    def _listen(self) -> None:
        self._link_fault = ""
        for port, board in self._boards.items():
            try:
                for batch in board.answers():
                    self._heard[port] = batch
            except DeviceError as error:
                self._stop(str(error))
            if board.lines.fault or board.silence > self._quiet:
                self._link_fault = board.lines.fault or _unanswered(port)
                # It may have restarted, and then counts its turns from somewhere else.
                self._zero = None
                self._heard.pop(port, None)
                if self.is_running or self._start_by is not None:
                    self._stop(f"the link to {port} was lost. Reference the arms and enable them again.")

    def _ask(self, now: float) -> None:
        names = ("current_state", "error", *(_SETUP if self._start_by is not None else ()))
        for port, board in self._boards.items():
            axes = [motor.axis for motor in self._motors if motor.port == port]
            board.ask([*(f"f {n}" for n in axes), *(f"r axis{n}.{name}" for n in axes for name in names)])
        self._history.append((now, self._commanded))

    def _start(self, now: float, deadline: float) -> None:
        state = self.state
        assert state is not None
        waiting = [motor for motor in self._motors if not self._is_guarded(motor)]
        slack = [motor for motor in self._motors if self._read(motor, "current_state") != _CLOSED_LOOP]
        uncalibrated = [m for m in self._motors if any(self._read(m, name) == 0 for name in _CALIBRATION)]
        if uncalibrated:
            return self._stop(f"{uncalibrated[0]} is not calibrated. Calibrate it with odrivetool.")
        if now > deadline:
            motor = (waiting or slack or self._motors)[0]
            return self._stop(f"{motor} did not start ({self._error(motor)}). Look with odrivetool.")
        self._target = self._commanded = state.angles
        self._drive(now)
        for motor in waiting:
            self._set(motor, "config.watchdog_timeout", f"{self._quiet:.3f}")
            self._boards[motor.port].send(f"u {motor.axis}")
            self._set(motor, "config.enable_watchdog", 1)
            self._boards[motor.port].send("sc")
        if not waiting:
            for motor in slack:
                self._set(motor, "requested_state", _CLOSED_LOOP)
            if not slack:
                self.is_running, self._start_by = True, None
                self._history.clear()

    def _is_guarded(self, motor: Motor) -> bool:
        timeout = self._read(motor, "config.watchdog_timeout") or 0.0
        is_watched = self._read(motor, "config.enable_watchdog") == 1 and abs(timeout - self._quiet) < 1e-3
        return is_watched and self._read(motor, "error") == 0

    def _running_fault(self) -> str:
        state = self.state
        assert state is not None
        recent = [
            self._commanded,
            *(angles for at, angles in self._history if at >= state.time - _ALLOWED_LAG),
        ]
        trailing = np.abs(state.angles - np.clip(state.angles, np.min(recent, 0), np.max(recent, 0)))
        for motor, behind in zip(self._motors, trailing, strict=True):
            if self._read(motor, "current_state") != _CLOSED_LOOP:
                return f"{motor} stopped ({self._error(motor)}). Enable the motors again."
            if behind > self._limits.trailing:
                return f"{motor} is {behind:.2f} rad from its command. Free the arm, and enable it again."
        return ""

    def _drive(self, now: float) -> None:
        assert self._zero is not None
        furthest = self._limits.speed * min(max(now - self._sent_at, 0.0), _BEAT)
        step = self._target - self._commanded
        # One factor for all arms, so that the platform keeps its direction.
        self._commanded = self._commanded + step * min(1.0, furthest / max(np.abs(step).max(), 1e-12))
        self._sent_at = now
        for motor, turns in zip(
            self._motors, self._zero + self._commanded * self._turns_per_rad, strict=True
        ):
            self._boards[motor.port].send(f"p {motor.axis} {turns:.5f} 0 0")

    def _stop(self, cause: str) -> None:
        self.disable()
        self._stopped_for = cause

    def _set(self, motor: Motor, name: str, value: object) -> None:
        self._boards[motor.port].send(f"w axis{motor.axis}.{name} {value}")

    def _read(self, motor: Motor, name: str) -> float | None:
        numbers = self._heard[motor.port][1].get(f"r axis{motor.axis}.{name}")
        return numbers[0] if numbers else None

    def _feedback(self) -> np.ndarray:
        return np.array([self._heard[motor.port][1][f"f {motor.axis}"] for motor in self._motors]).T

    def _error(self, motor: Motor) -> str:
        code = int(self._read(motor, "error") or 0)
        return ", ".join([f"axis error {code:#x}", *(text for bit, text in _ERRORS.items() if code & bit)])

    def _checked(self, angles: ArrayLike) -> np.ndarray:
        given, lower, upper = np.array(angles, float), self._limits.lower, self._limits.upper
        if given.shape != (len(self._motors),) or not ((lower <= given) & (given <= upper)).all():
            raise InputError(
                f"the arms cannot be at {given.round(3).tolist()}. "
                f"Give {len(self._motors)} angles from {lower:g} to {upper:g} rad."
            )
        return given


def _unanswered(port: str) -> str:
    return f"{port} does not answer as an ODrive v3 with firmware 0.5. Check its power, cable and baud rate."
