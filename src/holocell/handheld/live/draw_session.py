"""Drawing in real time."""

import copy
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import cast, get_args

import numpy as np

from holocell.handheld.drawing.delta import Joints
from holocell.handheld.drawing.drawer import Command, Drawer, State
from holocell.handheld.drawing.lines import Lines
from holocell.handheld.drawing.progress import load_progress, save_progress
from holocell.handheld.drawing.views import DRAWN, UNDRAWN
from holocell.handheld.live.session import ROBOT_STALE, Activity, Session
from holocell.handheld.live.shown import Shape
from holocell.handheld.placing import Placement
from holocell.settings.drawing import DrawLeader, DrawSettings

_STATES: dict[State, tuple[Activity, str]] = {
    "drawing": ("working", "drawing."),
    "moving": ("working", "drawing."),
    "out_of_reach": ("astray", "no line is in reach. Carry the robot to the goal."),
    "released": ("ready", ""),
    "stale_robot": ("stale", ROBOT_STALE),
    "stale_plane": ("stale", "the plane's pose is stale. Bring its markers into view."),
    "too_fast": ("astray", "the robot moves too fast. Slow down."),
    "tilted": ("astray", "the robot is tilted. Point it at the paper."),
    "done": ("done", "the drawing is done."),
}
_LEAST_SIDE = 0.1  # Of the triangle that is touched, however small the drawing [m].


class DrawSession(Session[Joints]):
    """Takes up the file `progress` if it exists, and saves to it. `page` is its width and height [m].

    Attributes:
        command: The drawer's last; None while it is halted.
    """

    task, modes = "draw", get_args(DrawLeader)

    def __init__(
        self,
        lines: Lines,
        page: tuple[float, float],
        settings: DrawSettings,
        placement: Placement,
        progress: Path | None,
        driver_timeout: float,
    ) -> None:
        super().__init__(placement, driver_timeout)
        if progress is not None and progress.exists():
            load_progress(progress, lines)
        self.lines, self._progress, self._leader = lines, progress, settings.leader
        self._drawer = Drawer(lines, settings)
        self.command: Command | None = None
        ends = np.column_stack([lines.starts, lines.ends]).ravel()
        self.shape = Shape(
            np.column_stack([ends.real, ends.imag, np.zeros(len(ends))]), np.zeros((0, 3), int)
        )
        width, height = (max(side, _LEAST_SIDE) for side in page)
        self.landmarks = np.array([(0, 0, 0), (width, 0, 0), (0, height, 0)])
        self.take_placement()

    @property
    def mode(self) -> str:
        return self._leader

    @property
    def is_marking(self) -> bool:
        return self.command is not None and self.command.pen_down

    def scores(self) -> tuple[float, float, float]:
        return self.lines.drawn_fraction, 0.0, 0.0

    def colours(self) -> np.ndarray:
        return np.where(self.lines.done.repeat(2)[:, None], DRAWN, UNDRAWN)

    def snapshot(self) -> Lines:
        """Return the lines as they are now, for another thread to read."""
        lines = copy.copy(self.lines)
        lines.done = lines.done.copy()
        return lines

    def saver(self) -> Callable[[], None]:
        lines = self.snapshot()
        return lambda: save_progress(self._progress, lines) if self._progress else None

    def halt(self, now: float) -> Joints | None:
        """Lift the pen. The driver draws it back further when targets cease, but only after `quiet`."""
        was_working, self.command = self.command is not None, None
        return self._drawer.lift() if was_working else None

    def switch_mode(self, mode: str) -> None:
        self._leader = cast(DrawLeader, mode)
        self._drawer.set_leader(self._leader)

    def forget_progress(self) -> None:
        self.lines.restore(np.zeros_like(self.lines.done))

    def take_robot(self, time: float, world_from_robot: np.ndarray) -> None:
        self._drawer.add_robot_pose(time, world_from_robot)

    def take_work(self, time: float | None, world_from_work: np.ndarray) -> None:
        if time is None:
            self._drawer.fix_plane(world_from_work)
        else:
            self._drawer.add_plane_pose(time, world_from_work)

    def tip_and_tail(self) -> tuple[Sequence[float], Sequence[float]]:
        return self._drawer.delta.forward(self.report.joints)[0], (0, 0, 0)

    def work(self, now: float, trigger: bool) -> tuple[Joints | None, Activity, str]:
        if self.command is None:
            self._drawer.start_from(self.report.joints)
            self._drawer.lift()  # The report may be from before the halt, with the pen still down.
        self.command = self._drawer.step(now, trigger)
        return self.command.joints, *_STATES[self.command.state]
