"""A ROS depth camera that has a brightness image too, and so can track tools."""

import threading
from collections import deque
from dataclasses import replace

import rospy
from sensor_msgs.msg import Image

from holocell.errors import InputError
from holocell.nodes.depth_camera import DepthCamera
from holocell.nodes.depth_messages import brightness_of
from holocell.nodes.headset_topics import HeadsetTopics
from holocell.nodes.runtime import Node

_KEPT = 10
_SKEW = 0.005  # [s]


class NearCamera(DepthCamera):
    """While `is_near`, pairs depth and brightness by their stamps into near frames. Otherwise it scans."""

    def __init__(
        self, node: Node, out: HeadsetTopics, topic: str, info_topic: str, world: str, brightness_topic: str
    ) -> None:
        self.is_near = False
        self._brightness_topic = rospy.resolve_name(brightness_topic)
        self._brightness: deque[Image] = deque(maxlen=_KEPT)
        self._arrival = threading.Condition()
        super().__init__(node, out, topic, info_topic, world)
        node.subscribe(self._brightness_topic, Image, self._on_brightness, queue_size=_KEPT)

    def _on_brightness(self, image: Image) -> None:
        with self._arrival:
            self._brightness.append(image)
            self._arrival.notify_all()

    def on_image(self, image: Image) -> None:
        if not self.is_near:
            super().on_image(image)
            return
        frame = self.frame_of(image)
        with self._arrival:
            partner = self._arrival.wait_for(lambda: self._partner_of(image), self.settings.tf_wait)
        if partner is None:
            self.skipped["no brightness"] += 1
            raise InputError(
                f"no image on {self._brightness_topic} has the stamp of one on {self.topic}. "
                "Check brightness_topic."
            )
        if (partner.width, partner.height) != (image.width, image.height):
            self.skipped["no brightness"] += 1
            raise InputError(
                f"{self._brightness_topic} has {partner.width} x {partner.height} pixels, and {self.topic} "
                f"{image.width} x {image.height}. Give the depth camera's own brightness image."
            )
        self.out.on_frame(replace(frame, brightness=brightness_of(partner)), is_near=True)

    def _partner_of(self, depth: Image) -> Image | None:
        stamp = depth.header.stamp
        return next((b for b in self._brightness if abs((b.header.stamp - stamp).to_sec()) <= _SKEW), None)
