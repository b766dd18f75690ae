"""The `depth_ingest` node: every depth source becomes checked frames, and the headset's pose."""

import threading
import zlib
from pathlib import Path
from typing import Any

import numpy as np
import rospy
import tf2_ros
from geometry_msgs.msg import PoseStamped
from sensor_msgs.msg import Image
from std_msgs.msg import Header

import holocell.msg as msg
from holocell.formats.depth_frame import DepthFrame
from holocell.formats.recording import Recording
from holocell.formats.scan_sources import open_recording
from holocell.nodes.depth_messages import FrameDecoder, frame_message
from holocell.nodes.messages import image_message, pose_message, transform_message
from holocell.nodes.runtime import OK, Node, latched

_QUEUE = 200
_LONGEST_PAUSE = 0.2


class DepthIngest(Node):
    """Takes frames sent over the bridge, or plays the recording in `~recording`."""

    def __init__(self) -> None:
        super().__init__()
        self._frames = rospy.Publisher("depth/frames", msg.DepthFrame, queue_size=_QUEUE)
        self._rays = latched("depth/rays", Image)
        self._pose = rospy.Publisher("headset/pose", PoseStamped, queue_size=5)
        self._tf = tf2_ros.TransformBroadcaster()
        self._sending = threading.Lock()
        self._sent_rays: np.ndarray | None = None
        self._sensor = ""
        self._count = 0
        path = rospy.get_param("~recording", "")
        self._recording = open_recording(Path(path)) if path else None
        self._decoder = FrameDecoder("headset/rays")
        self.subscribe("headset/rays", Image, self._decoder.add_rays, queue_size=None)
        self.subscribe("headset/depth", msg.DepthFrame, self._on_depth, queue_size=_QUEUE)

    def spin(self) -> None:
        if self._recording is not None:
            self.guarded(self._play)(self._recording)
        super().spin()

    def health(self) -> tuple[int, str, dict[str, Any]]:
        skipped = self._recording.skipped if self._recording is not None else {}
        values = {"frames": self._count} | {f"skipped, {reason}": count for reason, count in skipped.items()}
        return OK, f"{self._count} frames" if self._count else "waiting for depth", values

    def _on_depth(self, message: msg.DepthFrame) -> None:
        self._send(self._decoder.decode(message), message.header.stamp)

    def _play(self, recording: Recording) -> None:
        while self._frames.get_num_connections() == 0:
            rospy.sleep(0.05)
        last_time = None
        for frame in recording:
            if last_time is not None:
                rospy.sleep(min(frame.time - last_time, _LONGEST_PAUSE))
            last_time = frame.time
            self._send(frame, rospy.Time.now())
        for warning in recording.warnings:
            rospy.logwarn(warning)
        rospy.loginfo(f"played {self._count} frames of {recording.path}")

    def _send(self, frame: DepthFrame, stamp: rospy.Time) -> None:
        with self._sending:
            if frame.rays is not self._sent_rays:
                # Named by content, so that a frame is never joined with an older table of the same sensor.
                self._sent_rays, self._sensor = frame.rays, f"rays_{zlib.crc32(frame.rays.tobytes()):08x}"
                self._rays.publish(image_message(Header(frame_id=self._sensor), frame.rays, "32FC3"))
            self._frames.publish(frame_message(Header(stamp=stamp, frame_id=self._sensor), frame))
            self._count += 1
        header = self.scan_header()
        self._pose.publish(PoseStamped(header, pose_message(frame.scan_from_sensor)))
        self._tf.sendTransform(transform_message(header, self.frame("headset"), frame.scan_from_sensor))


main = DepthIngest.main
