"""What spraying and drawing share: poses, the place of the work, and when the trigger counts."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import ClassVar, Generic, Literal, NamedTuple, TypeVar

import numpy as np

from holocell.errors import InputError
from holocell.geometry.transforms import apply
from holocell.handheld.live.shown import Shape
from holocell.handheld.placing import Placement

Activity = Literal["working", "ready", "done", "astray", "unplaced", "stale", "fault"]
Output = TypeVar("Output")

_TOUCH_AGE = 0.25  # [s]
_SETTLING = 1.0  # The last paint is counted within this long [s].
ROBOT_STALE = "the robot's pose is stale. Bring it into the tracker's view."


class DriverReport(NamedTuple):
    """What the hardware says. `joints` is the slide, or the delta's five; empty while unknown."""

    fault: str
    trigger: bool = False
    valve_open: bool = False
    joints: Sequence[float] = ()


class Session(ABC, Generic[Output]):
    """One job. Poses share the tracker's world and one clock [s]. Use it from one thread at a time.

    After a fault, a stop or a new place, nothing happens until the trigger is released and held again.
    While the work has no place, each pull of the trigger touches a landmark.

    Attributes:
        world_from_robot, world_from_work: The last known poses.
        is_unsaved: Set when there may be new progress, for whoever saves to clear.
    """

    task: ClassVar[str]
    modes: ClassVar[tuple[str, ...]]
    shape: Shape
    landmarks: np.ndarray

    def __init__(self, placement: Placement, driver_timeout: float) -> None:
        self.placement = placement
        self.activity: Activity = "fault"
        self.notice, self.is_unsaved = "", False
        self.report = DriverReport("the driver has not reported yet.")
        self.world_from_robot: np.ndarray | None = None
        self.world_from_work: np.ndarray | None = None
        self._driver_timeout = driver_timeout
        self._reported = self._seen = self._worked = -math.inf
        self._now = 0.0
        self._halting: Output | None = None
        self._must_release, self._is_pulled, self._refusal = True, False, ""

    @property
    @abstractmethod
    def mode(self) -> str:
        """One of `modes`."""

    @property
    @abstractmethod
    def is_marking(self) -> bool:
        """Whether the valve is open or the pen is down."""

    @abstractmethod
    def scores(self) -> tuple[float, float, float]:
        """Return progress, overspray and squared error. Another thread may call this and `colours`."""

    @abstractmethod
    def colours(self) -> np.ndarray:
        """Return the colour of each of the shape's vertices."""

    @abstractmethod
    def saver(self) -> Callable[[], None]:
        """Return what saves the progress as it is now, from any thread."""

    @abstractmethod
    def halt(self, now: float) -> Output | None:
        """End the work at once, and return what tells the robot so."""

    @abstractmethod
    def switch_mode(self, mode: str) -> None:
        """Take a mode that `set_mode` has checked."""

    @abstractmethod
    def forget_progress(self) -> None:
        """Mark all as undone, once `restart` has halted the work."""

    @abstractmethod
    def take_robot(self, time: float, world_from_robot: np.ndarray) -> None:
        """Pass on the pose that `track_robot` was given."""

    @abstractmethod
    def take_work(self, time: float | None, world_from_work: np.ndarray) -> None:
        """Pass on the work's pose. `time` is None for work that is clamped."""

    @abstractmethod
    def tip_and_tail(self) -> tuple[Sequence[float], Sequence[float]]:
        """Return the point that touches and one behind it, in the robot's frame."""

    @abstractmethod
    def work(self, now: float, trigger: bool) -> tuple[Output | None, Activity, str]:
        """Do the task's part of `step`, once the work has a place and the driver no fault."""

    def set_mode(self, mode: str) -> None:
        """Choose one of `modes`."""
        if mode not in self.modes:
            raise InputError(f"there is no mode {mode!r}. Choose from {', '.join(self.modes)}.")
        self.switch_mode(mode)

    def track_robot(self, time: float, world_from_robot: np.ndarray) -> None:
        """Take the robot's pose."""
        self.take_robot(time, world_from_robot)
        self._seen, self.world_from_robot = time, world_from_robot

    def track_body(self, time: float, world_from_body: np.ndarray) -> None:
        """Take the pose of the marker body on the work."""
        if (world_from_work := self.placement.track_body(time, world_from_body)) is not None:
            self.take_work(time, world_from_work)
            self.world_from_work = world_from_work

    def hear(self, now: float, report: DriverReport) -> None:
        """Take the driver's report."""
        if not report.fault and not self.report.fault:
            self._is_pulled |= report.trigger and not self.report.trigger
        if report.fault or not report.trigger:
            self._must_release = bool(report.fault)
        self._reported, self.report = now, report

    def step(self, now: float) -> Output | None:
        """Return what the robot is to do, if there is anything new."""
        if not self.report.fault and not abs(now - self._reported) <= self._driver_timeout:
            self.hear(now, DriverReport("the driver is silent. Check its node."))
        self._now, is_pulled, self._is_pulled = now, self._is_pulled, False
        if is_pulled and self.placement.body_from_item is None:
            try:
                self.touch(now)
            except InputError as error:
                self._refusal = f"{error} "
        activity: Activity
        if self.report.fault:
            output, activity, notice = self.halt(now), "fault", self.report.fault
        elif self.placement.body_from_item is None:
            output, activity, notice = self.halt(now), "unplaced", self._refusal + self.placement.trouble(now)
        else:
            output, activity, notice = self.work(now, self.report.trigger and not self._must_release)
            if activity == "ready":
                is_held = self.report.trigger
                notice = (
                    "release the trigger, and hold it again."
                    if is_held
                    else f"hold the trigger to {self.task}."
                )
        self._worked = now if activity == "working" else self._worked
        self.is_unsaved |= now - self._worked < _SETTLING
        self.activity, self.notice = activity, notice
        halting, self._halting = self._halting, None
        return halting or output

    def stop(self) -> None:
        """Stop at the next step, until the trigger is released and held again."""
        self._interrupt()

    def place(self, now: float, world_from_work: np.ndarray) -> None:
        """Say where the work is."""
        self.placement.place(now, world_from_work)
        self.take_placement()

    def touch(self, now: float) -> None:
        """Take the tip to be on the next landmark."""
        if self.world_from_robot is None or not abs(now - self._seen) <= _TOUCH_AGE:
            raise InputError(ROBOT_STALE)
        if not len(self.report.joints):
            raise InputError(f"the tip's place is not known: {self.report.fault}")
        tip, behind = apply(self.world_from_robot, np.array(self.tip_and_tail(), float))
        try:
            self.placement.touch(now, tip, behind)
        finally:
            self.take_placement()

    def forget_touches(self) -> None:
        """Take the work's place away, to begin again at the first landmark."""
        self.placement.clear()
        self.take_placement()

    def restart(self) -> None:
        """Forget the progress."""
        if self.report.trigger:
            raise InputError("the trigger is held. Release it before starting afresh.")
        self._interrupt()
        self.forget_progress()

    def take_placement(self) -> None:
        """Halt, and put the work where `placement` now has it. A subclass calls this once it is built."""
        self._interrupt()
        self._refusal = ""
        self.world_from_work = None if self.placement.tracked else self.placement.body_from_item
        if self.world_from_work is not None:
            self.take_work(None, self.world_from_work)

    def _interrupt(self) -> None:
        self._must_release |= self.report.trigger
        self._halting = self.halt(self._now) or self._halting
