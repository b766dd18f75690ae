"""The `hand_guidance` node: hands in, targets for the gate out, and the recorder."""

import threading
import time
from pathlib import Path
from typing import Any

import numpy as np
import rospy
from geometry_msgs.msg import Pose

import holocell.msg as msg
import holocell.srv as srv
from holocell.errors import HolocellError, InputError
from holocell.geometry.transforms import from_xyz_quaternion, invert
from holocell.nodes.arm_state import ArmState
from holocell.nodes.guide_display import GuideDisplay
from holocell.nodes.messages import joint_message, matrix_of
from holocell.nodes.program_messages import program_message
from holocell.nodes.runtime import OK, Node
from holocell.nodes.scene_client import SceneClient
from holocell.nodes.state import Latest
from holocell.teaching.guidance import RATE, Guide, Options
from holocell.teaching.program_files import ProgramFile
from holocell.teaching.recorder import Recorder, program_of_takes

_Request = srv.GuideCommandRequest
_TICKS_PER_STATE = 2
_SAVE_PATIENCE = 20.0  # [s]
_NO_SCENE = "there is no scene yet. Scan the cell, find the arm and build the scene"
_NO_JOINTS = "no joint states are arriving. Start the arm's driver"


class HandGuidance(Node):
    """Takes `guide/hand` and `guide/command`, and gives `guide/target`, `guide/state` and `guide/markers`."""

    def __init__(self) -> None:
        super().__init__()
        self._lock = threading.RLock()
        self._guide: Guide | None = None
        self._options = Options.of(self.settings.guidance)
        self._recorder = Recorder()
        self._driver = ""  # The control key of the grab that moves the real arm.
        self._excuse = ""  # Why the present grab does not.
        self._ticks, self._ticked = 0, time.monotonic()
        self._display = GuideDisplay(self)
        self._targets = rospy.Publisher("guide/target", msg.GuideTarget, queue_size=10, tcp_nodelay=True)
        self._store = rospy.Publisher("program/store", msg.Program, queue_size=2)
        self._arm = ArmState(self)
        self._changed = threading.Event()
        self._scene = SceneClient(self, lambda _: self._changed.set())
        self._gate: Latest[msg.GateState] = Latest(self, "gate/state", msg.GateState)
        self._control: Latest[msg.ControlState] = Latest(self, "control/state", msg.ControlState)
        self._tracking: Latest[msg.Tracking] = Latest(self, "tracking", msg.Tracking)
        self._program: Latest[msg.Program] = Latest(self, "program", msg.Program)
        threading.Thread(target=self._follow_scene, daemon=True).start()
        self.subscribe("guide/hand", msg.GuideHand, self._on_hand, queue_size=None)
        rospy.Service("guide/command", srv.GuideCommand, self._serve)

    def spin(self) -> None:
        tick = self.guarded(self._tick)
        while not rospy.is_shutdown():
            time.sleep(max(self._ticked + 1 / RATE - time.monotonic(), 1e-3))
            with self._lock:
                tick(time.monotonic())

    def health(self) -> tuple[int, str, dict[str, Any]]:
        summary = "guiding" if self._driver else "ready" if self._guide else "waiting for a scene"
        return OK, summary, {"recorder": self._recorder.state}

    def _follow_scene(self) -> None:
        while self._changed.wait():
            self._changed.clear()
            if self._scene.revision:
                self.guarded(self._take_scene)(None)

    def _take_scene(self, _: None) -> None:
        checker, _revision = self._scene.checker()
        checker.prepare()
        guide = Guide(checker, np.zeros(len(self.robot.joint_names)), self.settings)
        guide.prepare()
        with self._lock:
            if self._guide is None:
                guide.configure(self._options)
                if (real := self._arm.fresh()) is not None:
                    guide.put(real)
                self._guide = guide
            self._guide.use(checker)

    def _on_hand(self, hand: msg.GuideHand) -> None:
        with self._lock:
            if (guide := self._guide) is None:
                return
            name = hand.control_key, hand.hand
            try:
                pose = self._base_from(hand.header.frame_id) @ _matrix_or_place(hand.pose)
            except InputError as error:
                guide.release(str(error), name)
                if guide.holder is None:
                    guide.notice = f"guide/hand: {error}"
                raise InputError(f"guide/hand: {error}") from error
            if guide.holder == "" and hand.control_key and hand.is_grabbing and not self._why_still(name[0]):
                guide.release("the operator in control took over")
                self._follow_real(guide)
            was_held = guide.holder is not None
            turn = pose[:3, :3] if _is_turned(hand.pose) else None
            guide.observe(name, pose[:3, 3], turn, hand.is_grabbing, time.monotonic())
            # A grab that began on the virtual arm alone never comes to move the real one.
            if guide.holder is not None and not was_held:
                self._excuse = self._why_still(guide.holder)
                self._driver = "" if self._excuse else guide.holder
            self._pass_on_release(guide)

    def _base_from(self, frame: str) -> np.ndarray:
        base, scan, tracking = self.base_header().frame_id, self.frame("scan"), self._tracking.message
        if frame.lstrip("/") == base:
            return np.eye(4)
        if frame.lstrip("/") != scan:
            raise InputError(f"the hand is in the frame {frame[:80]!r}. Send it in {scan} or {base}.")
        if tracking is None or tracking.state != msg.Tracking.TRACKING:
            raise InputError("the arm's place in the scan is not known. Find the arm.")
        return invert(matrix_of(tracking.scan_from_base))

    def _why_still(self, key: str) -> str:
        gate, control = self._gate.message, self._control.message
        if self._options.is_virtual_only:
            return "guidance is virtual only"
        if not key or control is None or not control.holder:
            return "this client is not in control. Take control, and grab again"
        if gate is None or gate.mode != msg.GateState.GUIDE:
            return "the gate is not in guide mode. Set that mode, and grab again"
        return _NO_JOINTS if self._arm.fresh() is None else ""

    def _tick(self, now: float) -> None:
        period, self._ticked = now - self._ticked, now
        guide, real, gate = self._guide, self._arm.fresh(), self._gate.message
        if guide is not None:
            if self._driver and (reason := self._why_still(self._driver)):
                guide.release(reason)
            if self._driver and gate is not None:
                guide.update(now, real, min(gate.speed or np.inf, self.settings.gate.guide_speed))
            else:
                guide.update(now)
            self._pass_on_release(guide)
            if self._driver:
                self._targets.publish(self._driver, True, joint_message(self.robot, guide.q))
            self._follow_real(guide)
            if (recorded := guide.q if self._options.is_virtual_only else real) is None:
                self._recorder.cut()
            else:
                self._recorder.add(recorded, period)
        self._ticks += 1
        if self._ticks % _TICKS_PER_STATE == 0:
            self._display.show(guide, self._options, self._recorder, self._notice(), now)

    def _follow_real(self, guide: Guide) -> None:
        real = self._arm.fresh()
        if guide.holder is None and not self._options.is_virtual_only and real is not None:
            guide.put(real)

    def _pass_on_release(self, guide: Guide) -> None:
        if guide.holder is None:
            if self._driver:
                self._targets.publish(self._driver, False, joint_message(self.robot, guide.q))
            self._driver = ""
            self._follow_real(guide)

    def _notice(self) -> str:
        guide, gate = self._guide, self._gate.message
        if guide is None:
            return _NO_SCENE
        if guide.holder is None or self._options.is_virtual_only:
            return guide.notice
        if not self._driver:
            return f"the real arm does not follow: {self._excuse}"
        if gate is not None and gate.state != msg.GateState.MOVING and guide.is_waiting:
            return f"the real arm does not follow: {gate.reason or 'the gate does not take this control key'}"
        return guide.notice

    def _serve(self, request: srv.GuideCommandRequest) -> srv.GuideCommandResponse:
        actions = {
            _Request.SET_OPTIONS: lambda: self._configure(request.options),
            _Request.RESET: self._reset,
            _Request.RECORD: self._recorder.record,
            _Request.PAUSE: self._recorder.pause,
            _Request.DELETE: self._recorder.delete,
        }
        try:
            if request.action == _Request.SAVE:
                self._save(request.name or "recording")
            elif request.action in actions:
                with self._lock:
                    actions[request.action]()
            else:
                raise InputError(f"the action is {request.action!r}. Give one of {', '.join(actions)}, save.")
        except HolocellError as error:
            return srv.GuideCommandResponse(str(error))
        return srv.GuideCommandResponse()

    def _configure(self, given: msg.GuideOptions) -> None:
        pose = _matrix_or_place(given.base_from_virtual)
        options = Options(given.gain, given.hull_margin, given.scale, pose, bool(given.is_virtual_only))
        if options.is_virtual_only != self._options.is_virtual_only:
            self._recorder.cut()
        self._options = options
        if self._guide is not None:
            self._guide.configure(options)
            self._pass_on_release(self._guide)

    def _reset(self) -> None:
        if self._guide is None:
            raise InputError(f"{_NO_SCENE}.")
        self._guide.put(self._arm.now())
        self._pass_on_release(self._guide)
        self._recorder.cut()

    def _save(self, name: str) -> None:
        ProgramFile(Path(), name)  # Refuses a bad name here, where the caller hears of it.
        with self._lock:
            self._recorder.pause()
            takes, robot = self._recorder.takes(), self._guide.robot if self._guide else self.robot
        program, before = program_of_takes(name, takes, robot), self._program.message
        known = set(before.programs if before else ())
        self._store.publish(program_message(self.base_header(), program))

        def is_saved(opened: msg.Program) -> bool:
            return opened.name not in known and len(opened.waypoints) == len(program.waypoints)

        if self._program.wait_for(is_saved, _SAVE_PATIENCE) is None:
            raise InputError(
                f"the workspace node did not save {name}; see /diagnostics. The recording is kept."
            )
        with self._lock:
            self._recorder.delete()


def _is_turned(pose: Pose) -> bool:
    turn = pose.orientation
    return any((turn.x, turn.y, turn.z, turn.w))


def _matrix_or_place(pose: Pose) -> np.ndarray:
    place = pose.position
    return (
        matrix_of(pose)
        if _is_turned(pose)
        else from_xyz_quaternion((place.x, place.y, place.z), (0, 0, 0, 1))
    )


main = HandGuidance.main
