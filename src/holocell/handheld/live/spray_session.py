"""Spraying in real time."""

import copy
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import cast, get_args

import numpy as np

from holocell.geometry.mesh import Mesh
from holocell.geometry.transforms import invert
from holocell.handheld.live.session import ROBOT_STALE, Activity, Session
from holocell.handheld.live.shown import shown_surface
from holocell.handheld.placing import Placement
from holocell.handheld.spraying.colours import dose_colours
from holocell.handheld.spraying.commands import Hold, SprayCommand
from holocell.handheld.spraying.progress import resume_progress, save_progress
from holocell.handheld.spraying.report import spray_report
from holocell.handheld.spraying.sprayer import Sprayer
from holocell.handheld.spraying.sweep_guide import SweepGuide
from holocell.handheld.spraying.sweeps import Sweep
from holocell.handheld.spraying.workpiece import Workpiece
from holocell.settings.spraying import SprayMode, SpraySettings

_HOLDS: dict[Hold | None, tuple[Activity, str]] = {
    None: ("working", "spraying."),
    Hold.TRIGGER: ("ready", ""),
    Hold.STOPPED: ("ready", ""),
    Hold.ROBOT_STALE: ("stale", ROBOT_STALE),
    Hold.WORKPIECE_STALE: ("stale", "the workpiece's pose is stale. Bring its markers into view."),
    Hold.TOO_FAST: ("astray", "the robot moves too fast, or its pose has leapt. Slow down."),
}
_RETURN_TIME = 0.3  # For a slide that a fault has left elsewhere [s].
_RETURNING: tuple[Activity, str] = "working", "the slide is returning. If it does not, free it."
_NEAR = 1.5  # [slide steps]
_REPORT_AGE = 0.05  # [s]


def corner_landmarks(mesh: Mesh) -> np.ndarray:
    """Return three vertices that make a wide triangle. On a part with corners, they are corners."""
    points = mesh.vertices[np.unique(mesh.faces)]
    first = points[np.linalg.norm(points - points.mean(axis=0), axis=1).argmax()]
    second = points[np.linalg.norm(points - first, axis=1).argmax()]
    third = points[np.linalg.norm(np.cross(points - first, second - first), axis=1).argmax()]
    return np.array([first, second, third])


class SpraySession(Session[SprayCommand]):
    """Takes up the file `progress` if it exists, and saves to it."""

    task, modes = "spray", get_args(SprayMode)
    _sweep: Sweep | None
    _has_swept: bool

    def __init__(
        self,
        workpiece: Workpiece,
        landmarks: np.ndarray,
        settings: SpraySettings,
        placement: Placement,
        progress: Path | None,
        driver_timeout: float,
    ) -> None:
        super().__init__(placement, driver_timeout)
        if progress is not None:
            resume_progress(progress, workpiece)
        self.workpiece, self.landmarks, self._progress = workpiece, landmarks, progress
        self.sprayer = Sprayer(workpiece, settings)
        self.shape, self._patches = shown_surface(workpiece.surface)
        self._slide, self._slide_due = 0.0, 0.0
        self._begin_sweeps()
        self.take_placement()

    @property
    def mode(self) -> str:
        return self.sprayer.mode

    @property
    def is_marking(self) -> bool:
        return self.report.valve_open

    @property
    def work_from_robot(self) -> np.ndarray | None:
        """The last known pose over the workpiece."""
        robot, work = self.world_from_robot, self.world_from_work
        return None if robot is None or work is None else invert(work) @ robot

    def sweep(self) -> Sweep | None:
        """Return the sweep to show, which is a new one once the last is made. Another thread may call it."""
        pose, sweep = self.work_from_robot, self._sweep
        if pose is None or sweep is None:
            return sweep
        along, is_working = float(sweep.along(pose[:3, 3])), self.activity == "working"
        self._has_swept |= is_working and sweep.press <= along <= sweep.release
        if self._has_swept and (along > sweep.length or not self.report.trigger):
            self._sweep, self._has_swept = self._guide.next_sweep(pose[:3, 3]), False
        return self._sweep

    def scores(self) -> tuple[float, float, float]:
        report = spray_report(self.workpiece)
        return report.coverage, report.overspray, report.squared_error

    def colours(self) -> np.ndarray:
        shown = copy.copy(self.workpiece)
        shown.target, shown.dose = shown.target[self._patches], shown.dose[self._patches]
        return dose_colours(shown)

    def saver(self) -> Callable[[], None]:
        workpiece = copy.copy(self.workpiece)
        workpiece.dose = workpiece.dose.copy()
        return lambda: save_progress(self._progress, workpiece) if self._progress else None

    def halt(self, now: float) -> SprayCommand | None:
        was_spraying = self.sprayer.hold is None
        self.sprayer.set_trigger(False)
        command = self.sprayer.stop(now)
        return command if was_spraying else None

    def _begin_sweeps(self) -> None:
        self._guide = SweepGuide(self.workpiece, self.sprayer.settings)
        self._sweep, self._has_swept = self._guide.next_sweep(), False

    def switch_mode(self, mode: str) -> None:
        self.sprayer.mode = cast(SprayMode, mode)

    def forget_progress(self) -> None:
        self.workpiece.dose[:], self.workpiece.sprayed = 0, 0.0
        self._begin_sweeps()

    def take_robot(self, time: float, world_from_robot: np.ndarray) -> None:
        self.sprayer.track_robot(time, world_from_robot)

    def take_work(self, time: float | None, world_from_work: np.ndarray) -> None:
        if time is None:
            self.sprayer.place_workpiece(world_from_work)
        else:
            self.sprayer.track_workpiece(time, world_from_work)

    def tip_and_tail(self) -> tuple[Sequence[float], Sequence[float]]:
        return (0, 0, self.report.joints[0]), (-0.2, 0, 0)

    def work(self, now: float, trigger: bool) -> tuple[SprayCommand | None, Activity, str]:
        sprayer = self.sprayer
        settings = sprayer.settings
        steps_off = abs(self.report.joints[0] - self._slide) / settings.slide_step
        # A command is for the slide's place a little later, and the report is of a little earlier.
        lag = (settings.divisions // 2) * (1 + (settings.lead + _REPORT_AGE) / settings.period)
        if sprayer.hold is None and steps_off > _NEAR + lag:
            return self.halt(now), *_RETURNING
        if trigger and sprayer.hold is not None and steps_off > _NEAR:
            if now < self._slide_due:
                return None, *_RETURNING
            self._slide_due = now + _RETURN_TIME
            return SprayCommand(now, self._slide_due, self._slide), *_RETURNING
        sprayer.set_trigger(trigger)
        if command := sprayer.step(now):
            self._slide = command.slide
        if sprayer.hold is Hold.TRIGGER and self._sweep is None:
            return command, "done", "nothing in view needs another sweep."
        return command, *_HOLDS[sprayer.hold]
