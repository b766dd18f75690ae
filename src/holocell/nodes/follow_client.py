"""A FollowJointTrajectory client for a stream of goals, each of which replaces the last.

actionlib's own client walks through every goal of the last seconds on each status, and cannot tell that
its server has died.
"""

import secrets
import time
from collections.abc import Callable
from typing import Any

import rospy
from actionlib_msgs.msg import GoalStatus
from trajectory_msgs.msg import JointTrajectory

from holocell.bridge.ros.missing_types import message_class
from holocell.nodes.runtime import Node

FOLLOW = "control_msgs/FollowJointTrajectory"
_FAILED = {GoalStatus.ABORTED: "aborted a goal", GoalStatus.REJECTED: "rejected a goal"}
_CODES = (
    "INVALID_GOAL",
    "INVALID_JOINTS",
    "OLD_HEADER_TIMESTAMP",
    "PATH_TOLERANCE_VIOLATED",
    "GOAL_TOLERANCE_VIOLATED",
)


class FollowClient:
    """It never cancels: a controller would then stop in its own way, off the checked path."""

    def __init__(self, node: Node, action: str, on_failure: Callable[[str], None]) -> None:
        self._timeout = node.settings.controller.timeout
        self._on_failure = on_failure
        self._prefix = f"{rospy.get_name()}-{secrets.token_hex(4)}-"
        self._sent = 0
        self._heard = -float("inf")
        self._kind = message_class(f"{FOLLOW}ActionGoal")
        self._goals = rospy.Publisher(f"{action}/goal", self._kind, queue_size=10, tcp_nodelay=True)
        result = message_class(f"{FOLLOW}ActionResult")
        self._results = node.subscribe(f"{action}/result", result, self._on_result, queue_size=None)
        node.subscribe(f"{action}/status", rospy.AnyMsg, self._on_status, queue_size=1)

    @property
    def is_served(self) -> bool:
        """Whether a server is listening and alive."""
        is_connected = self._goals.get_num_connections() and self._results.get_num_connections()
        return bool(is_connected) and time.monotonic() - self._heard < self._timeout

    def send(self, trajectory: JointTrajectory) -> None:
        """Send a goal, with the controller's own tolerances."""
        self._sent += 1
        message = self._kind()
        message.header.stamp = message.goal_id.stamp = rospy.Time.now()
        message.goal_id.id = f"{self._prefix}{self._sent}"
        message.goal.trajectory = trajectory
        self._goals.publish(message)

    def _on_status(self, _: Any) -> None:
        self._heard = time.monotonic()

    def _on_result(self, message: Any) -> None:
        status, result = message.status, message.result
        if not status.goal_id.id.startswith(self._prefix):
            return
        if status.status in _FAILED or (status.status == GoalStatus.SUCCEEDED and result.error_code):
            code = next((name for name in _CODES if getattr(result, name) == result.error_code), "")
            cause = ": ".join(filter(None, [code, result.error_string or status.text])) or "no reason given"
            self._on_failure(f"it {_FAILED.get(status.status, 'failed a goal')} ({cause})")
        elif status.status != GoalStatus.SUCCEEDED and status.goal_id.id == f"{self._prefix}{self._sent}":
            self._on_failure("its goal was cancelled or replaced from elsewhere")
