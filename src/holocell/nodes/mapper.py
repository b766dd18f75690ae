"""The `mapper` node: depth frames become the scan."""

import threading
import time
from typing import Any

import numpy as np
import rospy
from sensor_msgs.msg import Image, JointState, PointCloud2
from std_srvs.srv import Trigger, TriggerResponse

import holocell.msg as msg
import holocell.srv as srv
from holocell.errors import HolocellError, ScanError
from holocell.mapping.still_arm_scan import StillArmScan
from holocell.nodes.arm_state import ArmState
from holocell.nodes.depth_messages import FrameDecoder
from holocell.nodes.messages import cloud_message, joint_message
from holocell.nodes.runtime import OK, Node, latched

_QUEUE = 200
_CLOUD_SHARE = 0.2
"""The most of its time that the node spends on the cloud for display."""


class Mapper(Node):
    """Fuses frames as they come, and hands the scan to the nodes that ask for it."""

    def __init__(self) -> None:
        super().__init__()
        self._lock = threading.Lock()
        self._scan = StillArmScan(self.settings.mapping)
        self._packed: tuple[tuple[str, int], bytes] | None = None
        self._shown = self._version()
        self._points = 0
        self._next_cloud = 0.0
        self._arm = ArmState(self)
        self._cloud = latched("scan/cloud", PointCloud2)
        self._status = latched("scan/status", msg.ScanStatus)
        self._decoder = FrameDecoder("depth/rays")
        self.subscribe("depth/rays", Image, self._decoder.add_rays, queue_size=None)
        self._is_listening = False
        self._frames = self.subscribe("depth/frames", msg.DepthFrame, self._on_frame, queue_size=_QUEUE)
        rospy.Service("scan/get", srv.GetScan, self._get)
        rospy.Service("scan/clear", Trigger, self._clear)
        rospy.Timer(rospy.Duration(1), self.guarded(self._show))
        rospy.Timer(rospy.Duration(0.5), self.guarded(self._watch_source))
        self._publish_status()

    def health(self) -> tuple[int, str, dict[str, Any]]:
        scan = self._scan
        dropped = {f"pixels {reason}": count for reason, count in dict(scan.fuser.dropped).items()}
        return OK, f"{scan.fuser.frames} frames fused", {"skipped frames": scan.skipped} | dropped

    def _version(self) -> tuple[str, int]:
        return self._scan.id, self._scan.fuser.frames

    def _on_frame(self, message: msg.DepthFrame) -> None:
        frame = self._decoder.decode(message)
        with self._lock:
            fused = self._scan.add(frame, self._arm.fresh())
            self._publish_status()
        if not fused:
            raise ScanError(
                "the arm has left its scanned pose, so frames are skipped. Clear the scan to rescan."
            )

    def _publish_status(self) -> None:
        scan = self._scan
        self._status.publish(
            self.scan_header(), scan.id, self._is_listening, scan.fuser.frames, scan.skipped, self._points
        )

    def _watch_source(self, _: Any) -> None:
        if self._is_listening != (self._frames.get_num_connections() > 0):
            with self._lock:
                self._is_listening = not self._is_listening
                self._publish_status()

    def _show(self, _: Any) -> None:
        started = time.monotonic()
        if self._cloud.get_num_connections() == 0 or started < self._next_cloud:
            return
        with self._lock:
            if self._shown == self._version():
                return
            self._shown = self._version()
            self._publish_cloud(self._scan.fuser.scan().points)
        self._next_cloud = started + (time.monotonic() - started) / _CLOUD_SHARE

    def _publish_cloud(self, points: np.ndarray) -> None:
        self._points = len(points)
        self._cloud.publish(cloud_message(self.scan_header(), points))
        self._publish_status()

    def _get(self, _: srv.GetScanRequest) -> srv.GetScanResponse:
        with self._lock:
            scan = self._scan
            if self._packed is None or self._packed[0] != self._version():
                try:
                    fused = scan.fuser.scan()
                except HolocellError as error:
                    return srv.GetScanResponse(error=str(error))
                self._packed, self._shown = (self._version(), fused.to_bytes()), self._version()
                self._publish_cloud(fused.points)
            joints = JointState() if scan.joints is None else joint_message(self.robot, scan.joints)
            return srv.GetScanResponse("", scan.id, 1, joints, self._packed[1])

    def _clear(self, _: Any) -> TriggerResponse:
        with self._lock:
            self._scan = StillArmScan(self.settings.mapping)
            self._packed, self._shown = None, self._version()
            self._publish_cloud(np.empty((0, 3)))
        return TriggerResponse(True, "the scan is cleared")


main = Mapper.main
