"""The `referencer` node: finds the arm in the scan."""

from typing import Any

import tf2_ros
from visualization_msgs.msg import MarkerArray

import holocell.msg as msg
from holocell.geometry.transforms import invert
from holocell.nodes import markers
from holocell.nodes.arm_state import ArmState
from holocell.nodes.jobs import Job
from holocell.nodes.messages import joint_message, joints_of, matrix_of, pose_message, transform_message
from holocell.nodes.runtime import OK, Node, latched
from holocell.nodes.scan_client import fetch_scan
from holocell.referencing.seeded import reference_from_seed


class Referencer(Node):
    """Serves the `reference` action, and ties the scan frame to the base in tf."""

    needs_visuals = True

    def __init__(self) -> None:
        super().__init__()
        self._arm = ArmState(self)
        self._fit = latched("fit", msg.Fit)
        self._markers = latched("fit/markers", MarkerArray)
        self._tf = tf2_ros.StaticTransformBroadcaster()
        self._summary = "the arm has not been found yet"
        Job("reference", msg.ReferenceAction, self._reference)

    def health(self) -> tuple[int, str, dict[str, Any]]:
        return OK, self._summary, {}

    def _reference(self, goal: msg.ReferenceGoal, job: Job) -> dict[str, Any]:
        scan_from_seed = matrix_of(goal.seed)
        job.stage("fetching the scan")
        scan, scan_id, scanned = fetch_scan()
        joints = joints_of(scanned, self.robot, "the scanned pose") if scanned.name else self._arm.now()
        job.stage("fitting the arm")
        fit = reference_from_seed(
            scan, self.robot, joints, scan_from_seed, self.settings.referencing, job.check_cancelled
        )
        pose, state = pose_message(fit.scan_from_base), joint_message(self.robot, joints)
        message = msg.Fit(self.scan_header(), scan_id, pose, state, fit.rms, fit.explained, 0, 0, 0)
        self._summary = f"arm found: {fit.explained:.0%} explained, {fit.rms * 1000:.1f} mm rms"
        # The base is the parent, since in an existing cell it already has one of its own.
        self._tf.sendTransform(
            transform_message(self.base_header(), self.frame("scan"), invert(fit.scan_from_base))
        )
        self._fit.publish(message)
        self._markers.publish(
            [markers.label(self.base_header(), "fit", self._summary, self.robot.reach, line=0)]
        )
        return {"fit": message}


main = Referencer.main
