"""Poses and the trigger in; slide and valve commands out."""

import math
from dataclasses import dataclass
from itertools import groupby
from typing import get_args

import numpy as np
from numpy.typing import ArrayLike

from holocell.errors import InputError
from holocell.handheld.spraying.commands import Burst, Hold, SprayCommand
from holocell.handheld.spraying.exposure import Exposure, ValveRule, expose, foresee, step_middles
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
    slides: np.ndarray
    opened: np.ndarray
    exposure: Exposure


class Sprayer:
    """Sprays one workpiece. Give it poses as they come, and call `step` more often than `settings.lead`.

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
        self._slide, self._rule = Slide(settings), ValveRule(workpiece, settings)
        self._robot = PoseHistory("robot", settings.pose_timeout)
        self._piece = PoseHistory("workpiece", settings.pose_timeout)
        self._middles = step_middles(settings.valve_steps)
        self._step = settings.period / settings.valve_steps
        self._pressed = self._stopped = False
        self._state: SlideState = (0, 0)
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
        position, speed = self._state
        if speed == 0 and not any(np.ptp(command.slides) for command in self._unsettled):
            self._busy_until = now
        self.path = ()
        return SprayCommand(now, max(now, self._busy_until), position * self.settings.slide_step, (), hold)

    def _cut(self, time: float) -> None:
        """Take back the paint that was to come after `time`."""
        for command in self._unsettled:
            elapsed = (time - command.start) / self._step - np.arange(len(self._middles))
            command.opened = np.minimum(command.opened, elapsed.clip(0, 1)[:, None])

    def _spray(self, now: float, was_spraying: bool) -> SprayCommand:
        settings = self.settings
        if was_spraying and self._busy_until >= now - 1e-9:
            start = self._busy_until
        else:
            start, self._state = now + settings.lead, (self._state[0], 0)
        need = self.workpiece.target - self.workpiece.dose
        for command in self._unsettled:
            need[command.exposure.patches] -= command.exposure.deposit(command.opened)

        times = settings.period * self._middles
        if self._mode == "auto":
            poses = self._poses(start + np.concatenate([times, self._planner.times]))
            states = self._planner.plan(poses[len(times) :], self._state, need)
        else:
            poses, states = self._poses(start + times), (self._slide.homeward(self._state),)
        position, speed = states[0]
        slides = settings.slide_step * (position - speed + speed * self._middles)
        exposure = foresee(self.workpiece.surface, self._nozzle, poses[: len(times)], slides, self._step)
        manual = self._mode == "manual"
        opened = np.ones(exposure.doses.shape) if manual else self._rule.apply(exposure, need)[1]

        self._unsettled.append(_Unsettled(start, slides, opened, exposure))
        self._state, self._busy_until = states[0], start + settings.period
        self.path = tuple(settings.slide_step * position for position, _ in states)
        return SprayCommand(start, self._busy_until, self.path[0], self._bursts(start, opened))

    def _bursts(self, start: float, opened: np.ndarray) -> tuple[Burst, ...]:
        edges = np.linspace(start, start + self.settings.period, len(opened) + 1).tolist()
        bursts, first = [], 0
        for mask, steps in groupby(self._nozzle.mask(channels) for channels in opened):
            last = first + len(list(steps))
            if mask:
                bursts.append(Burst(edges[first], edges[last], mask))
            first = last
        return tuple(bursts)

    def _settle(self, until: float) -> None:
        """Add the paint of the commands that ended by `until`, where the measured poses say that it went."""
        while self._unsettled and self._unsettled[0].start + self.settings.period <= until + 1e-9:
            command = self._unsettled.pop(0)
            if not command.opened.any():
                continue
            poses = self._poses(command.start + self.settings.period * self._middles)
            way = np.linalg.norm(np.diff(poses[:, :3, 3], axis=0), axis=1).sum()
            exposure = command.exposure
            if way <= self.settings.fastest * self.settings.period:  # After a leap, the forecast is better.
                exposure = expose(self.workpiece.surface, self._nozzle, poses, command.slides, self._step)
            self.workpiece.dose[exposure.patches] += exposure.deposit(command.opened)
            self.workpiece.sprayed += exposure.doses.volume * float(command.opened.sum())

    def _poses(self, times: np.ndarray) -> np.ndarray:
        """Return `workpiece_from_robot` at `times`."""
        return np.linalg.inv(self._piece.at(times)) @ self._robot.at(times)

    def _warm_up(self) -> None:
        """Compile now, which takes seconds on first use, and not with the trigger held."""
        poses = np.tile(np.eye(4), (len(self._planner.times), 1, 1))
        need, slides = np.zeros(len(self.workpiece.surface)), np.zeros(len(poses))
        self._planner.plan(poses, self._state, need)
        self._rule.apply(foresee(self.workpiece.surface, self._nozzle, poses, slides, self._step), need)
