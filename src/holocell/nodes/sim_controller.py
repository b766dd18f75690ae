"""A simulated ros_control controller, in front of the simulated arm."""

from typing import Any

import actionlib
import numpy as np
import rospy
from std_msgs.msg import Float64MultiArray

from holocell.bridge.ros.missing_types import message_class
from holocell.control.course import Course
from holocell.errors import InputError
from holocell.nodes.course_messages import course_of
from holocell.nodes.follow_client import FOLLOW
from holocell.nodes.runtime import Node
from holocell.sim.arm import SimArm


class SimController:
    """Finishes every goal unless another replaces it, and takes positions on `command`.

    Its joints are in another order than the URDF's, as a real controller's often are.
    """

    def __init__(self, node: Node, arm: SimArm, name: str) -> None:
        self._robot, self._arm = node.robot, arm
        self._order = np.roll(np.arange(len(arm.joints)), 2)
        rospy.set_param(f"{name}/joints", [node.robot.joint_names[index] for index in self._order])
        self._course: Course | None = None
        self._active: Any = None
        self._result = message_class(f"{FOLLOW}Result")
        self._server = actionlib.ActionServer(
            f"{name}/follow_joint_trajectory",
            message_class(f"{FOLLOW}Action"),
            self._on_goal,
            self._on_cancel,
            auto_start=False,
        )
        # Listing the last five seconds' goals at every change is slow in Python.
        rospy.set_param(f"{name}/follow_joint_trajectory/status_list_timeout", 0.2)
        self._server.start()
        node.subscribe(f"{name}/command", Float64MultiArray, self._on_command, queue_size=1)

    def update(self) -> None:
        """Command the arm for this instant."""
        with self._server.lock:
            if self._course is None:
                return
            now = rospy.get_time()
            try:
                self._arm.command(self._course.at(now)[0])
            except InputError as error:
                self._active.set_aborted(self._result(self._result.PATH_TOLERANCE_VIOLATED, str(error)))
                self._course = self._active = None
                return
            if now >= self._course.end:
                self._active.set_succeeded(self._result())
                self._course = self._active = None

    def _on_goal(self, handle: Any) -> None:
        trajectory, now = handle.get_goal().trajectory, rospy.get_time()
        if sorted(trajectory.joint_names) != sorted(self._robot.joint_names):
            handle.set_rejected(self._result(self._result.INVALID_JOINTS, "these are not its joints"))
            return
        start = trajectory.header.stamp.to_sec() or now
        running = self._course or Course.resting(self._arm.joints, now)
        try:
            self._course = running.replaced(course_of(trajectory, self._robot.joint_names, start), start, now)
        except InputError as error:
            handle.set_rejected(self._result(self._result.INVALID_GOAL, str(error)))
            return
        if self._active is not None:
            self._active.set_canceled()
        handle.set_accepted()
        self._active = handle

    def _on_cancel(self, handle: Any) -> None:
        if self._active is not None and handle == self._active:
            self._active.set_canceled()
            self._course = self._active = None

    def _on_command(self, message: Float64MultiArray) -> None:
        positions = self._robot.check_joints(message.data, "the controller's command")
        self._arm.command(positions[np.argsort(self._order)])
