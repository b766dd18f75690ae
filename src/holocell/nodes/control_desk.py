"""The gate's topics and services for control of motion. They need nothing of the bridge but its protocol."""

import threading
import time
from collections.abc import Callable

import rospy
from std_msgs.msg import String

import holocell.msg as msg
import holocell.srv as srv
from holocell.control.lease import ControlLease
from holocell.errors import MotionRefusedError
from holocell.nodes.gate_log import GateLog
from holocell.nodes.runtime import Node, latched


class ControlDesk:
    """Serves `control/take`, `control/release` and `control/heartbeat`, and publishes `control/state`."""

    def __init__(
        self, node: Node, lock: threading.Condition, log: GateLog, on_lost: Callable[[str], None]
    ) -> None:
        """`lease` is used under `lock`. `on_lost` gets the reason whenever nobody is in control any more."""
        self._node, self._lock, self._log, self._on_lost = node, lock, log, on_lost
        self._timeout = node.settings.gate.control_timeout
        self.lease = ControlLease(self._timeout, self._on_change)
        self._state = latched("control/state", msg.ControlState)

    def open(self) -> None:
        """Begin to serve."""
        self._publish()
        self._node.subscribe("control/heartbeat", String, self._on_heartbeat, queue_size=None)
        rospy.Service("control/take", srv.TakeControl, self._take)
        rospy.Service("control/release", srv.ReleaseControl, self._release)

    def _take(self, request: srv.TakeControlRequest) -> srv.TakeControlResponse:
        try:
            with self._log.refusals("take control"), self._lock:
                key = self.lease.take(request.name, time.monotonic())
        except MotionRefusedError as error:
            return srv.TakeControlResponse(error=str(error))
        return srv.TakeControlResponse(control_key=key, timeout=self._timeout)

    def _release(self, request: srv.ReleaseControlRequest) -> srv.ReleaseControlResponse:
        try:
            with self._log.refusals("release control"), self._lock:
                self.lease.release(request.control_key, time.monotonic())
        except MotionRefusedError as error:
            return srv.ReleaseControlResponse(error=str(error))
        return srv.ReleaseControlResponse()

    def _on_heartbeat(self, message: String) -> None:
        with self._lock:
            self.lease.renew(message.data, time.monotonic())

    def _on_change(self) -> None:
        if not self.lease.holder:
            self._on_lost(self.lease.reason)
        self._log.add("command", self.lease.reason)
        self._publish()

    def _publish(self) -> None:
        self._state.publish(self._node.base_header(), self.lease.holder, self.lease.reason)
