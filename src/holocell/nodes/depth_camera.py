"""Any ROS depth camera as a source: its images, its `camera_info`, and its pose from tf."""

import numpy as np
import rospy
from sensor_msgs.msg import CameraInfo, Image

from holocell.errors import InputError
from holocell.formats.camera_info import Camera
from holocell.formats.depth_frame import DepthFrame
from holocell.formats.depth_images import MILLIMETRE
from holocell.formats.recording import DAMAGED
from holocell.nodes.headset_topics import HeadsetTopics
from holocell.nodes.messages import pixels_of
from holocell.nodes.runtime import Node
from holocell.nodes.tf_camera import TfCamera, info_topic_of

_SATURATED = 65535


class DepthCamera(TfCamera):
    """Follows a depth image topic."""

    def __init__(self, node: Node, out: HeadsetTopics, topic: str, info_topic: str, world: str) -> None:
        super().__init__(node, out, topic, world)
        self._info_topic = rospy.resolve_name(info_topic or info_topic_of(topic))
        self._info: CameraInfo | None = None
        self._lens: tuple[Camera, np.ndarray] | None = None
        node.subscribe(self._info_topic, CameraInfo, self._on_info, queue_size=1)
        node.subscribe(self.topic, Image, self.on_image, queue_size=2)

    def _on_info(self, info: CameraInfo) -> None:
        self._info = info

    def on_image(self, image: Image) -> None:
        """Pass a depth image on, as a frame to scan with."""
        self.out.on_frame(self.frame_of(image), is_near=False)

    def frame_of(self, image: Image) -> DepthFrame:
        """Return a depth image with its rays, time and pose."""
        taken = self.taken(image)
        if self._info is None:
            self.skipped["no camera_info"] += 1
            raise InputError(f"nothing has come on {self._info_topic}. Publish it, or set camera_info_topic.")
        try:
            depth = pixels_of(image, "the image", ("16UC1", "mono16", "32FC1"))
            rays = self._rays_of(self._info, image)
        except InputError as error:
            self.skipped[DAMAGED] += 1
            raise InputError(f"{self.topic}: {error}") from error
        if depth.dtype.kind != "f":
            depth = np.where(depth == _SATURATED, 0, depth) * np.float32(MILLIMETRE)
        forward, ranges = rays[..., 2], np.zeros(depth.shape, np.float32)
        np.divide(depth, forward, out=ranges, where=(forward > 0) & np.isfinite(depth) & (depth > 0))
        return DepthFrame(taken, rays, ranges, self.pose_of(image))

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
        if "rect" in self.topic.rpartition("/")[2] and info.P[0]:
            fx, cx, fy, cy, distortion = info.P[0], info.P[2], info.P[5], info.P[6], ()
        model = info.distortion_model if distortion and info.distortion_model else "plumb_bob"
        centre = (cx - roi.x_offset) / x_bin, (cy - roi.y_offset) / y_bin
        camera = Camera(*size, fx / x_bin, fy / y_bin, *centre, model, distortion)
        if self._lens is None or self._lens[0] != camera:
            self._lens = camera, camera.rays()
        return self._lens[1]
