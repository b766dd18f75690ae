"""What the live ROS cameras share: a clock, a pose from tf, and noticing silence."""

import time
from collections import Counter

import numpy as np
import rospy
import tf2_ros
from geometry_msgs.msg import Pose
from sensor_msgs.msg import Image

from holocell.errors import InputError
from holocell.formats.recording import NO_POSE
from holocell.formats.sender_clock import SenderClock
from holocell.nodes.headset_topics import HeadsetTopics
from holocell.nodes.messages import matrix_of
from holocell.nodes.runtime import Node


def info_topic_of(topic: str) -> str:
    """Return the `camera_info` beside an image topic."""
    return f"{rospy.resolve_name(topic).rpartition('/')[0]}/camera_info"


class TfCamera:
    """Follows `topic`, and takes the tf frame `world` as the scan frame."""

    def __init__(self, node: Node, out: HeadsetTopics, topic: str, world: str) -> None:
        self.skipped: Counter[str] = Counter()
        self.clock = SenderClock(node.settings.headset.longest_delay)
        self.settings, self.out, self._world = node.settings.headset, out, world.lstrip("/")
        self.topic = rospy.resolve_name(topic)
        self._heard = time.monotonic()
        self._tf = tf2_ros.Buffer(debug=False)
        self._listener = tf2_ros.TransformListener(self._tf)

    @property
    def faults(self) -> dict[str, str]:
        """What is wrong now, by topic."""
        if time.monotonic() - self._heard < self.settings.timeout:
            return {}
        return {self.topic: f"{self.topic} is silent. Start the camera, or check depth_topic."}

    def taken(self, image: Image) -> float:
        """Hear an image, and return when it was taken on the cell's clock."""
        self._heard = time.monotonic()
        return self.clock.ours(image.header.stamp.to_sec(), rospy.get_time())

    def pose_of(self, image: Image) -> np.ndarray:
        """Return where the camera was in the scan frame when it took an image."""
        sensor, wait = image.header.frame_id.lstrip("/"), rospy.Duration.from_sec(self.settings.tf_wait)
        try:
            found = self._tf.lookup_transform(self._world, sensor, image.header.stamp, wait).transform
        except tf2_ros.TransformException as error:
            self.skipped[NO_POSE] += 1
            is_late = isinstance(error, tf2_ros.ExtrapolationException)
            raise InputError(
                f"{self.topic}: tf has no pose of {sensor!r} in {self._world!r}"
                + (" at the image's time. Stamp both on one clock." if is_late else ". Check depth_world.")
            ) from error
        return matrix_of(Pose(found.translation, found.rotation))
