"""The open program of the `workspace` node: `program/edit`, `program/store` and the latched `program`."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import rospy

import holocell.msg as msg
import holocell.srv as srv
from holocell.errors import HolocellError, InputError
from holocell.nodes.arm_state import ArmState
from holocell.nodes.program_messages import has_orientation, program_of, waypoint_message, waypoint_of
from holocell.nodes.runtime import Node, latched
from holocell.teaching.placement import DOWN, Surfaces, pointing, swung_towards
from holocell.teaching.program import Program, Waypoint
from holocell.teaching.program_editor import ProgramEditor
from holocell.teaching.program_files import program_names
from holocell.workspace.cell import Cell
from holocell.workspace.regions import equipped

_Request = srv.EditProgramRequest
_WATCH_PERIOD = rospy.Duration(1)
_OPEN = "~open_program"


class ProgramEditing:
    """Edits the programs of the cell in `folder`, and follows changes to the open one's file."""

    def __init__(self, node: Node, folder: Path, cell: Callable[[], Cell | None]) -> None:
        self._node, self._folder, self._latest_cell = node, folder, cell
        self._cell: Cell | None = None
        self._robot = node.robot
        self._surfaces: Surfaces | None = None
        self._editor = ProgramEditor(folder, node.robot)
        self._arm = ArmState(node)
        self._lock = threading.Lock()
        self._shown: Program = self._editor.program
        self._converted: dict[Waypoint, msg.Waypoint] = {}
        self._message = msg.Program(header=node.base_header(), programs=program_names(folder))
        self._programs = latched("program", msg.Program)
        self._kept: str = rospy.get_param(_OPEN, "")
        if self._kept and cell() is not None:
            node.guarded(self._reopen)(self._kept)
        self._programs.publish(self._message)
        rospy.Service("program/edit", srv.EditProgram, self._serve)
        node.subscribe("program/store", msg.Program, self._store, queue_size=None)
        rospy.Timer(_WATCH_PERIOD, node.guarded(self.refresh))

    def refresh(self, _: object = None) -> None:
        """Publish what has changed on disk, or with the tool."""
        if self._latest_cell() is not None:
            with self._editing():
                self._editor.refresh()

    def _reopen(self, name: str) -> None:
        with self._editing():
            self._editor.open(name, create=False)

    def _serve(self, request: srv.EditProgramRequest) -> srv.EditProgramResponse:
        try:
            with self._editing() as cell:
                self._edit(request, cell)
        except HolocellError as error:
            return srv.EditProgramResponse(str(error), self._message)
        return srv.EditProgramResponse("", self._message)

    def _store(self, message: msg.Program) -> None:
        with self._editing():
            self._editor.store(program_of(message, self._robot))

    @contextmanager
    def _editing(self) -> Iterator[Cell]:
        with self._lock:
            if (cell := self._latest_cell()) is None:
                raise InputError("there is no cell to keep a program in yet. Build the scene first.")
            if self._cell is None or cell.scene.attachments is not self._cell.scene.attachments:
                self._robot = equipped(cell.robot, cell.scene.attachments)
                self._editor.use_robot(self._robot)
            self._cell = cell
            try:
                yield cell
            finally:
                self._publish()

    def _edit(self, request: srv.EditProgramRequest, cell: Cell) -> None:
        editor, index = self._editor, request.index
        actions: dict[str, Callable[[], None]] = {
            _Request.OPEN: lambda: editor.open(request.name),
            _Request.SAVE_AS: lambda: editor.save_as(request.name),
            _Request.DELETE: lambda: editor.delete(request.name),
            _Request.APPEND: lambda: editor.append(self._placed(request, cell)),
            _Request.INSERT: lambda: editor.insert(index, self._placed(request, cell)),
            _Request.REPLACE: lambda: editor.replace(index, self._placed(request, cell)),
            _Request.REMOVE: lambda: editor.remove(index),
            _Request.COPY: lambda: editor.copy(index),
            _Request.REORDER: lambda: editor.reorder(index, request.new_index),
            _Request.UNDO: editor.undo,
            _Request.REDO: editor.redo,
        }
        if request.action not in actions:
            raise InputError(f"the action is {request.action!r}. Give one of {', '.join(actions)}.")
        actions[request.action]()

    def _placed(self, request: srv.EditProgramRequest, cell: Cell) -> Waypoint:
        waypoint, placement = waypoint_of(request.waypoint, self._robot), request.placement
        if placement == _Request.AT_TOOL:
            joints = self._arm.now()
            return replace(waypoint, base_from_tool=self._robot.tip_pose(joints), joints=joints)
        is_turned = has_orientation(request.waypoint) or waypoint.joints is not None
        like, position = waypoint.base_from_tool, waypoint.base_from_tool[:3, 3]
        if not is_turned:
            neighbour = self._neighbour(request)
            scanned = cell.scene.scanned_joints
            like = neighbour.base_from_tool if neighbour else swung_towards(position, self._robot, scanned)
        if not placement:
            return waypoint if is_turned else replace(waypoint, base_from_tool=pointing(position, DOWN, like))
        if placement not in (_Request.ON_SURFACE, _Request.BELOW):
            raise InputError(f"the placement is {placement!r}. Give at_tool, on_surface, below or nothing.")
        if self._surfaces is None or self._surfaces.cell is not cell:
            self._surfaces = Surfaces(cell, self._surfaces)
        pose = self._surfaces.pose(position, placement, request.stand_off, like)
        return replace(waypoint, base_from_tool=pose, joints=None)

    def _neighbour(self, request: srv.EditProgramRequest) -> Waypoint | None:
        """Return the waypoint whose turn a new one takes: the one that it replaces or follows."""
        waypoints = self._editor.program.waypoints
        last = len(waypoints) - 1
        index = {_Request.REPLACE: request.index, _Request.INSERT: max(request.index - 1, 0)}
        return waypoints[min(index.get(request.action, last), last)] if waypoints else None

    def _publish(self) -> None:
        editor, names = self._editor, program_names(self._folder)
        program = editor.program
        if program is self._shown and names == self._message.programs:
            return
        self._converted = {w: self._converted.get(w) or waypoint_message(w) for w in program.waypoints}
        self._message = msg.Program(
            header=self._node.base_header(),
            name=program.name,
            revision=self._message.revision + (program is not self._shown),
            waypoints=[self._converted[waypoint] for waypoint in program.waypoints],
            programs=names,
            can_undo=editor.can_undo,
            can_redo=editor.can_redo,
        )
        self._shown = program
        self._programs.publish(self._message)
        if program.name != self._kept:
            rospy.set_param(_OPEN, program.name)  # For a restarted node to open.
            self._kept = program.name
