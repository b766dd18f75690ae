"""Any ROS depth camera as a source: its images, its `camera_info`, and its pose from tf."""

import time
from collections import Counter

import numpy as np
import rospy
import tf2_ros
from geometry_msgs.msg import Pose
from sensor_msgs.msg import CameraInfo, Image

from holocell.errors import InputError
from holocell.formats.camera_info import Camera
from holocell.formats.depth_frame import DepthFrame
from holocell.formats.depth_images import MILLIMETRE
from holocell.formats.recording import DAMAGED, NO_POSE
from holocell.formats.sender_clock import SenderClock
from holocell.nodes.headset_topics import HeadsetTopics
from holocell.nodes.messages import matrix_of, pixels_of
from holocell.nodes.runtime import Node

_SATURATED = 65535


class DepthCamera:
    """Follows `topic`, and takes the tf frame `world` as the scan frame."""

    def __init__(self, node: Node, out: HeadsetTopics, topic: str, info_topic: str, world: str) -> None:
        self.skipped: Counter[str] = Counter()
        self.clock = SenderClock(node.settings.headset.longest_delay)
        self._settings, self._out, self._world = node.settings.headset, out, world.lstrip("/")
        self._topic = rospy.resolve_name(topic)
        self._info_topic = rospy.resolve_name(info_topic or f"{self._topic.rpartition('/')[0]}/camera_info")
        self._info: CameraInfo | None = None
        self._lens: tuple[Camera, np.ndarray] | None = None
        self._heard = time.monotonic()
        self._tf = tf2_ros.Buffer(debug=False)
        self._listener = tf2_ros.TransformListener(self._tf)
        node.subscribe(self._info_topic, CameraInfo, self._on_info, queue_size=1)
        node.subscribe(self._topic, Image, self._on_image, queue_size=2)

    @property
    def faults(self) -> dict[str, str]:
        """What is wrong now, by topic."""
        if time.monotonic() - self._heard < self._settings.timeout:
            return {}
        return {self._topic: f"{self._topic} is silent. Start the camera, or check depth_topic."}

    def _on_info(self, info: CameraInfo) -> None:
        self._info = info

    def _on_image(self, image: Image) -> None:
        self._heard = time.monotonic()
        taken = self.clock.ours(image.header.stamp.to_sec(), rospy.get_time())
        if self._info is None:
            self.skipped["no camera_info"] += 1
            raise InputError(f"nothing has come on {self._info_topic}. Publish it, or set camera_info_topic.")
        try:
            depth = pixels_of(image, "the image", ("16UC1", "mono16", "32FC1"))
            rays = self._rays_of(self._info, image)
        except InputError as error:
            self.skipped[DAMAGED] += 1
            raise InputError(f"{self._topic}: {error}") from error
        if depth.dtype.kind != "f":
            depth = np.where(depth == _SATURATED, 0, depth) * np.float32(MILLIMETRE)
        forward, ranges = rays[..., 2], np.zeros(depth.shape, np.float32)
        np.divide(depth, forward, out=ranges, where=(forward > 0) & np.isfinite(depth) & (depth > 0))
        self._out.on_frame(DepthFrame(taken, rays, ranges, self._pose_of(image)), is_near=False)

    def _rays_of(self, info: CameraInfo, image: Image) -> np.ndarray:
        x_bin, y_bin, roi = info.binning_x or 1, info.binning_y or 1, info.roi
        size = (roi.width or info.width) // x_bin, (roi.height or info.height) // y_bin
        if size != (image.width, image.height):
            raise InputError(
                f"it has {image.width} x {image.height} pixels, but {self._info_topic} is for "
                f"{size[0]} x {size[1]}. Set camera_info_topic to the depth image's own."
            )
        fx, _, cx, _, fy, cy = info.K[:6]
        distortion = tuple(info.D)
        if "rect" in self._topic.rpartition("/")[2] and info.P[0]:
            fx, cx, fy, cy, distortion = info.P[0], info.P[2], info.P[5], info.P[6], ()
        model = info.distortion_model if distortion and info.distortion_model else "plumb_bob"
        centre = (cx - roi.x_offset) / x_bin, (cy - roi.y_offset) / y_bin
        camera = Camera(*size, fx / x_bin, fy / y_bin, *centre, model, distortion)
        if self._lens is None or self._lens[0] != camera:
            self._lens = camera, camera.rays()
        return self._lens[1]

    def _pose_of(self, image: Image) -> np.ndarray:
        sensor, wait = image.header.frame_id.lstrip("/"), rospy.Duration.from_sec(self._settings.tf_wait)
        try:
            found = self._tf.lookup_transform(self._world, sensor, image.header.stamp, wait).transform
        except tf2_ros.TransformException as error:
            self.skipped[NO_POSE] += 1
            is_late = isinstance(error, tf2_ros.ExtrapolationException)
            raise InputError(
                f"{self._topic}: tf has no pose of {sensor!r} in {self._world!r}"
                + (" at the image's time. Stamp both on one clock." if is_late else ". Check depth_world.")
            ) from error
        return matrix_of(Pose(found.translation, found.rotation))
