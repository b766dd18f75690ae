"""Asking the mapper for the scan."""

import rospy
from sensor_msgs.msg import JointState

import holocell.srv as srv
from holocell.errors import ScanError
from holocell.mapping.scan import Scan


def fetch_scan() -> tuple[Scan, str, JointState]:
    """Return the scan so far, its id, and the arm's state during it, which may be empty."""
    try:
        reply = rospy.ServiceProxy("scan/get", srv.GetScan)()
    except (rospy.ServiceException, rospy.ROSException) as error:
        raise ScanError(f"the mapper does not answer ({error}). Check that it is running.") from error
    if reply.error:
        raise ScanError(reply.error)
    return Scan.from_bytes(reply.data), reply.scan_id, reply.joints
