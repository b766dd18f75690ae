"""What `spray_planner` and `draw_planner` share: inputs, the control loop, commands and saving."""

import threading
import time
from abc import abstractmethod
from pathlib import Path
from typing import Any

import numpy as np
import rospy
from visualization_msgs.msg import Marker

from holocell import msg, srv
from holocell.errors import HolocellError, InputError
from holocell.formats.handheld_calibration import read_calibration, read_markers_from_robot
from holocell.geometry.transforms import invert
from holocell.handheld.live.session import DriverReport, Session
from holocell.handheld.placing import Placement
from holocell.nodes.handheld_base import HandheldNode, path_parameter, pose_parameter, text_parameter
from holocell.nodes.handheld_display import HandheldDisplay
from holocell.nodes.handheld_poses import PoseTopic
from holocell.nodes.messages import matrix_of
from holocell.nodes.runtime import ERROR, OK, WARN

_STEP = 0.008  # [s]
_SAVE_EVERY = 10.0  # [s]
_SAVED_AT_ONCE = ("fault", "stale", "done")
_LEVELS = {"fault": ERROR, "stale": WARN, "unplaced": WARN}
_Request = srv.HandheldCommandRequest


class HandheldPlanner(HandheldNode):
    """A subclass makes its session, and then calls `start`. All work is done in the tracker's world."""

    session: Session[Any]

    def __init__(self, progress_name: str) -> None:
        """A real robot's progress goes by default to a file whose name ends in `progress_name`."""
        super().__init__()
        self.progress_file = path_parameter("progress")
        if self.progress_file is None and not self.is_simulated:
            cell = rospy.get_namespace().strip("/").replace("/", "-")
            self.progress_file = Path.home() / "holocell" / "progress" / f"{cell}-{progress_name}"
        self._markers_from_robot = self._calibration()
        self._lock, self._saving = threading.Lock(), threading.Lock()
        self._saved_at = time.monotonic()

    def placement(self, name: str, simulated: np.ndarray, landmarks: np.ndarray | None = None) -> Placement:
        """Return the work's placement. In simulation it starts at the pose `simulated`."""
        pose = pose_parameter("work_pose")
        return Placement(
            name,
            tracked=bool(text_parameter("work_topic")),
            model_points=landmarks,
            body_from_item=simulated if pose is None and self.is_simulated else pose,
            settings=self.settings.placing,
        )

    def start(self, session: Session[Any], frame: str) -> None:
        """Begin to take poses and commands. `frame` is the root link of the robot's URDF."""
        self.session = session
        if mode := text_parameter("mode"):
            session.set_mode(mode)
        if (progress := session.scores()[0]) > 0:
            rospy.loginfo(f"{self.progress_file}: taking up the work at {progress:.0%}.")
        self._save()  # A file that cannot be written is found now, and not when work is lost.
        self.display = HandheldDisplay(self, session, frame, self.guides)
        PoseTopic(self, text_parameter("pose_topic") or "handheld/pose", self._on_robot)
        if work_topic := text_parameter("work_topic"):
            PoseTopic(self, work_topic, self._on_work)
        if not self.is_simulated:
            self.subscribe("alignment", msg.Alignment, self._on_alignment, 1)
        self.subscribe("handheld/driver", msg.HandheldDriverState, self._on_driver, 20)
        rospy.Service("handheld/command", srv.HandheldCommand, self._on_command)
        rospy.Timer(rospy.Duration.from_sec(0.25), self.guarded(self._save_if_due))
        rospy.on_shutdown(self._finish)

    @abstractmethod
    def send(self, output: Any) -> None:
        """Pass a step's result to the driver."""

    @abstractmethod
    def guides(self) -> list[Marker]:
        """Return what leads the user, in the work's frame."""

    def loop(self) -> None:
        step = self.guarded(self._step)
        while not rospy.core.is_shutdown_requested():
            began = time.monotonic()
            step(None)
            time.sleep(max(began + _STEP - time.monotonic(), 0.001))
        rospy.spin()

    def health(self) -> tuple[int, str, dict[str, Any]]:
        session = self.session
        values = {"mode": session.mode, "progress": round(self.display.scores[0], 4)}
        return _LEVELS.get(session.activity, OK), session.notice, values

    def _calibration(self) -> np.ndarray:
        if self.is_simulated:
            return np.eye(4)
        if (file := path_parameter("calibration")) is None:
            rospy.logwarn(
                "There is no calibration:=FILE, so the tracked frame is taken to be the robot's own."
            )
            return np.eye(4)
        camera = read_calibration(file).camera if rospy.get_param("~by_camera", False) else None
        return (np.eye(4) if camera is None else invert(camera.matrix())) @ read_markers_from_robot(file)

    def _step(self, _: None) -> None:
        with self._lock:
            if (output := self.session.step(rospy.get_time())) is not None:
                self.send(output)

    def _on_robot(self, stamp: float, world_from_markers: np.ndarray) -> None:
        with self._lock:
            self.session.track_robot(stamp, world_from_markers @ self._markers_from_robot)

    def _on_work(self, stamp: float, world_from_body: np.ndarray) -> None:
        with self._lock:
            self.session.track_body(stamp, world_from_body)

    def _on_alignment(self, alignment: Any) -> None:
        self.display.scan_from_world = (
            np.eye(4) if alignment.error else invert(matrix_of(alignment.mocap_from_scan))
        )

    def _on_driver(self, state: Any) -> None:
        report = DriverReport(state.fault, state.trigger, state.valve_open, state.joints)
        with self._lock:
            self.session.hear(rospy.get_time(), report)

    def _on_command(self, request: Any) -> str:
        try:
            with self._lock:
                self._obey(request, rospy.get_time())
            if request.action in (_Request.SAVE, _Request.RESTART):
                self._save()
        except HolocellError as error:
            return str(error)
        return ""

    def _obey(self, request: Any, now: float) -> None:
        session = self.session
        match request.action:
            case _Request.MODE:
                session.set_mode(request.mode)
            case _Request.PLACE:
                session.place(now, invert(self.display.scan_from_world) @ matrix_of(request.pose))
            case _Request.TOUCH:
                session.touch(now)
            case _Request.FORGET_TOUCHES:
                session.forget_touches()
            case _Request.STOP:
                session.stop()
            case _Request.SAVE:
                if self.progress_file is None:
                    raise InputError("there is no file to save to. Launch with progress:=FILE.")
            case _Request.RESTART:
                session.restart()
            case _:
                raise InputError(
                    f"there is no action {request.action!r}. "
                    "Choose from mode, place, touch, forget_touches, stop, save and restart."
                )

    def _save_if_due(self, _: Any) -> None:
        is_due = self.session.activity in _SAVED_AT_ONCE or time.monotonic() - self._saved_at > _SAVE_EVERY
        if is_due and self.session.is_unsaved:
            self._save()

    def _save(self) -> None:
        with self._saving:
            with self._lock:
                write, self.session.is_unsaved = self.session.saver(), False
            self._saved_at = time.monotonic()
            try:
                write()
            except HolocellError:
                self.session.is_unsaved = True
                raise

    def _finish(self) -> None:
        with self._lock:
            self.session.stop()
        self.guarded(self._step)(None)
        if self.session.is_unsaved:
            self.guarded(lambda _: self._save())(None)
