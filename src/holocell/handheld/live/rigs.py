"""Each robot's hardware as one thing: commands go in, and it comes to a safe rest when they cease."""

import math
import time
from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from holocell.errors import DeviceError, InputError
from holocell.handheld.drawing.delta import Delta, pen_direction
from holocell.handheld.drivers.delta_arms import ArmLimits, Motor
from holocell.handheld.drivers.delta_motors import DeltaMotors
from holocell.handheld.drivers.tool import ToolDriver
from holocell.handheld.drivers.tool_protocol import FURTHEST_AHEAD, Window
from holocell.handheld.live.session import DriverReport
from holocell.settings.drawing import DrawSettings
from holocell.settings.handheld import RigSettings

_REFUSAL_SHOWN = 1.0  # [s]
_BUZZ = 0.6, 0.15  # Strength, and seconds.


class SprayRig:
    """The slide and the valve. Call `poll` without pause. Times are on `clock`; use it from one thread.

    A command that comes after its end is a fault, unless by less than `patience` [s].
    """

    def __init__(
        self,
        port: str,
        settings: RigSettings,
        patience: float = 0.0,
        clock: Callable[[], float] = time.monotonic,
    ) -> None:
        self._patience = patience
        self._tool, self._now = ToolDriver(port, settings.baud, settings.quiet, clock), clock
        self._windows: list[Window] = []
        self._moves: deque[tuple[float, float, float]] = deque()
        self._refusal, self._refused_at = "", -math.inf

    def poll(self, wait: float = 0.0) -> DriverReport:
        """Keep the link alive, and say how the hardware is."""
        tool = self._tool
        tool.poll(wait)
        if tool.state is None:
            self._drop()
            return DriverReport(tool.fault)
        while self._moves and self._moves[0][0] <= self._now():
            _, end, slide = self._moves.popleft()
            tool.move_slide(slide, max(end, self._now()))
        fault = self._refusal if self._now() - self._refused_at < _REFUSAL_SHOWN else ""
        return DriverReport(fault, tool.state.is_triggered, tool.state.is_open, (tool.state.slide,))

    def command(self, start: float, end: float, slide: float, windows: Sequence[Window]) -> None:
        """Replace all from `start` on. What cannot be done is a fault, so that its paint is not counted."""
        tool, now = self._tool, self._now()
        if tool.fault or tool.info is None:
            return
        try:
            if not now - self._patience < end <= now + FURTHEST_AHEAD or not start <= end:
                raise InputError(
                    f"a command ends {end - now:.3g} s from now. Check the load, and the hosts' clocks."
                )
            if not abs(slide) <= tool.info.travel / 2 + 1e-9:
                raise InputError(f"the slide cannot reach {slide:g} m. Set travel to {tool.info.travel:g}.")
            kept = [
                replace(w, end=min(w.end, start)) for w in self._windows if w.start < start and w.end > now
            ]
            self._windows = [*kept, *(_fitted(window, tool.info.nozzles) for window in windows)]
            tool.spray(self._windows)
            self._moves = deque([*(move for move in self._moves if move[0] < start), (start, end, slide)])
        except InputError as error:
            self._refusal, self._refused_at = str(error), now
            self._drop()
            tool.close_valve()

    def stop(self) -> None:
        """Close the valve. A user who still holds the trigger feels it."""
        self._windows = []
        self._tool.close_valve()
        if self._tool.state is not None and self._tool.state.is_triggered:
            self._tool.vibrate(*_BUZZ)

    def close(self) -> None:
        """Halt, and give up the port."""
        self._tool.close()

    def _drop(self) -> None:
        self._windows = []
        self._moves.clear()


def _fitted(window: Window, nozzles: int) -> Window:
    """Take off the bits that only fill a mask's last byte."""
    if window.mask is None or not 0 <= len(window.mask) - nozzles < 8 or any(window.mask[nozzles:]):
        return window
    return replace(window, mask=window.mask[:nozzles])


