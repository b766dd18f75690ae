#!/usr/bin/env python3
"""Hand guidance on the real graph, through the bridge. The tests run in order."""

import shutil
import unittest

import numpy as np
import rospy
import rostest
from graph import Recorder, arm_joints, connect, next_message, wait_until
from std_msgs.msg import UInt32
from visualization_msgs.msg import MarkerArray

from holocell import msg
from holocell.client import Region
from holocell.errors import InputError, PlanningError
from holocell.geometry.transforms import apply
from holocell.robot.loading import DEMO_ARM, load_robot
from holocell.sim.headset import long_throw_rays, rough_seed, walk
from holocell.sim.world import cluttered_world

ROBOT = load_robot(DEMO_ARM)
WORLD = cluttered_world(ROBOT, 0)
HOME = ROBOT.tip_pose(WORLD.joints)[:3, 3]
UP = np.array([0, 0, 0.1])


def tool(joints=None):
    return ROBOT.tip_pose(arm_joints() if joints is None else joints)[:3, 3]


class Guidance(unittest.TestCase):
    @classmethod
    def setUpClass(cls):
        rospy.init_node("operator")
        cls.cell = connect()
        cls.guide = cls.cell.guide
        cls.cell.wait_until_ready()
        cls.cell.scan(walk(WORLD, 0, 32, long_throw_rays(2)))
        cls.cell.find_arm(rough_seed(WORLD, seed=0))
        cls.cell.build_scene()
        cls.guide.state(lambda state: state["links"])
        cls.targets = Recorder("guide/target", msg.GuideTarget).messages

    @classmethod
    def tearDownClass(cls):
        cls.cell.close()
        shutil.rmtree(rospy.get_param("workspace/cell"), ignore_errors=True)

    def hold(self, place, is_grabbing, until):
        """Keep a hand at a place, in the headset's world as a headset would."""

        def is_done():
            self.guide.hand(apply(WORLD.scan_from_base, place), is_grabbing, frame="cell/scan")
            return until(self.guide.state())

        wait_until(is_done, 30)

    def grab(self, place):
        self.hold(place, False, lambda state: state["sphere_state"] == "in_reach")
        self.hold(place, True, lambda state: state["sphere_state"] == "held")

    def let_go(self, place):
        self.hold(place, False, lambda state: state["sphere_state"] != "held")

    def test_1_without_control_only_the_virtual_arm_moves(self):
        self.grab(HOME)
        self.hold(HOME + UP, True, lambda state: tool(state["joints"]["position"])[2] > HOME[2] + 0.095)
        self.assertIn("not in control", self.guide.state()["notice"])
        drawn = {marker.ns: marker for marker in next_message("guide/markers", MarkerArray).markers}
        self.assertEqual((drawn["sphere"].color.r, drawn["sphere"].color.g), (1, 0.5))
        self.let_go(HOME + UP)
        self.assertEqual(self.targets, [])
        np.testing.assert_allclose(arm_joints(), WORLD.joints, atol=1e-6)

    def test_2_a_virtual_recording_replays_unless_the_scene_blocks_it(self):
        with self.assertRaisesRegex(InputError, "gain"):
            self.guide.configure(gain=0)
        self.cell.take_control()
        self.guide.configure(is_virtual_only=True)
        self.guide.record()
        self.grab(HOME)
        self.hold(HOME + UP, True, lambda state: tool(state["joints"]["position"])[2] > HOME[2] + 0.099)
        self.let_go(HOME + UP)
        with self.assertRaisesRegex(InputError, "cannot name a program"):
            self.guide.save("../lift")
        self.assertEqual(self.guide.save("lift"), "lift")
        self.assertEqual(self.targets, [])
        self.guide.configure(is_virtual_only=False)
        self.cell.scene.set_zone("lamp", Region.sphere(HOME + UP, 0.02))
        with self.assertRaisesRegex(PlanningError, "lamp"):
            self.cell.program.check()
        self.cell.scene.undo()
        self.cell.execute(self.cell.plan_program(), lambda: True, confirm_unseen=True)
        np.testing.assert_allclose(tool(), HOME + UP, atol=0.005)

    def test_3_the_real_arm_follows_is_recorded_and_replays(self):
        start = tool()
        self.cell.gate.set_mode("guide", confirm_unseen=True)
        self.guide.record()
        self.grab(start)
        self.hold(start - UP, True, lambda _: np.linalg.norm(tool() - start + UP) < 0.003)
        wait_until(lambda: not self.targets[-1].is_held)
        self.guide.state(lambda state: "no longer tracked" in state["notice"])
        wait_until(lambda: next_message("gate/state", msg.GateState).state == "idle")
        self.cell.gate.set_mode("try")
        end = arm_joints()
        self.assertEqual(self.guide.save("lift"), "lift-2")
        plan = self.cell.plan_program()
        np.testing.assert_allclose(plan.positions[-1], end, atol=1e-3)
        self.assertLess(np.linalg.norm(plan.tool_path - start, axis=1).min(), 0.002)
        self.cell.execute(plan, lambda: True, confirm_unseen=True)
        self.assertEqual(next_message("sim/collisions", UInt32).data, 0)


if __name__ == "__main__":
    rostest.rosrun("holocell", "guidance", Guidance)
