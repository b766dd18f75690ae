"""An IMU that another ROS driver publishes, read as the other sources are."""

import queue

import rospy
from sensor_msgs.msg import Imu, MagneticField

from holocell.formats.imu_stream import ImuSample
from holocell.formats.sender_clock import SenderClock
from holocell.nodes.messages import xyz
from holocell.nodes.runtime import Node

MICROTESLA = 1e-6
QUEUE = 1000
DEFAULT_PREFIX = "people/operator/right_wrist"
_MAG_FRESH = 0.05  # [s]


class TopicImu:
    """Samples in the publisher's own units, with times on the cell's clock."""

    damaged = 0

    def __init__(self, node: Node, topic: str, mag_topic: str) -> None:
        self.fault = ""
        self._topic, self._clock = topic, SenderClock(node.settings.headset.longest_delay)
        # A SimpleQueue's timeout never ends after a slow signal handler, such as rospy's.
        self._samples: queue.Queue[ImuSample] = queue.Queue()
        self._mag: MagneticField | None = None
        self._subscribers = [node.subscribe(topic, Imu, self._on_imu, QUEUE)]
        if mag_topic:
            self._subscribers.append(node.subscribe(mag_topic, MagneticField, self._on_mag, 1))

    def read(self, wait: float = 0.1) -> list[ImuSample]:
        """Return the next sample, if one comes within `wait` [s]."""
        try:
            return [self._samples.get(timeout=wait)]
        except queue.Empty:
            return []

    def close(self) -> None:
        """Stop listening."""
        for subscriber in self._subscribers:
            subscriber.unregister()

    def _on_mag(self, message: MagneticField) -> None:
        self._mag = message

    def _on_imu(self, message: Imu) -> None:
        if -1 in (message.angular_velocity_covariance[0], message.linear_acceleration_covariance[0]):
            self.fault = f"{self._topic} marks its turn rate or acceleration as absent. Use the raw topic."
            return
        self.fault, stamp = "", message.header.stamp.to_sec()
        field, self._mag, mag = self._mag, None, None
        if field is not None and abs(field.header.stamp.to_sec() - stamp) < _MAG_FRESH:
            mag = [value / MICROTESLA for value in xyz(field.magnetic_field)]
        time = self._clock.ours(stamp, rospy.get_time())
        self._samples.put(
            ImuSample(time, xyz(message.angular_velocity), xyz(message.linear_acceleration), mag)
        )
