"""The `sim_rsi` node: a simulated KUKA controller in a simulated cell, which calls `rsi_driver`."""

import time
from typing import Any

import rospy
from std_msgs.msg import UInt32

from holocell.control.rsi.driver import axes_of
from holocell.nodes.rsi_driver import rsi_settings
from holocell.nodes.runtime import ERROR, OK, Node, latched
from holocell.nodes.sim_memory import lasting_arm
from holocell.nodes.sim_walk import WalkService
from holocell.sim.rsi_controller import start_controller

_PORT = "rsi_driver/bound_port"


class SimRsiNode(Node):
    """Counts the arm's contacts with the true geometry of the world of `~seed`."""

    needs_visuals = True

    def __init__(self) -> None:
        super().__init__()
        self._limits = axes_of(self.robot, rsi_settings(self), self.settings.planning.max_acceleration)[1]
        self._arm = lasting_arm(self, lag=0)
        self._counts: dict[str, Any] = {"fault": ""}
        self._walks = WalkService(rospy.get_param("~seed", 0))
        self._collisions = latched("sim/collisions", UInt32)
        self._collisions.publish(self._arm.collisions)

    def spin(self) -> None:
        while not rospy.has_param(_PORT):
            if rospy.is_shutdown():
                return
            time.sleep(0.1)
        start = self._arm.joints.tolist()
        controller = start_controller(rospy.get_param(_PORT), start, self._limits, self.settings.rsi)
        watch = self.guarded(self._watch)
        while not rospy.is_shutdown() and not controller.closed:
            if report := controller.receive(wait=0.1):
                watch(report)
        controller.close()

    def health(self) -> tuple[int, str, dict[str, Any]]:
        values: dict[str, Any] = self._counts | {"collisions": self._arm.collisions}
        if self._arm.contacts:
            return ERROR, " hit ".join(self._arm.contacts[-1]), values
        return (ERROR, values["fault"], values) if values["fault"] else (OK, "no contact", values)

    def _watch(self, report: tuple[Any, ...]) -> None:
        joints, counts = report
        if counts["fault"] != self._counts["fault"]:
            rospy.logerr(f"{rospy.get_name()}: RSI stopped, as {counts['fault']}")
        self._counts, collisions = counts, self._arm.collisions
        self._arm.command(joints)
        self._arm.step(1.0)  # The controller has applied the lag and the limits already.
        if self._arm.collisions != collisions:
            self._collisions.publish(self._arm.collisions)


main = SimRsiNode.main
