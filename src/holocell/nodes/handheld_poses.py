"""A tracked body's poses, from whichever kind of message a topic carries."""

from collections.abc import Callable

import numpy as np
import rospy
from geometry_msgs.msg import PoseStamped, PoseWithCovarianceStamped

from holocell.errors import InputError
from holocell.formats.sender_clock import SenderClock
from holocell.geometry.transforms import from_xyz_quaternion
from holocell.nodes.fix_messages import decoded, fix_of
from holocell.nodes.runtime import Node

_QUEUE = 20
_LONGEST_DELAY = 1.0  # A stamp that is older than this is taken to come from another clock [s].


class PoseTopic:
    """Gives each pose and its time to `take`. A body that the tracker has lost gives none.

    Some trackers repeat a lost body's last pose under new stamps. Measured poses never repeat exactly.
    """

    def __init__(self, node: Node, topic: str, take: Callable[[float, np.ndarray], None]) -> None:
        self._topic, self._take, self._clock = topic, take, SenderClock(_LONGEST_DELAY)
        self._last: np.ndarray | None = None
        node.subscribe(topic, rospy.AnyMsg, self._on_message, _QUEUE)

    def _on_message(self, raw: rospy.AnyMsg) -> None:
        try:
            if raw._connection_header["type"] == PoseWithCovarianceStamped._type:
                fused = PoseWithCovarianceStamped().deserialize(raw._buff)
                message = PoseStamped(fused.header, fused.pose.pose)
            else:
                message = decoded(raw)
            time = self._clock.ours(message.header.stamp.to_sec(), rospy.get_time())
            if (fix := fix_of(message, time, use_orientation=True)) is None:
                return
            if fix.quaternion is None:
                raise InputError("a pose has no orientation. Track a rigid body.")
            before, self._last = self._last, from_xyz_quaternion(fix.position, fix.quaternion)
            if before is None or (before != self._last).any():
                self._take(time, self._last)
        except InputError as error:
            raise InputError(f"{self._topic}: {error}") from error
