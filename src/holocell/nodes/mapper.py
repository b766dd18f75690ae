"""The `mapper` node: depth frames and mesh patches become the scan."""

import threading
import time
from typing import Any

import numpy as np
import rospy
from geometry_msgs.msg import Point
from sensor_msgs.msg import Image, JointState, PointCloud2
from std_srvs.srv import Trigger, TriggerResponse
from visualization_msgs.msg import MarkerArray

import holocell.msg as msg
import holocell.srv as srv
from holocell.errors import HolocellError
from holocell.mapping.coverage import Coverage, measure_coverage
from holocell.mapping.live_scan import LiveScan
from holocell.mapping.mesh_patches import patch_mesh
from holocell.mapping.scan import Scan
from holocell.nodes.arm_state import ArmState
from holocell.nodes.coverage_markers import look_here
from holocell.nodes.depth_messages import FrameDecoder
from holocell.nodes.memory import release_memory
from holocell.nodes.messages import cloud_message, joint_message, matrix_of
from holocell.nodes.runtime import OK, Node, latched

_QUEUE = 200
_MESH_QUEUE = 2000
_DISPLAY_SHARE = 0.2
"""The most of its time that the node spends on the cloud and the coverage."""


class Mapper(Node):
    """Fuses frames as they come, and hands the scan to the nodes that ask for it."""

    needs_visuals = True

    def __init__(self) -> None:
        super().__init__()
        self._lock = threading.Lock()
        self._scan = LiveScan(self.settings.mapping, self.robot)
        self._latest: tuple[int, Scan] | None = None
        self._packed: tuple[int, bytes] | None = None
        self._shown = self._covered = self._points = 0
        self._next_showing = 0.0
        self._last_joints: np.ndarray | None = None
        self._arm = ArmState(self)
        self._cloud = latched("scan/cloud", PointCloud2)
        self._status = latched("scan/status", msg.ScanStatus)
        self._coverage = latched("scan/coverage", msg.Coverage)
        self._markers = latched("scan/markers", MarkerArray)
        self._decoder = FrameDecoder("depth/rays")
        self.subscribe("depth/rays", Image, self._decoder.add_rays, queue_size=None)
        self._is_listening = False
        self._frames = self.subscribe("depth/frames", msg.DepthFrame, self._on_frame, queue_size=_QUEUE)
        self.subscribe("headset/mesh", msg.SpatialMesh, self._on_mesh, queue_size=_MESH_QUEUE)
        self.subscribe("fit", msg.Fit, self._on_fit, queue_size=1)
        self.subscribe("tracking", msg.Tracking, self._on_tracking, queue_size=1)
        rospy.Service("scan/get", srv.GetScan, self._get)
        rospy.Service("scan/clear", Trigger, self._clear)
        rospy.Timer(rospy.Duration(1), self.guarded(self._show))
        rospy.Timer(rospy.Duration(0.5), self.guarded(self._watch_source))
        self._publish_status()

    def health(self) -> tuple[int, str, dict[str, Any]]:
        scan = self._scan
        values = {"skipped frames": scan.skipped, "arm poses": len(scan.poses), "patches": len(scan.patches)}
        values |= {f"pixels {reason}": count for reason, count in scan.dropped.items()}
        return OK, f"{scan.frames} frames fused", values

    def _on_frame(self, message: msg.DepthFrame) -> None:
        frame = self._decoder.decode(message)
        states = self._states_before(frame.time)
        with self._lock:
            try:
                self._scan.add(frame, states)
            finally:
                self._publish_status()

    def _on_mesh(self, message: msg.SpatialMesh) -> None:
        mesh = patch_mesh(message.id, np.array(message.vertices), np.array(message.triangles))
        states = self._states_before(rospy.get_time())
        with self._lock:
            self._scan.add_mesh(message.id, mesh, states)

    def _states_before(self, stamp: float) -> np.ndarray | None:
        """Return the joints over the time in which something stamped `stamp` may have been seen."""
        states = [self._arm.at(stamp - lag) for lag in np.linspace(self.settings.mapping.depth_lag, 0, 5)]
        joints = self._arm.fresh()
        if states[-1] is None:
            # The driver is slow, or its clock is another. Motion still shows from one frame to the next.
            states += [self._last_joints, joints] if joints is not None else []
        self._last_joints = joints
        known = [state for state in states if state is not None]
        return np.array(known) if known else None

    def _on_fit(self, fit: msg.Fit) -> None:
        with self._lock:
            if fit.scan_id == self._scan.id:
                self._scan.set_base(matrix_of(fit.scan_from_base))
                self._covered = -1

    def _on_tracking(self, tracking: msg.Tracking) -> None:
        if tracking.state != tracking.UNREFERENCED:
            pose = None if tracking.state == tracking.LOST else matrix_of(tracking.scan_from_base)
            with self._lock:
                self._scan.track(pose)

    def _publish_status(self) -> None:
        scan = self._scan
        self._status.publish(
            self.scan_header(), scan.id, self._is_listening, scan.frames, scan.skipped, self._points
        )

    def _watch_source(self, _: Any) -> None:
        if self._is_listening != (self._frames.get_num_connections() > 0):
            with self._lock:
                self._is_listening = not self._is_listening
                self._publish_status()

    def _show(self, _: Any) -> None:
        started = time.monotonic()
        if started < self._next_showing:
            return
        try:
            if self._cloud.get_num_connections():
                self._show_cloud()
            if self._coverage.get_num_connections() or self._markers.get_num_connections():
                self._show_coverage()
        finally:
            self._next_showing = started + (time.monotonic() - started) / _DISPLAY_SHARE

    def _show_cloud(self) -> None:
        with self._lock:
            if self._shown != self._scan.revision:
                points = np.empty((0, 3))  # The last patch may have been removed.
                try:
                    points = self._whole().points
                finally:
                    self._publish_cloud(points)

    def _show_coverage(self) -> None:
        with self._lock:
            live = self._scan
            base, joints = live.scan_from_base, live.poses[0]
            joints = self._arm.fresh() if joints is None else joints
            if base is None or joints is None or self._covered == live.revision:
                return
            self._covered, scan = live.revision, self._whole()
        coverage = measure_coverage(scan, self.robot, joints, base)
        with self._lock:
            if live is self._scan:
                self._publish_coverage(coverage)

    def _whole(self) -> Scan:
        if self._latest is None or self._latest[0] != self._scan.revision:
            self._latest = self._scan.revision, self._scan.part(0)
        return self._latest[1]

    def _publish_cloud(self, points: np.ndarray) -> None:
        self._shown, self._points = self._scan.revision, len(points)
        self._cloud.publish(cloud_message(self.scan_header(), points))
        self._publish_status()

    def _publish_coverage(self, coverage: Coverage) -> None:
        header, place = self.scan_header(), coverage.look_at
        self._coverage.publish(header, coverage.arm, coverage.reach, coverage.advice, Point(*place))
        self._markers.publish(look_here(header, place, coverage.advice, self.robot.reach))

    def _get(self, request: srv.GetScanRequest) -> srv.GetScanResponse:
        with self._lock:
            scan = self._scan
            try:
                data = scan.part(request.part).to_bytes() if request.part else self._packed_whole()
            except HolocellError as error:
                return srv.GetScanResponse(error=str(error))
            pose = scan.poses[request.part]
            joints = JointState() if pose is None else joint_message(self.robot, pose)
            return srv.GetScanResponse("", scan.id, len(scan.poses), joints, data)

    def _packed_whole(self) -> bytes:
        if self._packed is None or self._packed[0] != self._scan.revision:
            self._packed = self._scan.revision, self._whole().to_bytes()
            self._publish_cloud(self._whole().points)
        return self._packed[1]

    def _clear(self, _: Any) -> TriggerResponse:
        with self._lock:
            self._scan = LiveScan(self.settings.mapping, self.robot)
            self._latest = self._packed = None
            self._publish_cloud(np.empty((0, 3)))
            self._publish_coverage(Coverage(0.0, 0.0, "", np.zeros(3)))
        release_memory()
        return TriggerResponse(True, "the scan is cleared")


main = Mapper.main
