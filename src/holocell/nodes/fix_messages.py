"""Fixes for the IMU filter, from whichever kind of message a topic carries."""

import genpy
import numpy as np
import rospy
from geometry_msgs.msg import PointStamped, PoseArray, PoseStamped, TransformStamped
from std_msgs.msg import Header

from holocell.errors import InputError
from holocell.geometry.transforms import apply, from_xyz_quaternion, quaternion_of
from holocell.nodes.messages import xyz
from holocell.tracking.fusion_types import Fix

_KINDS = {kind._type: kind for kind in (PoseArray, PoseStamped, TransformStamped, PointStamped)}


def decoded(raw: rospy.AnyMsg) -> genpy.Message:
    """Return the message that was taken without knowing its type."""
    name = raw._connection_header["type"]
    if name not in _KINDS:
        raise InputError(f"it carries {name}. Send one of {', '.join(_KINDS)}.")
    try:
        return _KINDS[name]().deserialize(raw._buff)
    except genpy.DeserializationError as error:
        raise InputError(f"a message is no {name}. Check its publisher.") from error


def fix_of(message: genpy.Message, time: float, use_orientation: bool) -> Fix | None:
    """Return the fix in a message, or None if it says that tracking is lost."""
    turn = None
    if isinstance(message, PoseArray):
        # A hand bends at the wrist, so its orientation is not that of an IMU on the forearm.
        position = message.poses[0].position if message.poses else None
    elif isinstance(message, PointStamped):
        position = message.point
    elif isinstance(message, PoseStamped):
        position, turn = message.pose.position, message.pose.orientation
    else:
        position, turn = message.transform.translation, message.transform.rotation
    # Motion capture drivers send NaN, or exact zeros, for a body that they have lost.
    if position is None or np.isnan(xyz(position)).any() or not any(xyz(position)):
        return None
    quaternion = (*xyz(turn), turn.w) if turn is not None and use_orientation else ()
    return Fix(time, xyz(position), quaternion if any(quaternion) else None)


def moved(fix: Fix, ours_from_theirs: np.ndarray) -> Fix:
    """Return a fix in another frame."""
    row = fix.row()
    if fix.quaternion is None:
        return Fix(fix.time, apply(ours_from_theirs, row[1:4]))
    pose = ours_from_theirs @ from_xyz_quaternion(row[1:4], row[4:])
    return Fix(fix.time, pose[:3, 3], quaternion_of(pose))


def frame_of(header: Header) -> str:
    """Return a header's frame as tf2 spells it."""
    return str(header.frame_id).lstrip("/")
