"""The `motion_gate` node: the only one that commands the arm."""

import gc
import math
import sys
import threading
import time
import traceback
from typing import Any

import numpy as np
import rospy
from geometry_msgs.msg import PoseStamped
from std_msgs.msg import String
from visualization_msgs.msg import MarkerArray

import holocell.msg as msg
from holocell.control.speed_rules import SEPARATION
from holocell.control.ticker import Ticker
from holocell.nodes import markers
from holocell.nodes.arm_state import ArmState
from holocell.nodes.gate_commands import GateCommands
from holocell.nodes.gate_core import GateCore
from holocell.nodes.gate_guide import GateGuide
from holocell.nodes.gate_output import GateOutput
from holocell.nodes.gate_peers import GatePeers
from holocell.nodes.gate_plans import GatePlans
from holocell.nodes.runtime import OK, WARN, Node, latched
from holocell.nodes.tracking_memory import TrackingMemory

_REPORT_PERIOD = 0.1  # [s]
_SWITCH_INTERVAL = 0.001  # How long another thread may keep the interpreter from the tick [s].
_SOURCES = "~limit_sources"


class MotionGate(Node):
    """Feeds the gate its signals, ticks it, and publishes its state."""

    def __init__(self) -> None:
        super().__init__()
        self._core = GateCore(self)
        self._gate, self._changed = self._core.gate, self._core.changed
        self._ticker, self._output = Ticker(self._gate), GateOutput(self.robot)
        self._reported: tuple[object, ...] = ()
        self._reported_at = 0.0
        self._state = latched("gate/state", msg.GateState)
        self._markers = latched("gate/markers", MarkerArray)
        self._arm = ArmState(self, self._on_joints)
        self._on_tracking(TrackingMemory.recall())
        self._warning = ""
        self._sources: list[str] = rospy.get_param(_SOURCES, [])
        self._gate.rules.sources.update(self._sources)
        if rospy.get_param("parts/people", False):  # Even if only another host's launch was told.
            self._gate.rules.sources.add(SEPARATION)
        self.subscribe("tracking", msg.Tracking, self._on_tracking, queue_size=None)
        self.subscribe("arm/fault", String, self._on_driver_fault, queue_size=None)
        self.subscribe("hold_to_run", msg.HoldToRun, self._on_hold, queue_size=None)
        self.subscribe("headset/head", PoseStamped, self._on_head, queue_size=1)
        self.subscribe("gate/speed_limit", msg.SpeedLimit, self._on_limit, queue_size=None)
        self._plans = GatePlans(self._core, self._state_message)
        GateGuide(self._core)
        GatePeers(self._core)
        GateCommands(self._core, self._plans)
        self._plans.open()
        rospy.on_shutdown(self._brake_before_exit)

    def spin(self) -> None:
        gc.freeze()  # A full collection of all that was imported would stall the commands.
        sys.setswitchinterval(_SWITCH_INTERVAL)
        threading.Thread(target=self._tick_forever, daemon=True).start()
        super().spin()

    def health(self) -> tuple[int, str, dict[str, Any]]:
        status, revision = self._gate.status, self._core.scene.revision
        if self._arm.fresh() is None:
            return WARN, "no joint states", {}
        values = {"mode": self._gate.mode, "plan": status.plan_id, "scene revision": revision}
        return WARN if self._warning else OK, self._warning or str(status), values

    def _tick_forever(self) -> None:
        tick = self.guarded(self._tick)
        try:
            while not rospy.is_shutdown():
                tick(None)
                time.sleep(max(0.0, self._ticker.due - time.monotonic()))
        except Exception:  # noqa: BLE001 (a gate that cannot tick must not go on taking goals)
            rospy.logfatal(traceback.format_exc())
            rospy.signal_shutdown("the gate's tick failed")

    def _tick(self, _: None) -> None:
        gate = self._gate
        with self._changed:
            self._core.lease.notice_silence(now := time.monotonic())
            for beat in self._ticker.tick(now):
                self._output.send(beat)
            summary, warning = str(gate.status), gate.rules.warning(now)
            if warning and warning != self._warning:
                self._core.log.add("warning", warning)
            self._warning = warning
            news = (
                *(summary, warning, gate.mode, gate.is_paused, gate.is_working, gate.braking),
                *(gate.rules.override, len(self._plans.approved)),
            )
            if is_news := news != self._reported:
                self._changed.notify_all()
        if is_news:
            text = f"{summary}\n{warning}" if warning else summary
            self._markers.publish([markers.label(self.base_header(), "gate", text, self.robot.reach, line=1)])
        if is_news or now - self._reported_at > _REPORT_PERIOD:
            self._reported, self._reported_at = news, now
            self._state.publish(self._state_message())

    def _state_message(self) -> msg.GateState:
        gate = self._gate
        with self._changed:
            return msg.GateState(
                header=self.base_header(),
                state=gate.status.state,
                reason=gate.status.reason,
                hold_lapsed=gate.status.hold_lapsed,
                plan_id=gate.status.plan_id,
                progress=gate.status.progress,
                scene_revision=self._core.scene.revision,
                mode=gate.mode,
                is_paused=gate.is_paused,
                speed_override=gate.rules.override,
                speed=gate.speed,
                approved=list(self._plans.approved),
                is_working=gate.is_working,
                warning=gate.rules.warning(time.monotonic()),
                braking=gate.braking,
            )

    def _on_joints(self, joints: np.ndarray, when: float) -> None:
        with self._changed:
            self._gate.arm.observe(joints, when)

    def _on_driver_fault(self, fault: String) -> None:
        with self._changed:
            self._gate.arm.driver_fault = fault.data
            if fault.data:
                self._gate.stop(fault.data)

    def _on_tracking(self, tracking: msg.Tracking | TrackingMemory) -> None:
        # Only a new fit lifts the bar: a referencer that knows of none says nothing about a loss.
        with self._changed:
            if tracking.state == msg.Tracking.LOST:
                self._gate.observe_tracking(tracking.reason or "tracking is lost. Find the arm again.")
            elif tracking.state == msg.Tracking.TRACKING:
                self._gate.observe_tracking("")

    def _on_hold(self, message: msg.HoldToRun) -> None:
        with self._changed:
            if self._core.lease.renew(message.control_key, now := time.monotonic()):
                self._gate.hold(message.plan_id, message.held, now)

    def _on_head(self, head: PoseStamped) -> None:
        place = head.pose.position
        if math.isfinite(place.x + place.y + place.z):
            with self._changed:
                self._gate.rules.observe_head(time.monotonic())

    def _on_limit(self, limit: msg.SpeedLimit) -> None:
        with self._changed:
            self._gate.observe_limit(limit.speed, limit.reason, time.monotonic(), limit.source, limit.mode)
        if limit.source not in self._sources:
            self._sources.append(limit.source)
            rospy.set_param(_SOURCES, self._sources)  # So that a restarted gate still insists on them.

    def _brake_before_exit(self) -> None:
        self._core.brake("the gate is shutting down")
        self._core.log.close()


main = MotionGate.main
