"""Editing a cell's programs, with undo. An edit counts only once it is saved."""

import time
from collections import deque
from collections.abc import Callable
from copy import copy
from dataclasses import replace
from pathlib import Path

import numpy as np

from holocell.errors import InputError
from holocell.robot.model import Robot
from holocell.teaching.program import Program, Waypoint, all_named, free_name
from holocell.teaching.program_files import ProgramFile, program_names

DEFAULT_PROGRAM = "main"
_UNDO_DEPTH = 200
_DRAG_PAUSE = 1.0
"""Moves of one waypoint that follow each other sooner than this are one drag [s]."""
_Waypoints = tuple[Waypoint, ...]


class ProgramEditor:
    """The open program of the cell in `folder`. Indices count from 0. With none open, its name is empty."""

    def __init__(self, folder: Path, robot: Robot, clock: Callable[[], float] = time.monotonic) -> None:
        self.program = Program("")
        self._folder, self._robot, self._clock = folder, robot, clock
        self._file: ProgramFile | None = None
        self._undo: deque[_Waypoints] = deque(maxlen=_UNDO_DEPTH)
        self._redo: list[_Waypoints] = []
        self._drag: tuple[int, float] | None = None

    @property
    def can_undo(self) -> bool:
        """Whether there is an edit to take back."""
        return bool(self._undo)

    @property
    def can_redo(self) -> bool:
        """Whether there is an undone edit to make again."""
        return bool(self._redo)

    def open(self, name: str, *, create: bool = True) -> None:
        """Open a program, or with `create` start one that does not exist."""
        file = ProgramFile(self._folder, name)
        if create and not file.path.exists():
            file.save(Program(name))
        elif name == self.program.name:
            self.refresh()
            return
        self._switch(file, file.read(self._robot))

    def save_as(self, name: str) -> None:
        """Go on under a new name. The file of the old one stays as it is."""
        file, program = ProgramFile(self._folder, name), replace(self.program, name=name)
        if self._file is not None:
            file.layout = copy(self._file.layout)
        file.save(program)
        self._file, self.program = file, program

    def store(self, program: Program) -> None:
        """Save a whole program under its name, or a free one like it, and open it."""
        name = free_name(program.name or "program", program_names(self._folder))
        program = Program(name, all_named([self._posed(waypoint) for waypoint in program.waypoints]))
        file = ProgramFile(self._folder, name)
        file.save(program)
        self._switch(file, program)

    def delete(self, name: str) -> None:
        """Delete a program, and close it if it is open."""
        ProgramFile(self._folder, name).delete()
        if name == self.program.name:
            self._switch(None, Program(""))

    def refresh(self) -> bool:
        """Take in a change made on disk, as an edit that can be undone, and tell whether there was one."""
        if self._file is None or not self._file.has_changed():
            return False
        self._record(self._file.read(self._robot))
        return True

    def use_robot(self, robot: Robot) -> None:
        """Follow a change of tool, which moves the poses of waypoints that have joints."""
        joints = np.zeros(len(robot.joint_names))
        moved = not np.array_equal(robot.tip_pose(joints), self._robot.tip_pose(joints))
        self._robot = robot
        if moved:
            self.program = replace(self.program, waypoints=tuple(map(self._posed, self.program.waypoints)))
            self._undo = deque((tuple(map(self._posed, each)) for each in self._undo), _UNDO_DEPTH)
            self._redo = [tuple(map(self._posed, each)) for each in self._redo]

    def append(self, waypoint: Waypoint) -> None:
        """Add a waypoint at the end."""
        self.ensure_open()
        self.refresh()
        self.insert(len(self.program.waypoints), waypoint)

    def insert(self, index: int, waypoint: Waypoint) -> None:
        """Add a waypoint before `index`. One without a name is given one."""
        self.ensure_open()
        waypoints = self._current()
        if index != len(waypoints):
            self.waypoint(index)
        name = waypoint.name or free_name(f"p{len(waypoints) + 1}", {each.name for each in waypoints})
        self._check_unused(name)
        waypoints.insert(index, self._posed(replace(waypoint, name=name)))
        self._commit(waypoints)

    def replace(self, index: int, waypoint: Waypoint) -> None:
        """Change a waypoint. It keeps its name unless it is given another."""
        waypoints, old = self._current(), self.waypoint(index)
        new = replace(waypoint, name=waypoint.name or old.name)
        if new.name != old.name:
            self._check_unused(new.name)
        # A client that drags a waypoint sends its old joints back with the new pose.
        if (
            new.joints is not None
            and old.joints is not None
            and np.allclose(new.joints, old.joints, rtol=0, atol=1e-5)
            and not np.allclose(new.base_from_tool, old.base_from_tool, rtol=0, atol=1e-4)
        ):
            new = replace(new, joints=None)
        waypoints[index] = self._posed(new)
        only_moves = all(
            getattr(new, key) == getattr(old, key) for key in ("name", "move", "speed", "outputs", "wait")
        )
        drag, now = self._drag, self._clock()
        self._commit(waypoints)
        if only_moves:
            if drag is not None and drag[0] == index and now - drag[1] < _DRAG_PAUSE:
                self._undo.pop()
            self._drag = index, self._clock()

    def remove(self, index: int) -> None:
        """Remove a waypoint."""
        waypoints = self._current()
        waypoints.remove(self.waypoint(index))
        self._commit(waypoints)

    def copy(self, index: int) -> None:
        """Repeat a waypoint after itself, under a name of its own."""
        names, original = {each.name for each in self._current()}, self.waypoint(index)
        self.insert(index + 1, replace(original, name=free_name(original.name, names)))

    def reorder(self, index: int, new_index: int) -> None:
        """Move a waypoint so that it is at `new_index`."""
        waypoints = self._current()
        self.waypoint(index)
        self.waypoint(new_index)
        waypoints.insert(new_index, waypoints.pop(index))
        self._commit(waypoints)

    def undo(self) -> None:
        """Take back the last edit."""
        self._step(self._undo, self._redo, "undo")

    def redo(self) -> None:
        """Make the last undone edit again."""
        self._step(self._redo, self._undo, "redo")

    def ensure_open(self) -> None:
        """Open the default program if none is open."""
        if self._file is None:
            self.open(DEFAULT_PROGRAM)

    def waypoint(self, index: int) -> Waypoint:
        """Return a waypoint, or say that there is none at `index`."""
        if not 0 <= index < (count := len(self.program.waypoints)):
            raise InputError(f"there is no waypoint at index {index}: the program has {count}, from index 0.")
        return self.program.waypoints[index]

    def _opened(self) -> ProgramFile:
        if self._file is None:
            raise InputError("no program is open. Open one, or add a waypoint.")
        return self._file

    def _current(self) -> list[Waypoint]:
        """Return the waypoints, unless the file has changed: an index may then mean another one."""
        file = self._opened()
        if self.refresh():
            raise InputError(f"{file.path} was changed on disk, and has been read again. Repeat the edit.")
        return list(self.program.waypoints)

    def _check_unused(self, name: str) -> None:
        if any(each.name == name for each in self.program.waypoints):
            raise InputError(f"{self.program.name} has a waypoint named {name!r} already. Choose another.")

    def _posed(self, waypoint: Waypoint) -> Waypoint:
        if waypoint.joints is None:
            return waypoint
        return replace(waypoint, base_from_tool=self._robot.tip_pose(waypoint.joints))

    def _commit(self, waypoints: list[Waypoint]) -> None:
        program = Program(self.program.name, tuple(waypoints))
        self._opened().save(program)
        self._record(program)

    def _record(self, program: Program) -> None:
        self._undo.append(self.program.waypoints)
        self._redo.clear()
        self.program, self._drag = program, None

    def _step(
        self,
        source: deque[_Waypoints] | list[_Waypoints],
        target: deque[_Waypoints] | list[_Waypoints],
        verb: str,
    ) -> None:
        waypoints = tuple(self._current())
        if not source:
            raise InputError(f"there is nothing to {verb} in {self.program.name}.")
        program = Program(self.program.name, source[-1])
        self._opened().save(program)
        source.pop()
        target.append(waypoints)
        self.program, self._drag = program, None

    def _switch(self, file: ProgramFile | None, program: Program) -> None:
        self._file, self.program, self._drag = file, program, None
        self._undo.clear()
        self._redo.clear()
