"""The `handheld_driver` node: the sprayer's or the delta's serial links."""

import time
from collections.abc import Callable
from concurrent.futures import Future
from functools import partial
from queue import SimpleQueue
from typing import Any

import numpy as np
import rospy
from sensor_msgs.msg import JointState
from std_msgs.msg import Header
from std_srvs.srv import Trigger

from holocell import msg
from holocell.errors import HolocellError, InputError
from holocell.handheld.descriptions import delta_joint_states
from holocell.handheld.drawing.delta import Delta
from holocell.handheld.drivers.tool_protocol import Window
from holocell.handheld.live.rigs import DeltaRig, SprayRig
from holocell.handheld.live.session import DriverReport
from holocell.nodes.handheld_base import HandheldNode, text_parameter
from holocell.nodes.runtime import ERROR, OK

_POLL, _REPORT_EVERY, _JOINTS_EVERY = 0.004, 0.02, 0.05  # [s]
_RETRACT_FOR = 0.25  # Slack arms would leave the pen on the paper [s].


class HandheldDriver(HandheldNode):
    """Drives the tool on `~tool`, and for drawing the ODrives on `~odrives`. One thread has the hardware."""

    def __init__(self) -> None:
        super().__init__()
        tool, *odrives = self._ports()
        self._orders: SimpleQueue[Callable[[], None]] = SimpleQueue()
        self._report = DriverReport("the hardware has not answered yet.")
        self._reported = self._shown = 0.0
        self._delta = Delta(self.settings.drawing.delta)
        self._state = rospy.Publisher(
            "handheld/driver", msg.HandheldDriverState, queue_size=20, tcp_nodelay=True
        )
        self._joints = rospy.Publisher("handheld/joint_states", JointState, queue_size=2)
        self._rig: SprayRig | DeltaRig
        if self.task == "spray":
            self._rig = rig = SprayRig(
                tool, self.settings.rig, self.settings.rig.quiet if self.is_simulated else 0
            )
            self.subscribe("handheld/nozzle", msg.NozzleCommand, self._queued(partial(_spray, rig)), 20)
        else:
            self._rig = arms = DeltaRig(tool, odrives, self.settings.rig, self.settings.drawing)
            self.subscribe("handheld/joint_targets", JointState, self._queued(partial(_move, arms)), 1)
            rospy.Service("handheld/enable", Trigger, partial(self._on_enable, arms))

    def loop(self) -> None:
        work = self.guarded(self._work)
        try:
            while not rospy.core.is_shutdown_requested():
                work(None)
            if isinstance(self._rig, DeltaRig) and self._rig.retract():
                until = time.monotonic() + _RETRACT_FOR
                while time.monotonic() < until:
                    self._rig.poll(_POLL)
        finally:
            self._rig.close()

    def health(self) -> tuple[int, str, dict[str, Any]]:
        report = self._report
        values = {"trigger": report.trigger, "valve open": report.valve_open}
        return ERROR if report.fault else OK, report.fault or "connected", values

    def _ports(self) -> list[str]:
        if not self.is_simulated:
            if not text_parameter("tool"):
                raise InputError("the tool's serial port is not named. Launch with tool:=/dev/ttyACM0.")
            return [text_parameter("tool"), *text_parameter("odrives").replace(",", " ").split()]
        while not rospy.has_param("sim_handheld/ports"):
            if rospy.is_shutdown():
                raise SystemExit
            time.sleep(0.1)
        return list(rospy.get_param("sim_handheld/ports"))

    def _queued(self, obey: Callable[[Any], None]) -> Callable[[Any], None]:
        return lambda message: self._orders.put(partial(obey, message))

    def _work(self, _: None) -> None:
        before, self._report = self._report, self._rig.poll(_POLL)
        report, now = self._report, time.monotonic()
        if report[:3] != before[:3] or now - self._reported >= _REPORT_EVERY:
            self._reported = now
            self._state.publish(Header(stamp=rospy.Time.now()), *report)
        if report.fault and not before.fault and not rospy.core.is_shutdown_requested():
            rospy.logerr(f"{rospy.get_name()}: {report.fault}")
        if report.joints and now - self._shown >= _JOINTS_EVERY:
            self._shown = now
            is_sprayer = self.task == "spray"
            states = (
                {"slide": report.joints[0]} if is_sprayer else delta_joint_states(self._delta, report.joints)
            )
            self._joints.publish(Header(stamp=rospy.Time.now()), list(states), list(states.values()), [], [])
        while not self._orders.empty():
            self._orders.get()()

    def _on_enable(self, rig: DeltaRig, _: Any) -> tuple[bool, str]:
        answer: Future[str] = Future()

        def enable() -> None:
            try:
                rig.enable()
                answer.set_result("")
            except HolocellError as error:
                answer.set_result(str(error))

        self._orders.put(enable)
        return not answer.result(), answer.result()


def _move(rig: DeltaRig, targets: JointState) -> None:
    rig.move(targets.position, rospy.get_time() - targets.header.stamp.to_sec())


def _spray(rig: SprayRig, command: Any) -> None:
    if command.stop:
        return rig.stop()
    shift = time.monotonic() - rospy.get_time()
    windows = [
        Window(window.start.to_sec() + shift, window.end.to_sec() + shift, _bits(window.mask))
        for window in command.windows
    ]
    rig.command(command.start.to_sec() + shift, command.end.to_sec() + shift, command.slide, windows)


def _bits(mask: bytes) -> list[bool] | None:
    return np.unpackbits(np.frombuffer(mask, np.uint8), bitorder="little").astype(bool).tolist() or None


main = HandheldDriver.main
