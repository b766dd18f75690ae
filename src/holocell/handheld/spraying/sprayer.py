"""Poses and the trigger in; slide and valve commands out."""

import math
from dataclasses import dataclass
from itertools import groupby
from typing import get_args

import numpy as np
from numpy.typing import ArrayLike

from holocell.errors import InputError
from holocell.handheld.spraying.caution import CautiousValve
from holocell.handheld.spraying.commands import Burst, Hold, SprayCommand
from holocell.handheld.spraying.exposure import Exposure, expose, foresee
from holocell.handheld.spraying.nozzles import fitted_nozzle
from holocell.handheld.spraying.planner import SlidePlanner
from holocell.handheld.spraying.pose_history import PoseHistory
from holocell.handheld.spraying.slide import Slide, SlideState
from holocell.handheld.spraying.workpiece import Workpiece
from holocell.settings.spraying import SprayMode, SpraySettings


@dataclass
class _Unsettled:
    """A command whose paint is only foreseen, as the poses for its time are not all in."""

    start: float
    end: float
    slides: np.ndarray
    opened: np.ndarray
    exposure: Exposure


class Sprayer:
    """Sprays one workpiece. Give it poses as they come, and call `step` every 10 ms or so.

    Nothing sprays or moves unless the trigger is held. Poses share one world frame and one clock [s]. The
    slide starts in its middle. Use it from one thread at a time.

    Attributes:
        hold: Why the valve is held closed, or None.
        path: The slide's planned position after each period of the horizon [m].
    """

    def __init__(self, workpiece: Workpiece, settings: SpraySettings | None = None) -> None:
        self.workpiece = workpiece
        self.settings = settings = settings or SpraySettings()
        self.hold: Hold | None = Hold.ROBOT_STALE
        self.path: tuple[float, ...] = ()
        self._mode = settings.mode
        self._nozzle = fitted_nozzle(settings, workpiece.surface.resolution)
        self._planner = SlidePlanner(workpiece, self._nozzle, settings)
        self._slide, self._valve = Slide(settings), CautiousValve(workpiece, settings)
        self._robot = PoseHistory("robot", settings.pose_timeout)
        self._piece = PoseHistory("workpiece", settings.pose_timeout)
        self._command_steps = math.ceil(settings.valve_steps / getattr(settings, settings.nozzle).commands)
        self._step = settings.period / settings.valve_steps
        self._pressed = self._stopped = False
        self._state: SlideState = (0, 0)
        self._move = np.zeros(1)  # The slide's place between the steps that are left of this period.
        self._now = self._busy_until = -math.inf
        self._unsettled: list[_Unsettled] = []
        self._warm_up()

    @property
    def mode(self) -> SprayMode:
        """`manual`, `semi` or `auto`. A change holds from the next command."""
        return self._mode

    @mode.setter
    def mode(self, mode: SprayMode) -> None:
        if mode not in get_args(SprayMode):
            raise InputError(f"there is no mode {mode!r}. Choose from {', '.join(get_args(SprayMode))}.")
        self._mode = mode

    def track_robot(self, time: float, world_from_robot: ArrayLike) -> None:
        """Take the robot's pose, as it was at `time`."""
        self._robot.add(time, world_from_robot)

    def track_workpiece(self, time: float, world_from_workpiece: ArrayLike) -> None:
        """Take the pose of a workpiece that is tracked, and so can go stale."""
        self._piece.add(time, world_from_workpiece)

    def place_workpiece(self, world_from_workpiece: ArrayLike) -> None:
        """Take the pose of a workpiece that is clamped in place. It never goes stale."""
        self._piece.fix(world_from_workpiece)

    def set_trigger(self, pressed: bool) -> None:
        """Take the trigger's state. Release it when the link to the robot is lost."""
        self._pressed = pressed
        self._stopped = self._stopped and pressed

    def step(self, now: float) -> SprayCommand | None:
        """Return the next command when one is due, or a stop as soon as spraying must end."""
        if not math.isfinite(now):
            raise InputError(f"the time is {now}. Check the clock.")
        if now < self._now - self.settings.period:  # The clock was set back.
            self._cut(self._now)
            self._settle(math.inf)
            self._now, self._busy_until, self.hold = now, now, Hold.ROBOT_STALE
            return self._close(now, Hold.ROBOT_STALE)
        self._now = now
        was_spraying, self.hold = self.hold is None, self._reason_to_hold(now)
        command = self._close(now, self.hold) if was_spraying and self.hold is not None else None
        if command is None:  # A stop must not wait for the books.
            known = min(now, self._robot.newest, self._piece.newest)
            self._settle(max(known, now - 2 * self.settings.pose_timeout))
        if self.hold is None and self._busy_until - now <= self.settings.lead + 1e-9:
            command = self._spray(now, was_spraying)
        return command

    def stop(self, now: float) -> SprayCommand:
        """Close the valve and bring the dose up to date. The trigger must be released to spray again."""
        self._stopped, self.hold = self._pressed, Hold.STOPPED
        command = self._close(now, Hold.STOPPED)
        self._settle(math.inf)
        return command

    def _reason_to_hold(self, now: float) -> Hold | None:
        if not self._robot.is_fresh(now):
            return Hold.ROBOT_STALE
        if not self._piece.is_fresh(now):
            return Hold.WORKPIECE_STALE
        if not self._pressed:
            return Hold.TRIGGER
        if self._stopped:
            return Hold.STOPPED
        if max(self._robot.speed(), self._piece.speed()) > self.settings.fastest:
            return Hold.TOO_FAST
        return None

    def _close(self, now: float, hold: Hold) -> SprayCommand:
        self._cut(now)
        if self._state[1] == 0 and not any(np.ptp(command.slides) for command in self._unsettled):
            self._busy_until, self._move = now, self._move[:1]
        self.path = ()
        return SprayCommand(now, max(now, self._busy_until), float(self._move[0]), (), hold)

    def _cut(self, time: float) -> None:
        """Take back the paint that was to come after `time`."""
        for command in self._unsettled:
            elapsed = (time - command.start) / self._step - np.arange(len(command.slides))
            command.opened = np.minimum(command.opened, elapsed.clip(0, 1)[:, None])

    def _spray(self, now: float, was_spraying: bool) -> SprayCommand:
        is_on_time = was_spraying and self._busy_until >= now - 1e-9
        start = self._busy_until if is_on_time else now + self.settings.lead
        need = self.workpiece.target - self.workpiece.dose
        for command in self._unsettled:
            need[command.exposure.patches] -= command.exposure.deposit(command.opened)
        is_planning = len(self._move) == 1
        count = min(self._command_steps, self.settings.valve_steps if is_planning else len(self._move) - 1)
        horizon = self._planner.times if is_planning and self._mode == "auto" else ()
        poses = self._poses(start + np.concatenate([self._middles(count), horizon]))
        if is_planning:
            self._plan(poses[count:], self._state if is_on_time else (self._state[0], 0), need)

        edges = self._move[: count + 1]
        self._move, slides = self._move[count:], (edges[:-1] + edges[1:]) / 2
        exposure = foresee(self.workpiece.surface, self._nozzle, poses[:count], slides, self._step)
        manual = self._mode == "manual"
        opened = np.ones(exposure.doses.shape) if manual else self._valve.choose(exposure, need, start)

        end = self._busy_until = start + self._step * len(slides)
        self._unsettled.append(_Unsettled(start, end, slides, opened, exposure))
        return SprayCommand(start, end, float(edges[-1]), self._bursts(start, end, opened))

    def _plan(self, poses: np.ndarray, state: SlideState, need: np.ndarray) -> None:
        """Choose the slide's move for the next period, given the poses over the horizon."""
        if self._mode == "auto":
            states = self._planner.plan(poses, state, need)
        else:
            states = (self._slide.homeward(state),)
        self.path = tuple(self.settings.slide_step * position for position, _ in states)
        self._state = states[0]
        self._move = np.linspace(self._move[0], self.path[0], self.settings.valve_steps + 1)

    def _bursts(self, start: float, end: float, opened: np.ndarray) -> tuple[Burst, ...]:
        edges = np.linspace(start, end, len(opened) + 1).tolist()
        bursts, first = [], 0
        for mask, steps in groupby(self._nozzle.mask(channels) for channels in opened):
            last = first + len(list(steps))
            if mask:
                bursts.append(Burst(edges[first], edges[last], mask))
            first = last
        return tuple(bursts)

    def _settle(self, until: float) -> None:
        """Add the paint of the commands that ended by `until`, where the measured poses say that it went."""
        while self._unsettled and self._unsettled[0].end <= until + 1e-9:
            command = self._unsettled.pop(0)
            if not command.opened.any():
                continue
            poses = self._poses(command.start + self._middles(len(command.slides)))
            way = np.linalg.norm(np.diff(poses[:, :3, 3], axis=0), axis=1).sum()
            exposure = command.exposure
            if way <= self.settings.fastest * (command.end - command.start):  # Else a pose has leapt.
                exposure = expose(self.workpiece.surface, self._nozzle, poses, command.slides, self._step)
            self.workpiece.dose[exposure.patches] += exposure.deposit(command.opened)
            self.workpiece.sprayed += exposure.doses.volume * float(command.opened.sum())

    def _middles(self, steps: int) -> np.ndarray:
        return self._step * (np.arange(steps) + 0.5)

    def _poses(self, times: np.ndarray) -> np.ndarray:
        """Return `workpiece_from_robot` at `times`."""
        return self._piece.inverse_at(times) @ self._robot.at(times)

    def _warm_up(self) -> None:
        """Compile now, which takes seconds on first use, and not with the trigger held."""
        poses = np.tile(np.eye(4), (len(self._planner.times), 1, 1))
        need, slides = np.zeros(len(self.workpiece.surface)), np.zeros(len(poses))
        self._planner.plan(poses, self._state, need)
        self._valve.choose(
            foresee(self.workpiece.surface, self._nozzle, poses, slides, self._step), need, 0.0
        )