class DeltaRig:
    """The arms, servos and trigger. The pen is drawn back when targets cease or the tool is lost."""

    def __init__(
        self,
        port: str,
        odrives: Sequence[str],
        settings: RigSettings,
        drawing: DrawSettings,
        clock: Callable[[], float] = time.monotonic,
    ) -> None:
        self._delta, self._settings, self._speed = Delta(drawing.delta), settings, drawing.travel_speed
        if len(odrives) <= (last := max(board for board, _ in settings.motors)):
            raise InputError(
                f"the arms need {last + 1} ODrives, and {len(odrives)} are named. Give odrives:=A,B."
            )
        motors = [Motor(odrives[board], axis, settings.ratio) for board, axis in settings.motors]
        lower, upper = self._delta.arm_range
        self._rest = [settings.rest_angle] * 3
        limits = ArmLimits(min(lower, settings.rest_angle), max(upper, settings.rest_angle))
        self._tool, self._now = ToolDriver(port, settings.baud, settings.quiet, clock), clock
        try:
            self._arms = DeltaMotors(motors, limits, settings.baud, min(2 * settings.quiet, 1), clock)
        except (DeviceError, InputError):
            self._tool.close()
            raise
        self._wrist, self._refusal, self._refused_at = (0.0, 0.0), "", -math.inf
        self._platform: tuple[float, float, float] | None = None
        self._moved_at = self._polled_at = -math.inf

    def enable(self) -> None:
        """Power the arms. Unless their angles are still known, they must rest on their stops."""
        if self._arms.state is None:
            self._arms.reference(self._rest)
        self._arms.enable()

    def poll(self, wait: float = 0.0) -> DriverReport:
        """Keep the links alive, and say how the hardware is."""
        self._tool.poll(wait)
        self._arms.poll()
        now, before, self._polled_at = self._now(), self._polled_at, self._now()
        tool, arms = self._tool.state, self._arms.state
        if arms is None or not self._arms.is_running:
            self._platform = None
        elif tool is None or now - self._moved_at > self._settings.quiet:
            self._draw_back(arms.angles, min(now - before, 0.02))
        fault = self._tool.fault or self._arms.fault
        if not fault and not self._arms.is_running:
            fault = "the motors are off. Rest the arms on their stops, and call handheld/enable."
        elif not fault and now - self._refused_at < _REFUSAL_SHOWN:
            fault = self._refusal
        joints = () if arms is None else (*arms.angles.tolist(), *self._wrist)
        return DriverReport(fault, tool is not None and tool.is_triggered, False, joints)

    def move(self, joints: Sequence[float], age: float = 0.0) -> None:
        """Head for three arm angles, pitch and yaw, made `age` [s] ago. Refusing them is a fault."""
        if self._tool.fault or not self._arms.is_running:
            return
        try:
            platform = self._move_arms(joints, age)
        except InputError as error:
            self._refusal, self._refused_at, self._moved_at = str(error), self._now(), -math.inf
            return
        self._tool.aim(*joints[3:])
        self._platform, self._wrist, self._moved_at = platform, (joints[3], joints[4]), self._now()

    def retract(self) -> bool:
        """Draw the pen back at once; poll for a moment after it. Return whether the arms can."""
        self._moved_at = -math.inf
        return self._arms.is_running

    def close(self) -> None:
        """Let the arms go slack, and give up the ports."""
        self._tool.close()
        self._arms.close()

    def _move_arms(self, joints: Sequence[float], age: float) -> tuple[float, float, float]:
        if not abs(age) <= self._settings.quiet:
            raise InputError(f"joint targets come {age:.2g} s late. Check the load, and the hosts' clocks.")
        if len(joints) != 5 or not np.isfinite(joints).all():
            raise InputError(f"the targets {list(joints)} are not five finite angles.")
        platform = self._delta.platform(joints)
        is_outside = math.dist(platform, self._delta.clamp(platform)) > 1e-6
        if is_outside or max(map(abs, joints[3:])) > self._delta.settings.wrist_range + 1e-6:
            raise InputError(f"the targets {np.round(joints, 3).tolist()} are outside the robot's envelope.")
        self._arms.move(joints[:3])
        return platform

    def _draw_back(self, angles: np.ndarray, seconds: float) -> None:
        x, y, z = self._platform or self._delta.platform(angles.tolist())
        dx, dy, dz = (self._speed * seconds * part for part in pen_direction(*self._wrist))
        self._platform = self._delta.clamp((x - dx, y - dy, z - dz))
        self._arms.move(self._delta.arms(self._platform))
