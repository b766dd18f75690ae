"""What `depth_ingest` publishes, whichever source it comes from."""

import threading
import zlib
from collections.abc import Callable
from typing import Any

import numpy as np
import rospy
import tf2_ros
from geometry_msgs.msg import Point, Pose, PoseArray, PoseStamped, Quaternion
from scipy.spatial.transform import Rotation
from sensor_msgs.msg import Image
from std_msgs.msg import Header

import holocell.msg as msg
from holocell.formats.depth_frame import DepthFrame
from holocell.formats.wearer import Wearer
from holocell.geometry.mesh import Mesh
from holocell.nodes.depth_messages import frame_message
from holocell.nodes.messages import image_message, pose_message, transform_message
from holocell.nodes.runtime import Node, latched

QUEUE, NEAR_QUEUE = 200, 10
_MESH_QUEUE = 2000


class FrameTopic:
    """Frames on one topic, and their ray table on another whenever it changes."""

    def __init__(self, frames: str, rays: str, queue: int) -> None:
        self.count = 0
        self.publisher = rospy.Publisher(frames, msg.DepthFrame, queue_size=queue)
        self._rays = latched(rays, Image)
        self._lock = threading.Lock()
        self._sent_rays: np.ndarray | None = None
        self._sensor = ""

    def send(self, frame: DepthFrame, stamp: rospy.Time) -> None:
        """Publish a frame that was taken at `stamp`."""
        with self._lock:
            if frame.rays is not self._sent_rays:
                # Named by content, so that a frame is never joined with an older table of the same sensor.
                self._sent_rays, self._sensor = frame.rays, f"rays_{zlib.crc32(frame.rays.tobytes()):08x}"
                self._rays.publish(image_message(Header(frame_id=self._sensor), frame.rays, "32FC3"))
            self.publisher.publish(frame_message(Header(stamp=stamp, frame_id=self._sensor), frame))
            self.count += 1


class _Patches(rospy.SubscribeListener):
    """The spatial mesh. A latch would give a late subscriber only the last patch, so this gives it all."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._patches: dict[str, msg.SpatialMesh] = {}
        self._publisher = rospy.Publisher(
            "headset/mesh", msg.SpatialMesh, subscriber_listener=self, queue_size=_MESH_QUEUE
        )

    def send(self, patch: msg.SpatialMesh) -> None:
        with self._lock:
            self._patches[patch.id] = patch
            if not patch.triangles:
                del self._patches[patch.id]
        self._publisher.publish(patch)

    def peer_subscribe(self, topic: str, to_all: Any, to_peer: Callable[[Any], None]) -> None:
        with self._lock:
            for patch in self._patches.values():
                to_peer(patch)


class HeadsetTopics:
    """Publishes in the scan frame. The times that it is given are on the cell's clock."""

    def __init__(self, node: Node) -> None:
        self.far = FrameTopic("depth/frames", "depth/rays", QUEUE)
        self.near = FrameTopic("depth/near_frames", "depth/near_rays", NEAR_QUEUE)
        self._node = node
        self._tf = tf2_ros.TransformBroadcaster()
        self._pose, self._head, self._gaze = (
            rospy.Publisher(f"headset/{name}", PoseStamped, queue_size=5) for name in ("pose", "head", "gaze")
        )
        self._left, self._right = (
            rospy.Publisher(f"headset/{side}_hand", PoseArray, queue_size=5) for side in ("left", "right")
        )
        self._patches = _Patches()

    def on_frame(self, frame: DepthFrame, is_near: bool) -> None:
        """Publish a frame and its sensor's pose. A near frame is kept out of the map."""
        self._node.guarded(lambda _: self._send_frame(frame, self.near if is_near else self.far))(None)

    def on_wearer(self, wearer: Wearer) -> None:
        """Publish the head and gaze if they are tracked, and both hands."""
        self._node.guarded(self._send_wearer)(wearer)

    def on_patch(self, name: str, mesh: Mesh) -> None:
        """Publish a patch of the spatial mesh."""
        vertices, triangles = mesh.vertices.ravel().tolist(), mesh.faces.ravel().tolist()
        self._node.guarded(self._patches.send)(
            msg.SpatialMesh(self._node.scan_header(), name, vertices, triangles)
        )

    def _header(self, time: float) -> Header:
        return Header(stamp=rospy.Time.from_sec(max(time, 0.0)), frame_id=self._node.frame("scan"))

    def _send_frame(self, frame: DepthFrame, topic: FrameTopic) -> None:
        header = self._header(frame.time)
        topic.send(frame, header.stamp)
        self._pose.publish(PoseStamped(header, pose_message(frame.scan_from_sensor)))
        self._tf.sendTransform(transform_message(header, self._node.frame("headset"), frame.scan_from_sensor))

    def _send_wearer(self, wearer: Wearer) -> None:
        header = self._header(wearer.time)
        for publisher, pose in ((self._head, wearer.head), (self._gaze, wearer.gaze)):
            if pose is not None:
                publisher.publish(PoseStamped(header, pose_message(pose)))
        for publisher, joints in ((self._left, wearer.left_hand), (self._right, wearer.right_hand)):
            publisher.publish(PoseArray(header, [] if joints is None else _pose_messages(joints)))


def _pose_messages(poses: np.ndarray) -> list[Pose]:
    turns = Rotation.from_matrix(poses[:, :3, :3]).as_quat().tolist()
    return [Pose(Point(*p), Quaternion(*q)) for p, q in zip(poses[:, :3, 3].tolist(), turns, strict=True)]
