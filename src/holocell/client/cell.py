"""A running cell, as its operator works it."""

import platform
import secrets
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from os import PathLike
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from holocell.client._action import Action
from holocell.client._connection import Connection, Message
from holocell.client._control import Control
from holocell.client._messages import frame_message, matrix_of, plan_of, pose_message, rays_message
from holocell.client._socket import Socket
from holocell.client.beside import People
from holocell.client.editing import SceneEditor
from holocell.client.gating import GateControl, speed_field
from holocell.client.guiding import HandGuide
from holocell.client.programming import ProgramEditor
from holocell.client.results import Fit, Plan, SceneSummary, Tracking
from holocell.errors import (
    BridgeError,
    CellError,
    InputError,
    MotionRefusedError,
    PlanningError,
    ReferencingError,
)
from holocell.formats.depth_frame import DepthFrame
from holocell.geometry.transforms import is_rigid

_FRAMES_IN_FLIGHT = 8
_Joints = ArrayLike | Mapping[str, float]


class CellClient:
    """Scan, find the arm, build the scene, plan and move. A refusal raises a `HolocellError`.

    Attributes:
        scene: Edits voxels, zones and the tool.
        program: Edits waypoints.
        gate: Sets the mode and the speed, pauses, and approves paths.
        guide: Guides the arm by hand, and records that.
        people: Tells where people are and where they are heading, and edits their goals.
    """

    def __init__(
        self,
        url: str = "ws://127.0.0.1:9090",
        cell: str = "cell",
        timeout: float = 30.0,
        *,
        name: str | None = None,
        token: str | None = None,
        certificate: str | PathLike[str] | None = None,
    ) -> None:
        """Connect to the cell named `cell`.

        Args:
            timeout: How long any part of the cell may stay silent [s].
            name: What other operators see while this client is in control; by default, the host's name.
            token: The bridge's token, which it needs on any address but loopback.
            certificate: The PEM file to trust for a wss:// address, in place of the system's authorities.
        """
        socket = Socket(url, token)
        self._connection = connection = Connection(socket, cell, timeout)
        socket.open(certificate, timeout)
        self._name = name or f"Python on {platform.node()[:40]}"
        self._control = Control(connection)
        self.scene = SceneEditor(connection)
        self.program = ProgramEditor(connection, self.scene)
        self.gate = GateControl(connection, self._control)
        self.guide = HandGuide(connection, self._control)
        self.people = People(connection)
        self._sensor = f"client_{secrets.token_hex(4)}"
        self._rays: np.ndarray | None = None
        connection.advertise("headset/rays", "sensor_msgs/Image", latch=True)
        connection.advertise("headset/depth", "holocell/DepthFrame")
        connection.advertise("hold_to_run", "holocell/HoldToRun")
        self._reference = Action(connection, "reference", "holocell/Reference", ReferencingError)
        self._build_scene = Action(connection, "build_scene", "holocell/BuildScene", CellError)
        self._plan_move = Action(connection, "plan_move", "holocell/PlanMove", PlanningError)
        self._plan_program = Action(connection, "plan_program", "holocell/PlanProgram", PlanningError)
        self._execute = Action(connection, "execute", "holocell/Execute", MotionRefusedError)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Disconnect. An arm that this client was moving stops."""
        self._control.release()
        self._connection.close()

    def wait_until_ready(self) -> None:
        """Return once a cell that has just been launched can take every request."""
        for action in (self._reference, self._build_scene, self._plan_move, self._execute):
            action.wait_for_server()
        self._scan_status(lambda status: status["is_listening"])

    def take_control(self) -> None:
        """Become the one operator who may move the arm, until `release_control` or `close`."""
        self._control.take(self._name)

    def release_control(self) -> None:
        """Let others take control. An arm that this client was moving stops."""
        self._control.release()

    def in_control(self) -> str:
        """Return the name of the operator in control, or an empty string."""
        return self.latest("control/state", "holocell/ControlState")["holder"]

    def joints(self) -> dict[str, float]:
        """Return the arm's present joint positions by name [rad or m]."""
        state = self.latest("joint_states", "sensor_msgs/JointState")
        return dict(zip(state["name"], state["position"], strict=True))

    def latest(self, topic: str, message_type: str) -> dict[str, Any]:
        """Return the last message on one of the cell's topics, in its JSON form, waiting for a first one."""
        return self._connection.latest(topic, message_type)

    def scan(self, frames: Iterable[DepthFrame]) -> int:
        """Add `frames` to the scan as fast as the cell takes them, and return how many it has now fused."""
        status = self._scan_status(lambda status: status["is_listening"])
        sent = _taken(status)
        for frame in frames:
            if self._rays is None or not np.array_equal(frame.rays, self._rays):
                self._rays, self._sensor = frame.rays, f"client_{secrets.token_hex(4)}"
                self._connection.publish("headset/rays", rays_message(self._sensor, frame.rays))
            self._connection.publish("headset/depth", frame_message(self._sensor, frame))
            sent += 1
            self._wait_until_taken(sent - _FRAMES_IN_FLIGHT)
        return self._wait_until_taken(sent)["frames"]

    def clear_scan(self) -> None:
        """Start a new scan. The saved scene stays until another is built."""
        before = self._scan_status(lambda _: True)["scan_id"]
        self._connection.call("scan/clear", "std_srvs/Trigger", {})
        self._scan_status(lambda status: status["scan_id"] != before)

    def find_arm(self, scan_from_seed: ArrayLike | None = None, *, up_is_unknown: bool = False) -> Fit:
        """Find the arm anywhere in the scan, or near a rough 4x4 pose of its base. This ends lost tracking.

        `SeveralArmsError` has the `candidates` to choose a seed from.
        """
        goal: Message = {"up_is_unknown": up_is_unknown}
        if scan_from_seed is not None:
            seed = np.asarray(scan_from_seed, dtype=float)
            if not is_rigid(seed):
                raise InputError("the seed is not a 4x4 rotation and translation.")
            goal["seed"] = pose_message(seed)
        fit = self._reference.run(goal)["fit"]
        figures = (fit[name] for name in ("rms", "explained", "coverage", "seen_through", "lead"))
        return Fit(matrix_of(fit["scan_from_base"]), *figures)

    def tracking(self) -> Tracking:
        """Return the base's pose as corrected for the headset's drift, and whether it can be trusted."""
        now = self.latest("tracking", "holocell/Tracking")
        return Tracking(
            now["state"], now["reason"], matrix_of(now["scan_from_base"]), now["drift"], now["age"]
        )

    def build_scene(self) -> SceneSummary:
        """Turn the scan into the map that moves are planned in, and save the cell."""
        result = self._build_scene.run({})
        return SceneSummary(result["revision"], result["occupied_voxels"], tuple(result["warnings"]))

    def plan_move(self, goal: _Joints, start: _Joints | None = None) -> Plan:
        """Plan to joint positions, by name or in the URDF's order, from the arm or `start`. Nothing moves."""
        request = {"goal": _joints_message(goal, "goal")}
        if start is not None:
            request["start"] = _joints_message(start, "start")
        return plan_of(self._plan_move.run(request)["plan"])

    def plan_program(self) -> Plan:
        """Plan the open program from where the arm is. Nothing moves."""
        self.program.problems()  # The planner must have heard the last edit.
        return plan_of(self._plan_program.run({})["plan"])

    def execute(
        self,
        plan: Plan,
        is_held: Callable[[], bool] | None = None,
        *,
        confirm_unseen: bool = False,
        speed: float | None = None,
        on_progress: Callable[[float], None] | None = None,
    ) -> None:
        """Approve `plan`, and return when the arm has arrived.

        Without `take_control` first, it takes control for this move alone.

        Args:
            is_held: The hold-to-run control, asked 20 times a second. The arm waits while it is false.
                Automatic mode needs none, and runs the plan as `gate.approve` took it.
            confirm_unseen: Accept a path through space that the scan did not see.
            speed: The most for any point of the arm [m/s], if not the cell's default.
            on_progress: Gets the share of the move that is done.
        """

        def hold(held: bool) -> None:
            self._connection.publish("hold_to_run", named | {"held": held})

        def on_tick(feedback: Message) -> None:
            gate = feedback["gate"]
            if gate["hold_lapsed"]:
                raise MotionRefusedError(f"the arm was stopped: {gate['reason'].split(';')[0]}. Plan again.")
            if is_held is not None:
                hold(bool(is_held()))
            elif gate["mode"] == "try" and gate["state"] == "waiting":
                raise MotionRefusedError("try mode needs hold-to-run. Give `is_held`, or change the mode.")
            if on_progress is not None:
                on_progress(gate["progress"])

        options = {"confirm_unseen": confirm_unseen, "speed": speed_field(speed)}
        is_borrowed = not self._control.key
        if is_borrowed:
            self.take_control()
        named: Message = {"plan_id": plan.id, "control_key": self._control.key}
        try:
            self._execute.run(named | options, on_tick)
        finally:
            with suppress(BridgeError):
                hold(False)
            if is_borrowed:
                self.release_control()

    def stop(self) -> None:
        """Brake the arm and drop its plan, whoever approved it. Any thread may call this."""
        self._connection.call("stop", "std_srvs/Trigger", {})

    def _scan_status(self, is_wanted: Callable[[Message], bool]) -> Message:
        return self._connection.latest("scan/status", "holocell/ScanStatus", is_wanted)

    def _wait_until_taken(self, count: int) -> Message:
        return self._scan_status(lambda status: _taken(status) >= count)


def _joints_message(joints: _Joints, what: str) -> Message:
    names = list(joints) if isinstance(joints, Mapping) else []
    positions = np.asarray(list(joints.values()) if isinstance(joints, Mapping) else joints, float).ravel()
    if not (len(positions) and np.isfinite(positions).all()):
        raise InputError(f"the {what} {positions.tolist()} is not all finite numbers.")
    return {"name": names, "position": positions.tolist()}


def _taken(status: Message) -> int:
    return status["frames"] + status["skipped_frames"]
