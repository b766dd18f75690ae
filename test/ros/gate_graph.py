#!/usr/bin/env python3
"""The gate's automatic and guide modes on the real graph. The tests run in order."""

import json
import shutil
import unittest
from pathlib import Path

import numpy as np
import rospkg
import rospy
import rostest
from geometry_msgs.msg import PoseStamped
from graph import Recorder, arm_joints, connect, next_message, wait_until
from sensor_msgs.msg import JointState
from std_msgs.msg import UInt32
from trajectory_msgs.msg import JointTrajectory

from holocell import msg
from holocell.errors import MotionRefusedError
from holocell.robot.loading import DEMO_ARM, load_robot
from holocell.sim.headset import long_throw_rays, rough_seed, walk
from holocell.sim.world import cluttered_world

WORLD = cluttered_world(load_robot(DEMO_ARM), 0)
HOME = WORLD.joints
AWAY = HOME + np.array([0.1, 0, 0, 0, 0, 0.3])


class Gate(unittest.TestCase):
    @classmethod
    def setUpClass(cls):
        rospy.init_node("operator")
        cls.cell = connect()
        cls.cell.wait_until_ready()
        cls.events = Recorder("gate/events", msg.GateEvent).messages
        cls.trajectories = Recorder("arm/trajectory", JointTrajectory).messages
        cls.heads = rospy.Publisher("headset/head", PoseStamped, queue_size=1)
        cls.targets = rospy.Publisher("guide/target", msg.GuideTarget, queue_size=10)
        cls.cell.scan(walk(WORLD, 0, 32, long_throw_rays(2)))
        cls.cell.find_arm(rough_seed(WORLD, seed=0))
        cls.cell.build_scene()
        cls.cell.take_control()

    @classmethod
    def tearDownClass(cls):
        cls.cell.close()
        shutil.rmtree(rospy.get_param("workspace/cell"), ignore_errors=True)

    def refusal_of(self, plan):
        with self.assertRaises(MotionRefusedError) as refusal:
            self.cell.execute(plan)
        return str(refusal.exception)

    def test_1_approved_paths_run_with_no_hold_and_pause_and_resume(self):
        cell, gate, plans = self.cell, self.cell.gate, []
        for start, goal in ((None, AWAY), (AWAY, HOME)):
            plans.append(cell.plan_move(goal, start))
            gate.approve(plans[-1], confirm_unseen=True)
        gate.set_mode("automatic")
        self.assertIn("head is not tracked", self.refusal_of(plans[0]))
        head = rospy.Timer(rospy.Duration(0.05), lambda _: self.heads.publish(PoseStamped()))
        self.addCleanup(head.shutdown)
        wait_until(lambda: "head is not tracked" not in self.refusal_of(plans[1]))
        self.assertIn("has moved", self.refusal_of(plans[1]))
        self.assertIn("not approved", self.refusal_of(cell.plan_move(AWAY)))
        paused_at = []

        def pause_once(progress):
            if progress > 0 and not paused_at:
                gate.pause()
                wait_until(lambda: gate.state()["is_paused"] and gate.state()["state"] == "waiting")
                paused_at.append(gate.state()["progress"])
                gate.resume()

        gate.set_override(0.4)
        cell.execute(plans[0], on_progress=pause_once)
        self.assertLess(paused_at[0], 1)
        np.testing.assert_allclose(arm_joints(), AWAY, atol=0.003)
        gate.set_override(1)
        cell.execute(plans[1])
        np.testing.assert_allclose(arm_joints(), HOME, atol=0.003)

    def test_2_a_target_is_followed_and_nan_ends_the_grab(self):
        def pull(target, until):
            def is_done():
                self.targets.publish(self.cell._control.key, True, JointState(position=target))
                return until()

            wait_until(is_done)

        self.cell.gate.set_mode("guide", confirm_unseen=True)
        pull(AWAY, lambda: np.abs(arm_joints() - AWAY).max() < 0.003)
        pull(AWAY * np.nan, lambda: "nan" in self.cell.gate.state()["reason"])
        self.assertEqual(next_message("sim/collisions", UInt32).data, 0)
        self.assertEqual({any(each.points[-1].velocities) for each in self.trajectories}, {False})

    def test_3_it_is_all_logged(self):
        self.assertEqual({event.kind for event in self.events}, {"command", "refusal", "stop"})
        path = Path(rospkg.get_ros_home(), "holocell/cell/gate.jsonl")
        last = self.events[-1].text
        wait_until(lambda: last in [json.loads(line)["text"] for line in path.read_text().splitlines()[-50:]])


if __name__ == "__main__":
    rostest.rosrun("holocell", "gate", Gate)
