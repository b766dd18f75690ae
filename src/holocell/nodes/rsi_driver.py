"""The `rsi_driver` node: between ROS and the process that answers a KUKA controller."""

import math
import time
from typing import Any

import rospy
from sensor_msgs.msg import JointState
from std_msgs.msg import Header
from trajectory_msgs.msg import JointTrajectory

from holocell.control.rsi.driver import Loop, axes_of
from holocell.control.rsi.responder import LOST
from holocell.errors import InputError
from holocell.nodes.runtime import ERROR, OK, WARN, Node
from holocell.settings.rsi import RsiSettings

_MOST_POINTS = 1000


class RsiDriverNode(Node):
    """Follows `arm/trajectory`, and publishes `joint_states` while a controller calls `~address`:`~port`."""

    def __init__(self) -> None:
        super().__init__()
        robot = self.robot if rospy.has_param("robot_description") else None
        self._names, self._limits = axes_of(
            robot, rsi_settings(self), self.settings.planning.max_acceleration
        )
        self._address = str(rospy.get_param("~address", "127.0.0.1"))
        self._status: dict[str, Any] = {"connected": False, "refusal": "", "controller": ""}
        self._joints = rospy.Publisher("joint_states", JointState, queue_size=10, tcp_nodelay=True)
        # A free port, once picked, is kept through a respawn.
        self._loop = self._start(rospy.get_param("~port", 49152) or rospy.get_param("~bound_port", 0))
        self.subscribe("arm/trajectory", JointTrajectory, self._on_trajectory, queue_size=1)

    def spin(self) -> None:
        relay = self.guarded(self._relay)
        while not rospy.is_shutdown():
            if message := self._loop.receive(wait=0.1):
                relay(message)
            elif self._loop.closed:
                try:
                    self._restart()
                except InputError as error:
                    self.report(error)
                    time.sleep(1)
        self._loop.close()

    def health(self) -> tuple[int, str, dict[str, Any]]:
        values: dict[str, Any] = self._status | {"port": self._loop.port, "real_time": self._loop.real_time}
        if not values["connected"]:
            level = ERROR if values["controller"] else WARN
            return level, f"no controller is calling {self._address}:{self._loop.port}", values
        return (WARN, values["refusal"], values) if values["refusal"] else (OK, "connected", values)

    def _start(self, port: int) -> Loop:
        controller = str(rospy.get_param("~controller", "")) or self._status["controller"]
        loop = Loop(self._address, port, controller, self._limits)
        rospy.set_param("~bound_port", loop.port)
        priority = "" if loop.real_time else ", without real-time priority (see docs/kuka.md)"
        rospy.loginfo(f"{rospy.get_name()}: listening on {self._address}:{loop.port}{priority}")
        return loop

    def _restart(self) -> None:
        self._status["connected"] = False
        ended, self._loop = self._loop, self._start(self._loop.port)
        ended.close()
        rospy.logerr(f"{rospy.get_name()}: the loop ended with {ended.process.returncode}, and was restarted")

    def _relay(self, message: tuple[Any, ...]) -> None:
        if message[0] == "joints":
            if (age := time.monotonic() - message[1]) < LOST:
                header = Header(stamp=rospy.Time.from_sec(max(0.0, rospy.get_time() - age)))
                self._joints.publish(JointState(header=header, name=self._names, position=message[2]))
            return
        before, self._status = self._status, message[1]
        if self._status["connected"] != before["connected"]:
            change = "connected" if self._status["connected"] else "fell silent"
            rospy.logwarn(f"{rospy.get_name()}: the controller at {self._status['controller']} {change}")
        if self._status["refusal"] not in ("", before["refusal"]):
            rospy.logerr(f"{rospy.get_name()}: braking, as {self._status['refusal']}")

    def _on_trajectory(self, message: JointTrajectory) -> None:
        names, points = list(message.joint_names), message.points
        whole = all(len(point.positions) == len(point.velocities) == len(names) for point in points)
        if not whole or len(points) > _MOST_POINTS or any(names.count(name) != 1 for name in self._names):
            self._loop.send([], [], [])  # The loop refuses this, and with it the rest of the move.
            raise InputError(
                f"arm/trajectory needs a position and a velocity for each of {', '.join(self._names)}, "
                f"in at most {_MOST_POINTS} points."
            )
        order = [names.index(name) for name in self._names]
        start = time.monotonic() + message.header.stamp.to_sec() - rospy.get_time()
        self._loop.send(
            [start + point.time_from_start.to_sec() for point in points],
            [[point.positions[index] for index in order] for point in points],
            [[point.velocities[index] for index in order] for point in points],
        )


def rsi_settings(node: Node) -> RsiSettings:
    """Return the cell's. A simulated controller allows a whole turn, unless they give another limit."""
    settings = node.settings.rsi
    if rospy.get_param("~simulated", False) and "correction_limit" not in settings.model_fields_set:
        return settings.model_copy(update={"correction_limit": math.tau})
    return settings


main = RsiDriverNode.main
