"""The `referencer` node: finds the arm in the scan, and follows it as the headset drifts."""

import threading
from dataclasses import replace
from typing import Any

import numpy as np
import rospy
import tf2_ros
from sensor_msgs.msg import Image
from visualization_msgs.msg import MarkerArray

import holocell.msg as msg
from holocell.errors import ReferencingError, SeveralArmsError
from holocell.geometry.transforms import invert
from holocell.mapping.scan import Scan
from holocell.nodes import markers
from holocell.nodes.arm_state import ArmState
from holocell.nodes.depth_messages import FrameDecoder
from holocell.nodes.jobs import Job
from holocell.nodes.messages import joint_message, joints_of, matrix_of, pose_message, transform_message
from holocell.nodes.runtime import ERROR, OK, Node, latched
from holocell.nodes.scan_client import fetch_parts
from holocell.nodes.state import Latest
from holocell.nodes.tracking_memory import TrackingMemory
from holocell.referencing.finding import find_arm
from holocell.referencing.following import Follower
from holocell.referencing.recent_frames import RecentFrames

_TRACKING, _LOST = msg.Tracking.TRACKING, msg.Tracking.LOST
_QUEUE = 10


class Referencer(Node):
    """Serves the `reference` action, publishes `tracking`, and ties the scan frame to the base in tf."""

    needs_visuals = True

    def __init__(self) -> None:
        super().__init__()
        self._lock = threading.Lock()
        self._memory = TrackingMemory.recall()
        self._follower: Follower | None = None
        self._fit = msg.Fit()
        self._seen_at = rospy.get_time()
        self._seen_in = self._memory.stale_scan  # The scan that was growing when the arm was last seen.
        self._losses = 0
        self._recent = RecentFrames()
        self._summary = "the arm has not been found yet"
        self._arm = ArmState(self)
        self._scan: Latest[msg.ScanStatus] = Latest(self, "scan/status", msg.ScanStatus)
        self._fits = latched("fit", msg.Fit)
        self._tracking = latched("tracking", msg.Tracking)
        self._markers = latched("fit/markers", MarkerArray)
        self._tf = tf2_ros.StaticTransformBroadcaster()
        self._decoder = FrameDecoder("depth/rays")
        self.subscribe("depth/rays", Image, self._decoder.add_rays, queue_size=None)
        self._frames: rospy.Subscriber | None = None
        if self._memory.state == _TRACKING:
            self._lose("the referencer was restarted")
        elif self._memory.state == _LOST:
            self._enter(self._memory, self._memory.reason)
        self._report(None)
        rospy.Timer(rospy.Duration(1), self.guarded(self._report))
        Job("reference", msg.ReferenceAction, self._reference)

    def health(self) -> tuple[int, str, dict[str, Any]]:
        follower, values = self._follower, {"state": self._memory.state}
        if follower is not None:
            values |= {"drift [m]": f"{follower.drift:.4f}", "frame delay [s]": f"{follower.delay:.3f}"}
        return ERROR if self._memory.state == _LOST else OK, self._summary, values

    def _reference(self, goal: msg.ReferenceGoal, job: Job) -> dict[str, Any]:
        seed = None if goal.seed == type(goal.seed)() else matrix_of(goal.seed)
        losses = self._losses
        job.stage("fetching the scan")
        parts, scan_id = self._parts()
        job.stage("fitting the arm")
        up: Any = "unknown" if goal.up_is_unknown else "z"
        try:
            fit = find_arm(parts, self.robot, self.settings.referencing, seed, up, job.check_cancelled)
        except SeveralArmsError as error:
            job.add_to_refusal(candidates=[pose_message(each) for each in error.candidates])
            raise
        for warning in fit.warnings:
            rospy.logwarn(f"reference: {warning}")
        joints = parts[0][1]
        world_from_base = self._world_from(scan_id) @ fit.scan_from_base
        follower = Follower(self.robot, joints, world_from_base, self.settings.following)
        message = msg.Fit(
            header=self.scan_header(),
            scan_id=scan_id,
            scan_from_base=pose_message(fit.scan_from_base),
            joints=joint_message(self.robot, joints),
            **{name: getattr(fit, name) for name in ("rms", "explained", "coverage", "seen_through", "lead")},
        )
        with self._lock:
            job.check_cancelled()
            if losses != self._losses:
                raise ReferencingError("tracking was lost during the search. Find the arm again.")
            self._follower, self._fit = follower, message
            self._seen_at, self._seen_in = rospy.get_time(), scan_id or self._memory.stale_scan
            self._fits.publish(message)
            self._enter(
                replace(self._memory, state=_TRACKING, reason=""),
                f"arm found: {fit.explained:.0%} explained, {fit.rms * 1000:.1f} mm rms",
            )
        return {"fit": message}

    def _parts(self) -> tuple[list[tuple[Scan, np.ndarray]], str]:
        """Return what to search, and the id of its scan, which is empty for the recent frames."""
        parts, scan_id = fetch_parts()
        if scan_id == self._memory.stale_scan:
            return [self._recent.fused(self.settings.mapping)], ""
        return [
            (scan, joints_of(state, self.robot, "the scanned pose") if state.name else self._arm.now())
            for scan, state in parts
        ], scan_id

    def _world_from(self, scan_id: str) -> np.ndarray:
        """Return the drift since this scan was last fitted. The mapper takes it out of later frames."""
        with self._lock:
            if self._follower is None or not scan_id or scan_id != self._fit.scan_id:
                return np.eye(4)
            return self._follower.scan_from_base @ invert(matrix_of(self._fit.scan_from_base))

    def _on_frame(self, message: msg.DepthFrame) -> None:
        frame = self._decoder.decode(message)
        with self._lock:
            follower = self._follower
            if follower is not None and not follower.lost:
                seen_at = follower.seen_at
                follower.add(frame, self._arm.at)
                if follower.seen_at != seen_at:
                    self._seen_at = rospy.get_time()
                    self._seen_in = self._scan.message.scan_id if self._scan.message else self._seen_in
                if follower.lost:
                    self._lose(follower.lost)
                else:
                    self._publish()
            joints = self._arm.at(frame.time - (follower.delay if follower else 0))
            if self._memory.stale_scan and joints is not None:
                self._recent.add(frame, joints)

    def _lose(self, cause: str) -> None:
        reason = f"tracking is lost: {cause}. Look at the arm for a few seconds, and find it again."
        self._losses += 1
        self._recent.clear()
        self._enter(TrackingMemory(_LOST, reason, self._seen_in), reason)
        rospy.logerr(reason)
        if self._fit.scan_id:
            self._fit.scan_id = ""  # No scene may be built from a scan that spans the jump.
            self._fits.publish(self._fit)

    def _enter(self, memory: TrackingMemory, summary: str) -> None:
        memory.keep()
        self._memory, self._summary = memory, summary
        self._publish()
        label = "tracking is lost" if memory.state == _LOST else summary
        self._markers.publish([markers.label(self.base_header(), "fit", label, self.robot.reach, line=0)])
        # Not before, since a recording starts to play for its first listener, which must be the mapper.
        if self._frames is None:
            self._frames = self.subscribe("depth/frames", msg.DepthFrame, self._on_frame, queue_size=_QUEUE)

    def _report(self, _: Any) -> None:
        with self._lock:
            self._publish()

    def _publish(self) -> None:
        pose, drift, age = np.eye(4), 0.0, 0.0
        if (follower := self._follower) is not None:
            pose, drift, age = follower.scan_from_base, follower.drift, rospy.get_time() - self._seen_at
            # The base is the parent, since in an existing cell it already has one of its own.
            self._tf.sendTransform(transform_message(self.base_header(), self.frame("scan"), invert(pose)))
        memory = self._memory
        self._tracking.publish(
            self.scan_header(), memory.state, memory.reason, pose_message(pose), drift, age
        )


main = Referencer.main
