"""What the `workflow` node hears from the others."""

import time
from collections.abc import Callable
from typing import Any

import numpy as np
from geometry_msgs.msg import Point, Pose, PoseStamped, Quaternion

import holocell.msg as msg
from holocell.errors import InputError
from holocell.geometry.transforms import apply, invert
from holocell.nodes.messages import matrix_of, pose_message
from holocell.nodes.runtime import Node
from holocell.teaching.workflow import Progress

_POINTER_LIFE = 2.0


class WorkflowFacts:
    """The last message of each kind, blank until one has come."""

    def __init__(self, node: Node, on_change: Callable[[], None]) -> None:
        self.scan, self.tracking, self.scene = msg.ScanStatus(), msg.Tracking(), msg.SceneState()
        self.program, self.gate, self.control = msg.Program(), msg.GateState(), msg.ControlState()
        self.preview: msg.Plan | None = None
        self.seed = PoseStamped()
        self._pointer, self._pointed_at = PoseStamped(), -np.inf
        self._node, self._on_change = node, on_change

    def listen(self) -> None:
        """Start taking messages."""
        topics = {
            "scan": "scan/status",
            "tracking": "tracking",
            "scene": "scene/state",
            "seed": "workflow/seed",
        }
        topics |= {"program": "program", "gate": "gate/state", "control": "control/state"}
        for name, topic in topics.items():
            self._node.subscribe(topic, type(getattr(self, name)), self._keeper(name), queue_size=10)
        self._node.subscribe("plan", msg.Plan, self._keeper("preview"), queue_size=1)
        self._node.subscribe("workflow/pointer", PoseStamped, self._on_pointer, queue_size=1)

    def progress(self, is_editing: bool, busy_with: str) -> Progress:
        """Sum them up."""
        return Progress(
            has_scan=bool(self.scan.frames or self.scan.points),
            is_found=self.tracking.state == msg.Tracking.TRACKING,
            lost=self.tracking.reason if self.tracking.state == msg.Tracking.LOST else "",
            has_scene=self.scene.revision > 0,
            is_editing=is_editing,
            waypoints=len(self.program.waypoints),
            has_preview=self.preview is not None,
            is_approved=self.gate.state not in ("", msg.GateState.IDLE),
            has_holder=bool(self.control.holder),
            busy_with=busy_with,
        )

    def pointer(self) -> Pose | None:
        """Return where the operator points now, in the base frame. Its orientation is zeros if none came."""
        if time.monotonic() - self._pointed_at > _POINTER_LIFE:
            return None
        pose, frame = self._pointer.pose, self._pointer.header.frame_id.lstrip("/")
        if frame == self._node.base_header().frame_id:
            return pose
        if frame not in ("", self._node.frame("scan")):
            raise InputError(f"the pointer is in the frame {frame!r}. Send it in the scan or the base frame.")
        if self.tracking.state != msg.Tracking.TRACKING:
            raise InputError("the arm has not been found in the headset's world. Say Send Mesh first.")
        base_from_scan, place = invert(matrix_of(self.tracking.scan_from_base)), pose.position
        if pose.orientation == Quaternion():
            return Pose(position=Point(*apply(base_from_scan, np.array([place.x, place.y, place.z]))))
        return pose_message(base_from_scan @ matrix_of(pose))

    def _keeper(self, name: str) -> Callable[[Any], None]:
        def keep(message: Any) -> None:
            if self._outdates_preview(message):
                self.preview = None
            if name == "scan" and self.scan.scan_id not in ("", message.scan_id):
                self.seed = PoseStamped()
            setattr(self, name, message)
            self._on_change()

        return keep

    def _outdates_preview(self, message: Any) -> bool:
        if isinstance(message, msg.Program):
            return message.revision != self.program.revision
        is_idle = isinstance(message, msg.GateState) and message.state == msg.GateState.IDLE
        return is_idle and self.preview is not None and message.plan_id == self.preview.id

    def _on_pointer(self, message: PoseStamped) -> None:
        self._pointer, self._pointed_at = message, time.monotonic()
