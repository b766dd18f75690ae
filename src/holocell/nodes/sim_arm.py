"""The `sim_arm` node: a simulated arm controller in a simulated cell."""

import time
from typing import Any

import rospy
from sensor_msgs.msg import JointState
from std_msgs.msg import UInt32

from holocell.nodes.messages import joint_message, joints_of
from holocell.nodes.runtime import ERROR, OK, Node, latched
from holocell.nodes.sim_controller import SimController
from holocell.nodes.sim_memory import lasting_arm
from holocell.nodes.sim_walk import WalkService

_PERIOD = 0.01


class SimArmNode(Node):
    """Follows `arm/command`, and counts contacts with the true geometry of the world of `~seed`.

    With `~controller`, it is a ros_control controller of that name instead.
    """

    needs_visuals = True

    def __init__(self) -> None:
        super().__init__()
        self._arm = lasting_arm(self)
        self._joints = rospy.Publisher("joint_states", JointState, queue_size=10, tcp_nodelay=True)
        self._walks = WalkService(rospy.get_param("~seed", 0))
        self._collisions = latched("sim/collisions", UInt32)
        self._collisions.publish(self._arm.collisions)
        name = rospy.get_param("~controller", "")
        self._controller = SimController(self, self._arm, name) if name else None
        if self._controller is None:
            self.subscribe("arm/command", JointState, self._on_command, queue_size=1)

    def spin(self) -> None:
        step, last = self.guarded(self._step), time.monotonic()
        while not rospy.is_shutdown():
            time.sleep(max(0.0, last + _PERIOD - time.monotonic()))
            now = time.monotonic()
            step(now - last)
            last = now

    def health(self) -> tuple[int, str, dict[str, Any]]:
        if self._arm.contacts:
            return ERROR, f"{' hit '.join(self._arm.contacts[-1])}", {"collisions": self._arm.collisions}
        return OK, "no contact", {"collisions": 0}

    def _on_command(self, message: JointState) -> None:
        self._arm.command(joints_of(message, self.robot, "the arm's command"))

    def _step(self, dt: float) -> None:
        if self._controller is not None:
            self._controller.update()
        collisions = self._arm.collisions
        self._arm.step(dt)
        if self._arm.collisions != collisions:
            self._collisions.publish(self._arm.collisions)
        self._joints.publish(joint_message(self.robot, self._arm.joints))


main = SimArmNode.main
