"""The `tool_tracker` node: tracks tools in near frames, and turns what the pen draws into a program."""

import math
import threading
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import rospy
from sensor_msgs.msg import Image
from std_srvs.srv import SetBool

import holocell.msg as msg
import holocell.srv as srv
from holocell.errors import HolocellError, InputError
from holocell.geometry.transforms import invert
from holocell.nodes.depth_messages import FrameDecoder
from holocell.nodes.headset_topics import NEAR_QUEUE
from holocell.nodes.messages import matrix_of
from holocell.nodes.pen_display import PenDisplay
from holocell.nodes.runtime import OK, WARN, Node
from holocell.nodes.state import Latest
from holocell.teaching.pen import Pen
from holocell.teaching.tool_shelf import ToolShelf

_Request = srv.PenCommandRequest
_SHOW_PERIOD = 0.1  # [s]
_SILENCE = 0.5
"""With no frame for this long, every tool is lost [s]."""
_SAVE_PATIENCE = 20.0  # [s]


class ToolTrackerNode(Node):
    """Tracks the tools in `~tools`, or those of the cell in `~cell`."""

    def __init__(self) -> None:
        super().__init__()
        self._folder, given = Path(rospy.get_param("~cell")).expanduser(), rospy.get_param("~tools", "")
        self._pen = Pen(ToolShelf(self._folder, Path(given).expanduser() if given else None), self.settings)
        for fault in self._pen.faults:
            rospy.logerr(f"{rospy.get_name()}: {fault}")
        self._is_tracking = bool(rospy.get_param("~is_tracking", False))
        self._lock, self._commanding, self._stirred = threading.Lock(), threading.Lock(), threading.Event()
        self._heard: float | None = None
        self._count = 0
        self._display = PenDisplay(self)
        self._decoder = FrameDecoder("depth/near_rays")
        self._frames: rospy.Subscriber | None = None
        self._store = rospy.Publisher("program/store", msg.Program, queue_size=2)
        self._program: Latest[msg.Program] = Latest(self, "program", msg.Program)
        self.subscribe("tracking", msg.Tracking, self._on_tracking, queue_size=None)
        self.subscribe("depth/near_rays", Image, self._decoder.add_rays, queue_size=None)
        self._listen()
        self._stirred.set()
        threading.Thread(target=self._keep_showing, daemon=True).start()
        rospy.Service("pen/command", srv.PenCommand, self._serve)

    def health(self) -> tuple[int, str, dict[str, Any]]:
        values = {"frames": self._count, "tools": ", ".join(self._pen.tools)}
        if self._pen.faults:
            return WARN, " ".join(self._pen.faults), values
        if self._is_tracking and self._heard is None and self._frames is not None:
            return WARN, "no near frames are coming. Check the headset.", values
        return OK, self._pen.activity, values

    def _listen(self) -> None:
        """Frames are large, so they are not taken until there is a use for them."""
        if self._frames is None and (self._pen.tools or self._pen.activity != "idle"):
            self._frames = self.subscribe("depth/near_frames", msg.DepthFrame, self._on_frame, NEAR_QUEUE)

    def _on_frame(self, message: msg.DepthFrame) -> None:
        frame = self._decoder.decode(message)
        with self._lock:
            poses = self._pen.add(frame)
            self._display.show_tools(frame.time, self._pen.tools, poses)
            self._heard, self._count = time.monotonic(), self._count + 1
        self._stirred.set()

    def _on_tracking(self, tracking: msg.Tracking) -> None:
        with self._lock:
            was_drawing = self._pen.sketch.is_drawing
            if tracking.state == msg.Tracking.TRACKING:
                self._pen.place_base(invert(matrix_of(tracking.scan_from_base)))
            else:
                self._pen.place_base(None, tracking.reason)
        if was_drawing:
            self._stirred.set()

    def _keep_showing(self) -> None:
        show = self.guarded(self._show)
        while self._stirred.wait() and not rospy.is_shutdown():
            show(None)
            time.sleep(_SHOW_PERIOD)

    def _show(self, _: None) -> None:
        with self._lock:
            if self._heard is not None and time.monotonic() - self._heard > _SILENCE:
                self._heard = None
                self._pen.sketch.miss()
                self._display.show_tools(rospy.get_time(), self._pen.tools, [])
            if self._heard is None:
                self._stirred.clear()
            self._display.show_state(self._pen, self._is_tracking)

    def _serve(self, request: srv.PenCommandRequest) -> srv.PenCommandResponse:
        pen = self._pen
        quick: dict[str, Callable[[], None]] = {
            _Request.USE: lambda: pen.use(request.name),
            _Request.DEFINE: lambda: pen.define(request.name, request.marker_radius),
            _Request.PIVOT: pen.pivot,
            _Request.TOUCH: pen.touch,
            _Request.BEGIN_STROKE: pen.begin_stroke,
            _Request.END: pen.end,
            _Request.UNDO: pen.undo,
            _Request.CLEAR: pen.clear,
        }
        slow: dict[str, Callable[[], None]] = {
            _Request.TRACK: lambda: self._switch(True),
            _Request.SCAN: lambda: self._switch(False),
            _Request.SAVE: lambda: self._save(request),
        }
        try:
            with self._commanding:
                if request.action in slow:
                    slow[request.action]()
                elif request.action in quick:
                    with self._lock:
                        quick[request.action]()
                    self._listen()
                else:
                    raise InputError(
                        f"the action is {request.action[:80]!r}. Give one of {', '.join(slow | quick)}."
                    )
        except HolocellError as error:
            return srv.PenCommandResponse(str(error))
        finally:
            self._stirred.set()
        return srv.PenCommandResponse("")

    def _switch(self, is_near: bool) -> None:
        try:
            # A source with no modes declines. An app of its own follows `is_tracking`.
            rospy.ServiceProxy("headset/set_near", SetBool)(is_near)
        except (rospy.ServiceException, rospy.ROSException) as error:
            raise InputError(f"depth_ingest does not answer ({error}). Check that it is running.") from error
        with self._lock:
            self._is_tracking = is_near
            rospy.set_param("~is_tracking", is_near)  # The headset keeps its mode if this node restarts.
            if not is_near:
                self._pen.end()

    def _save(self, request: srv.PenCommandRequest) -> None:
        # Imported here, so that a cell without a pen does not pay for them.
        from holocell.nodes.program_messages import program_message
        from holocell.teaching.pen_program import program_of_strokes
        from holocell.teaching.placement import Surfaces
        from holocell.teaching.program_files import ProgramFile
        from holocell.workspace.cell import MANIFEST, open_cell
        from holocell.workspace.regions import equipped

        name = request.name or "pen"
        ProgramFile(self._folder, name)  # Refuses a bad name here, where the caller hears of it.
        options = {"tolerance": request.tolerance, "speed": request.speed}
        for key, value in (options | {"stand-off": request.stand_off}).items():
            if not 0 <= value < math.inf:
                raise InputError(f"the {key} is {value:g}. Give more than 0, or 0 for the default.")
        settings = self.settings.pen.model_copy(
            update={key: value for key, value in options.items() if value}
        )
        with self._lock:
            self._pen.require_idle()
            strokes = self._pen.sketch.strokes()
        if not (self._folder / MANIFEST).exists():
            raise InputError("there is no cell to keep a program in yet. Build the scene first.")
        cell = open_cell(self._folder)
        robot, surfaces = (
            equipped(cell.robot, cell.scene.attachments),
            Surfaces(cell) if request.snap else None,
        )
        program = program_of_strokes(
            name, strokes, robot, cell.scene.scanned_joints, settings, surfaces, request.stand_off
        )
        before, count = self._program.message, len(program.waypoints)
        known = set(before.programs if before else ())
        self._store.publish(program_message(self.base_header(), program))
        saved = self._program.wait_for(
            lambda p: p.name not in known and len(p.waypoints) == count, _SAVE_PATIENCE
        )
        if saved is None:
            raise InputError(f"the workspace node did not save {name}; see /diagnostics. The sketch is kept.")
        with self._lock:
            self._pen.notice = f"saved {saved.name}, with {count} waypoints."


main = ToolTrackerNode.main
