#!/usr/bin/env python3
"""`depth_ingest` with each live source. The test starts the nodes, since it picks the headset's ports."""

import subprocess
import sys
import unittest
from pathlib import Path

import numpy as np
import rospy
import rostest
import tf2_ros
from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import PoseArray, PoseStamped
from graph import TIMEOUT, Recorder, next_message, wait_until
from sensor_msgs.msg import CameraInfo, Image
from std_msgs.msg import Header
from std_srvs.srv import SetBool

import holocell.msg as msg
from holocell.nodes.depth_messages import FrameDecoder, frame_message
from holocell.nodes.messages import image_message, matrix_of, transform_message
from holocell.sim.hl2ss_server import Hl2ssServer

ROOT = Path(__file__).resolve().parents[2]
sys.path.append(str(ROOT / "test"))

from headset_scenes import PATCH, WEARER, assert_same_view, wall_frame  # noqa: E402

FAR, NEAR = wall_frame(), wall_frame(near=True)


def decoded(message, rays_topic):
    decoder = FrameDecoder(rays_topic)
    decoder.add_rays(next_message(rays_topic, Image))
    return decoder.decode(message)


class Headsets(unittest.TestCase):
    def start(self, name, *arguments):
        node = subprocess.Popen([sys.executable, ROOT / "scripts/depth_ingest", f"__ns:=/{name}", *arguments])
        self.addCleanup(node.wait)
        self.addCleanup(node.terminate)
        rospy.wait_for_service(f"/{name}/headset/set_near", TIMEOUT)

    def test_hl2ss(self):
        server = self.enterContext(Hl2ssServer([FAR], [NEAR]))
        server.wearer, server.clock_error = WEARER, -3600.0
        server.surfaces = {b"a" * 16: (1, PATCH), b"b" * 16: (1, PATCH)}
        self.start("a", f"_hl2ss:={server.address}")
        frame = decoded(next_message("/a/depth/frames", msg.DepthFrame), "/a/depth/rays")
        assert_same_view(frame, FAR)
        assert 0 <= rospy.get_time() - frame.time < TIMEOUT
        for part in ("head", "gaze"):
            pose = next_message(f"/a/headset/{part}", PoseStamped).pose
            np.testing.assert_allclose(matrix_of(pose), getattr(WEARER, part), atol=1e-5)
        joints = next_message("/a/headset/left_hand", PoseArray).poses
        np.testing.assert_allclose([matrix_of(joint) for joint in joints], WEARER.left_hand, atol=1e-5)
        assert next_message("/a/headset/right_hand", PoseArray).poses == []
        late = Recorder("/a/headset/mesh", msg.SpatialMesh).messages
        wait_until(lambda: len({patch.id for patch in late}) == 2)
        np.testing.assert_allclose(late[0].vertices, PATCH.vertices.ravel(), atol=1e-3)

        mapped = Recorder("/a/depth/frames", msg.DepthFrame).messages
        assert rospy.ServiceProxy("/a/headset/set_near", SetBool)(True).success
        assert_same_view(
            decoded(next_message("/a/depth/near_frames", msg.DepthFrame), "/a/depth/near_rays"), NEAR
        )
        assert all(message.ranges.width == 320 for message in mapped)

    def test_a_depth_camera_and_a_sender_on_another_clock(self):
        self.start("b", "_depth_topic:=/camera/image_raw")
        assert not rospy.ServiceProxy("/b/headset/set_near", SetBool)(True).success
        frames = Recorder("/b/depth/frames", msg.DepthFrame).messages
        health = Recorder("/diagnostics", DiagnosticArray).messages
        images = rospy.Publisher("/camera/image_raw", Image, queue_size=1)
        info = rospy.Publisher("/camera/camera_info", CameraInfo, queue_size=1, latch=True)
        info.publish(CameraInfo(width=320, height=288, K=[320, 0, 0.47 * 320, 0, 320, 0.52 * 288, 0, 0, 1]))
        depth = FAR.ranges * FAR.rays[..., 2]

        def send_until(pixels, encoding, condition):
            stamps = []

            def send():
                stamps.append(rospy.Time.now())
                images.publish(image_message(Header(stamp=stamps[-1], frame_id="optical"), pixels, encoding))
                rospy.sleep(0.2)
                return condition(stamps)

            return wait_until(send)

        send_until(depth, "32FC1", lambda _: any("Check depth_world" in h.status[0].message for h in health))
        tf = tf2_ros.StaticTransformBroadcaster()
        tf.sendTransform(transform_message(Header(frame_id="world"), "optical", FAR.scan_from_sensor))
        for image in (np.rint(depth * 1000), "16UC1"), (np.where(depth > 0, depth, np.nan), "32FC1"):
            found = send_until(
                *image,
                lambda stamps: [f for f in frames for s in stamps if abs(f.header.stamp - s).to_sec() < 1e-5],
            )
            assert_same_view(decoded(found[0], "/b/depth/rays"), FAR)

        rays = rospy.Publisher("/b/headset/rays", Image, queue_size=1, latch=True)
        rays.publish(image_message(Header(frame_id="own"), FAR.rays, "32FC3"))
        sender = rospy.Publisher("/b/headset/depth", msg.DepthFrame, queue_size=1)
        wait_until(sender.get_num_connections)
        sent = rospy.Time.now()
        sender.publish(frame_message(Header(stamp=rospy.Time(12), frame_id="own"), FAR))
        (frame,) = wait_until(lambda: [frame for frame in frames if frame.brightness.data])
        assert sent <= frame.header.stamp <= rospy.Time.now()

    def test_a_camera_with_8_bit_brightness_gives_near_frames(self):
        self.start("d", "_depth_topic:=/ir/depth", "_brightness_topic:=/ir/bright", "_depth_world:=ir")
        assert rospy.ServiceProxy("/d/headset/set_near", SetBool)(True).success
        frames = Recorder("/d/depth/near_frames", msg.DepthFrame).messages
        info = rospy.Publisher("/ir/camera_info", CameraInfo, queue_size=1, latch=True)
        info.publish(CameraInfo(width=4, height=3, K=[4, 0, 2, 0, 4, 1, 0, 0, 1]))
        depth, bright = (rospy.Publisher(f"/ir/{name}", Image, queue_size=5) for name in ("depth", "bright"))
        pixels = 20 * np.arange(12).reshape(3, 4)

        def send():
            now = Header(stamp=rospy.Time.now(), frame_id="ir")
            bright.publish(image_message(Header(stamp=now.stamp - rospy.Duration(0.05)), 0 * pixels, "mono8"))
            depth.publish(image_message(now, np.full((3, 4), 500), "16UC1"))
            bright.publish(image_message(now, pixels, "mono8"))
            rospy.sleep(0.2)
            return frames

        frame = decoded(wait_until(send)[0], "/d/depth/near_rays")
        np.testing.assert_array_equal(frame.brightness, pixels)
        np.testing.assert_allclose(frame.points()[:, 2], 0.5, atol=1e-5)

    def test_a_stereo_pair(self):
        self.start("c", "_depth_topic:=/left/image", "_right_topic:=/right/image", "_depth_world:=left")
        frames = Recorder("/c/depth/frames", msg.DepthFrame).messages
        health = Recorder("/diagnostics", DiagnosticArray).messages
        wall = np.random.default_rng(0).uniform(0, 255, (60, 130)).repeat(2, axis=0).repeat(2, axis=1)
        sides = []
        for name, shift in (("left", 0), ("right", 10)):  # 10 pixels at f = 200 and 0.1 m apart: 2 m away.
            lens = [200, 0, 120, -200 * 0.1 * (name == "right"), 0, 200, 60, 0, 0, 0, 1, 0]
            info = rospy.Publisher(f"/{name}/camera_info", CameraInfo, queue_size=1, latch=True)
            info.publish(CameraInfo(width=240, height=120, K=np.reshape(lens, (3, 4))[:, :3].ravel(), P=lens))
            sides.append(
                (rospy.Publisher(f"/{name}/image", Image, queue_size=5), wall[:, shift : shift + 240])
            )

        def send(lag):
            now = rospy.Time.now()
            for (publisher, pixels), stamp in zip(sides, (now, now + rospy.Duration(lag)), strict=True):
                publisher.publish(image_message(Header(stamp=stamp, frame_id="left"), pixels, "mono8"))

        wait_until(lambda: send(1000) or any("Trigger both" in h.status[0].message for h in health))
        assert frames == []
        wait_until(lambda: send(0) or frames)
        depths = decoded(frames[0], "/c/depth/rays").points()[:, 2]
        assert len(depths) > 10000 and abs(np.median(depths) - 2) < 0.02


if __name__ == "__main__":
    rospy.init_node("headsets_test")
    rostest.rosrun("holocell", "headsets", Headsets)
