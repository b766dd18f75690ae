"""Asking the mapper for the scan."""

import rospy
from sensor_msgs.msg import JointState

import holocell.srv as srv
from holocell.errors import ScanError
from holocell.mapping.scan import Scan


def fetch_scan() -> tuple[Scan, str, JointState]:
    """Return the whole room so far, the scan's id, and the arm's state in it, which may be empty."""
    reply = _ask(0)
    return Scan.from_bytes(reply.data), reply.scan_id, reply.joints


def fetch_parts() -> tuple[list[tuple[Scan, JointState]], str]:
    """Return a scan and the arm's state for each pose in which it was scanned, and the scan's id.

    The first is what `fetch_scan` gives. All are in the same frame.
    """
    replies = [_ask(0)]
    replies += [_ask(part) for part in range(1, replies[0].parts)]
    if any(reply.scan_id != replies[0].scan_id for reply in replies):
        raise ScanError("the scan was cleared while it was being read. Try again.")
    # A part that began meanwhile shifts the others, so that one of them comes twice.
    by_pose = {tuple(reply.joints.position): reply for reply in replies}
    return [(Scan.from_bytes(reply.data), reply.joints) for reply in by_pose.values()], replies[0].scan_id


def _ask(part: int) -> srv.GetScanResponse:
    try:
        reply = rospy.ServiceProxy("scan/get", srv.GetScan)(part)
    except (rospy.ServiceException, rospy.ROSException) as error:
        raise ScanError(f"the mapper does not answer ({error}). Check that it is running.") from error
    if reply.error:
        raise ScanError(reply.error)
    return reply
