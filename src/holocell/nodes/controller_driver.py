"""The `controller_driver` node: hands the gate's motion to a ros_control controller."""

import gc
import threading
import time
from typing import Any

import rospy
from std_msgs.msg import Float64MultiArray, String
from trajectory_msgs.msg import JointTrajectory

from holocell.control.handover import Handover, columns_of
from holocell.errors import HolocellError, InputError, MotionRefusedError
from holocell.nodes.arm_state import ArmState
from holocell.nodes.course_messages import course_message, course_of
from holocell.nodes.follow_client import FollowClient
from holocell.nodes.runtime import ERROR, OK, Node, latched

_WATCH_PERIOD = 0.05
_QUIET = 0.5
"""A failure stands until the gate has sent nothing for this long [s], so the failed move cannot go on."""


class ControllerDriver(Node):
    """Drives `~controller` by goals or, with `~stream`, by positions. `arm/fault` says why it cannot."""

    def __init__(self) -> None:
        super().__init__()
        if not (controller := rospy.get_param("~controller", "").rstrip("/")):
            raise InputError("no controller is named. Give one, as in controller:=/arm_controller.")
        self._name = rospy.resolve_name(controller)
        self._lock = threading.RLock()
        self._handover = Handover(self.robot.joint_names, self.settings)
        self._arm = ArmState(self)
        self._joints: list[str] = []
        self._columns: list[int] = []
        self._absence, self._failure, self._announced = "it has not been found yet", "", ""
        self._last_busy = 0.0
        self._streamed: float | None = None
        self._faults = latched("arm/fault", String)
        self._announce()
        self._client: FollowClient | None = None
        if rospy.get_param("~stream", False):
            topic = f"{self._name}/command"
            self._commands = rospy.Publisher(topic, Float64MultiArray, queue_size=1, tcp_nodelay=True)
        else:
            action = rospy.get_param("~action", "") or "follow_joint_trajectory"
            self._action = rospy.names.ns_join(self._name, action)
            self._client = FollowClient(self, self._action, self._fail)
        self.subscribe("arm/trajectory", JointTrajectory, self._on_trajectory, queue_size=1)

    def spin(self) -> None:
        gc.freeze()  # A full collection of all that was imported would stall the commands.
        if self._client is None:
            period = rospy.Duration.from_sec(1 / self.settings.controller.stream_rate)
            rospy.Timer(period, self.guarded(self._stream))
        watch = self.guarded(self._watch)
        while not rospy.is_shutdown():
            watch(None)
            time.sleep(_WATCH_PERIOD)

    def health(self) -> tuple[int, str, dict[str, Any]]:
        if self._announced:
            return ERROR, self._announced, {}
        return OK, f"connected to {self._name}", {"joints": ", ".join(self._joints)}

    def _watch(self, _: None) -> None:
        absence = ""
        try:
            self._require_controller()
            if self._absence:  # One that comes back may have other joints.
                self._read_joints()
        except HolocellError as error:
            absence = str(error)
        with self._lock:
            self._absence = absence
            if time.monotonic() - self._last_busy > _QUIET:
                self._failure = ""
            self._announce()

    def _require_controller(self) -> None:
        if self._client is None and not self._commands.get_num_connections():
            raise InputError(f"nothing listens on {self._name}/command. Start it, or check its name")
        if self._client is not None and not self._client.is_served:
            raise InputError(f"nothing serves {self._action}. Start it, or check its name")

    def _read_joints(self) -> None:
        # A goal names its joints, so an action server need not say which it has.
        names = list(self.robot.joint_names)
        joints = rospy.get_param(f"{self._name}/joints", names if self._client else None)
        if not (joints and isinstance(joints, list) and all(isinstance(name, str) for name in joints)):
            raise InputError(f"the parameter {self._name}/joints must list its joints in order")
        self._joints, self._columns = joints, columns_of(joints, names, "the robot's description")

    def _on_trajectory(self, message: JointTrajectory) -> None:
        with self._lock:
            self._last_busy = time.monotonic()
            if self._absence or self._failure:
                self._fail(self._absence)
                return
            try:
                wanted = course_of(message, self.robot.joint_names, message.header.stamp.to_sec())
                now = rospy.get_time()
                start, goal = self._handover.take(wanted, self._columns, self._arm.now(), now)
            except HolocellError as error:
                self._fail(str(error).rstrip("."))
                return
            if self._client is not None:
                self._client.send(course_message(goal, self._joints, self._columns, start))
            elif self._streamed is None:
                self._streamed = now

    def _stream(self, _: Any) -> None:
        """Play the course out, to its end at rest if the gate says no more."""
        with self._lock:
            course, now = self._handover.course, rospy.get_time()
            if course is None or self._streamed is None:
                return
            late, is_moving = now - self._streamed, course.velocities[course.times > self._streamed].any()
            if self._absence or (is_moving and late > self.settings.controller.max_slip):
                self._streamed = self._handover.course = None  # To go on would be a jump.
                self._fail(self._absence or f"its commands stalled for {late:.2f} s")
                return
            self._commands.publish(data=course.at(now)[0][self._columns].tolist())
            self._streamed = now if now < course.end else None

    def _fail(self, cause: str) -> None:
        with self._lock:
            self._failure, self._last_busy = self._failure or cause, time.monotonic()
            self._announce()

    def _announce(self) -> None:
        cause = self._failure or self._absence
        fault = cause and f"the controller {self._name} cannot move the arm: {cause}"
        if fault != self._announced:
            self._announced = fault
            self._faults.publish(fault)
            if self._failure:
                self.report(MotionRefusedError(fault))
            else:
                rospy.loginfo(fault or f"the controller {self._name} is ready")


main = ControllerDriver.main
