#!/usr/bin/env python3
"""From a simulated pen in near frames to the arm's motion, given the true base pose."""

import shutil
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path

import numpy as np
import rospy
import rostest
from graph import TIMEOUT, Recorder, connect, next_message, wait_until
from scipy.spatial import KDTree
from sensor_msgs.msg import Image, JointState
from std_msgs.msg import Header, UInt32

from holocell import msg, srv
from holocell.geometry.transforms import from_xyz_rpy, transform
from holocell.nodes.depth_messages import frame_message
from holocell.nodes.messages import image_message, pose_message
from holocell.robot.loading import DEMO_ARM, load_robot
from holocell.sim.marker_camera import MarkerCamera
from holocell.sim.world import cluttered_world
from holocell.tracking.tool_files import write_tool

ROOT = Path(__file__).resolve().parents[2]
sys.path.insert(0, str(ROOT))

from benchmarks.control.fault_rig import saved_cell  # noqa: E402
from benchmarks.pen.drawing import PEN, TIP_FROM_SENSOR, pen_at  # noqa: E402

ROBOT = load_robot(DEMO_ARM)
WORLD = cluttered_world(ROBOT, 0)
START = transform(translation=(-0.05, 0.05, 0.08)) @ ROBOT.tip_pose(WORLD.joints)


def base_from_tip(share):
    """A wave 12 cm long, along which the pen leans by 11 degrees."""
    return START @ from_xyz_rpy((0.015 * np.sin(2 * np.pi * share), 0.12 * share, 0), (0.2 * share, 0, 0))


class PenToMotion(unittest.TestCase):
    def setUp(self):
        rospy.init_node("wearer")
        folder = Path(
            shutil.copytree(saved_cell(), f"{self.enterContext(tempfile.TemporaryDirectory())}/cell")
        )
        (folder / "tools").mkdir()
        write_tool(folder / "tools/pen.yaml", PEN)
        for name in ("workspace", "tool_tracker"):
            node = subprocess.Popen(
                [sys.executable, ROOT / "scripts" / name, "__ns:=/cell", f"_cell:={folder}"]
            )
            self.addCleanup(node.wait)
            self.addCleanup(node.terminate)
        for service in ("pen/command", "headset/set_near", "program/edit"):
            rospy.wait_for_service(service, TIMEOUT)
        self.command = rospy.ServiceProxy("pen/command", srv.PenCommand)
        self.tracking = rospy.Publisher("tracking", msg.Tracking, queue_size=5, latch=True)
        self.rays = rospy.Publisher("headset/near_rays", Image, queue_size=1, latch=True)
        self.frames = rospy.Publisher("headset/near_depth", msg.DepthFrame, queue_size=5)
        self.tools = Recorder("pen/tools", msg.TrackedTools).messages
        self.states = Recorder("pen/state", msg.PenState).messages
        self.camera, self.time = MarkerCamera(0), rospy.get_time() - 60
        self.rays.publish(image_message(Header(frame_id="near"), self.frame(0).rays, "32FC3"))
        wait_until(self.frames.get_num_connections)

    def frame(self, share):
        self.time += 1 / 45
        pen = PEN, WORLD.scan_from_base @ pen_at(base_from_tip(share))
        return self.camera.frame(self.time, WORLD.scan_from_base @ START @ TIP_FROM_SENSOR, [pen], strays=3)

    def show(self, share):
        """Send a frame, and wait for its answer."""
        frame = self.frame(share)
        self.frames.publish(frame_message(Header(stamp=rospy.Time(frame.time), frame_id="near"), frame))
        wait_until(lambda: any(abs(m.header.stamp.to_sec() - frame.time) < 1e-3 for m in self.tools[-3:]))

    def do(self, action, **fields):
        self.assertEqual(self.command(action=action, **fields).error, "")

    def test_the_tool_follows_a_stroke_within_3_mm(self):
        self.do("track")
        self.assertIn("Find the arm", self.command(action="begin_stroke").error)
        self.tracking.publish(state="tracking", scan_from_base=pose_message(WORLD.scan_from_base))
        wait_until(lambda: not self.command(action="begin_stroke").error)
        for share in (1 - np.cos(np.linspace(0, np.pi, 90))) / 2:
            self.show(share)
        self.do("end")
        self.assertIn("tolerance", self.command(action="save", tolerance=-1).error)
        self.do("save", name="wave")
        wait_until(lambda: self.states[-1].notice.startswith("saved wave"))
        self.assertEqual((self.states[-1].is_tracking, list(self.states[-1].starts)), (True, [0]))

        with connect() as cell:
            plan = cell.plan_program()
            joints = Recorder("joint_states", JointState).messages
            cell.execute(plan, lambda: True, confirm_unseen=True, speed=1.0)
        tool = ROBOT.tip_pose(np.array([each.position for each in joints]))
        stroke = np.array([base_from_tip(share) for share in np.linspace(0, 1, 1000)])
        first, last = KDTree(tool[:, :3, 3]).query(stroke[[0, -1], :3, 3])[1]
        misses, nearest = KDTree(stroke[:, :3, 3]).query(tool[first : last + 1, :3, 3])
        ends = np.linalg.norm(tool[[first, last], :3, 3] - stroke[[0, -1], :3, 3], axis=1)
        tilts = np.arccos(np.sum(tool[first : last + 1, :3, 2] * stroke[nearest, :3, 2], axis=1).clip(-1, 1))
        rospy.loginfo(f"worst: {1000 * max(*misses, *ends):.2f} mm, {np.degrees(tilts.max()):.2f} degrees")
        self.assertLess(max(*misses, *ends), 0.003)
        self.assertLess(np.degrees(tilts.max()), 3)
        self.assertEqual(next_message("sim/collisions", UInt32).data, 0)

        self.do("begin_stroke")
        self.tracking.publish(state="lost", reason="the headset jumped")
        wait_until(lambda: self.states[-1].notice == "the stroke was ended: the headset jumped")
        self.assertEqual(self.command(action="touch").error, "the headset jumped")
        wait_until(lambda: self.tools[-1].tools[0].state == "lost")


if __name__ == "__main__":
    rostest.rosrun("holocell", "pen", PenToMotion)
