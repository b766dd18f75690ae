#!/usr/bin/env python3
"""The gate's automatic and guide modes, with people, on the real graph. The tests run in order."""

import json
import shutil
import sys
import unittest
from itertools import cycle
from pathlib import Path

import numpy as np
import rospkg
import rospy
import rostest
from gate_people import Person
from geometry_msgs.msg import Point
from graph import Recorder, arm_joints, connect, next_message, wait_until
from sensor_msgs.msg import JointState
from std_msgs.msg import Header, UInt32
from trajectory_msgs.msg import JointTrajectory

from holocell import msg
from holocell.errors import MotionRefusedError
from holocell.geometry.transforms import transform
from holocell.nodes.messages import pose_message
from holocell.robot.loading import DEMO_ARM, load_robot
from holocell.sim.headset import long_throw_rays, rough_seed, walk
from holocell.sim.world import cluttered_world

sys.path.insert(0, str(Path(__file__).resolve().parents[2]))

from benchmarks.control.kill_round import KillRound

WORLD = cluttered_world(load_robot(DEMO_ARM), 0)
HOME = WORLD.joints
AWAY = HOME + np.array([0.1, 0, 0, 0, 0, 0.3])
LEFT, UP = HOME + np.array([[0.1, 0, 0, 0, 0, 0], [0, -0.2, 0, 0, 0, 0]])
FAR = 7.0


def tool_at(joints):
    return WORLD.robot.tip_pose(joints)[:3, 3]


class Gate(unittest.TestCase):
    @classmethod
    def setUpClass(cls):
        rospy.init_node("operator")
        cls.cell = connect()
        cls.cell.wait_until_ready()
        cls.events = Recorder("gate/events", msg.GateEvent).messages
        cls.trajectories = Recorder("arm/trajectory", JointTrajectory).messages
        cls.commands = Recorder("arm/command", JointState).messages
        cls.operator = Person(WORLD, "headset", tool_at(HOME), FAR)
        cls.intentions = rospy.Publisher("intention/state", msg.Intention, queue_size=10)
        cls.hands = rospy.Publisher("guide/hand", msg.GuideHand, queue_size=1)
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

    def gate_says(self, state, reason=""):
        wait_until(lambda: (now := self.cell.gate.state())["state"] == state and reason in now["reason"])

    def wait_for_motion(self):
        sent = len(self.commands)
        wait_until(lambda: len(self.commands) > sent + 10)

    def test_1_approved_paths_run_with_no_hold_and_pause_and_resume(self):
        cell, gate, plans = self.cell, self.cell.gate, []
        for start, goal in ((None, AWAY), (AWAY, HOME)):
            plans.append(cell.plan_move(goal, start))
            gate.approve(plans[-1], confirm_unseen=True)
        gate.set_mode("automatic")
        cell.people.separation(lambda now: now["speed"] == 0 and "nobody's head" in now["reason"])
        self.assertIn("head is not tracked", gate.state()["warning"])
        self.operator.is_tracked = True
        wait_until(lambda: gate.state()["speed"] > 0 and not gate.state()["warning"])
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

    def test_2_the_arm_gives_way_and_is_at_rest_before_contact_and_goes_on(self):
        cell, gate, plans = self.cell, self.cell.gate, []
        gate.forget()
        for start, goal in ((HOME, LEFT), (LEFT, HOME), (HOME, UP), (UP, HOME)):
            plans.append(cell.plan_move(goal, start))
            gate.approve(plans[-1], confirm_unseen=True, speed=1.0)
        cell.people.set_goal("tray", tool_at(LEFT))
        ann = Person(WORLD, "people/ann", tool_at(LEFT), 0.4)
        ann.is_tracked = True
        ann.walk_to(0.0, speed=0.5)
        cell.people.intention("ann", lambda now: now["leading"] == "tray")
        near = cell.people.separation(lambda now: now["person"] == "ann" and now["link"])
        self.assertEqual(near["speed"], 0)
        gate.start_work()
        move = cell.people.next_move(lambda move: move["plan_id"])
        self.assertEqual((move["plan_id"], move["yielded_plan_id"]), (plans[2].id, plans[0].id))
        self.gate_says("waiting", "ann's")

        for bearing, speed in ((0.0, 2.0), (1.2, 2.0), (-1.2, 1.6)):
            ann.bearing, ann.distance = bearing, 4.0
            self.wait_for_motion()
            touched = ann.walk_to(0.0, speed, touches=lambda: self.commands[-1].position)
            self.gate_says("waiting", "ann's")
            self.assertLess(self.commands[-1].header.stamp.to_sec(), touched - 0.1)

        ann.distance = FAR
        self.wait_for_motion()
        with self.assertRaisesRegex(MotionRefusedError, "still tracked"):
            gate.dismiss("ann")
        ann.is_tracked = False
        self.gate_says("waiting", "ann's head is not tracked")
        gate.dismiss("ann")
        goals, picks = [msg.IntentGoal("tray", Point(*tool_at(LEFT)), 1.0)], cycle(("", "tray"))

        def is_picked():
            self.intentions.publish(person="bob", goals=goals, picked=next(picks))
            return cell.people.next_move()["reason"] == "bob picked tray"

        wait_until(is_picked)
        self.wait_for_motion()
        gate.end_work()
        cell.people.next_move(lambda move: not move["is_working"])
        self.gate_says("idle")

    def test_3_the_guiding_person_is_exempt_and_nan_ends_the_grab(self):
        def show_hand():
            pose = pose_message(transform(translation=tool_at(HOME)))
            header = Header(frame_id=self.cell.gate.state()["header"]["frame_id"])
            self.hands.publish(header, "right", pose, False, self.cell._control.key)

        def pull(target, until):
            def is_done():
                show_hand()
                self.targets.publish(self.cell._control.key, True, JointState(position=target))
                return until()

            wait_until(is_done)

        self.cell.gate.set_mode("guide", confirm_unseen=True)
        self.operator.distance = 0.0
        wait_until(lambda: self.cell.gate.state()["speed"] == 0)
        wait_until(lambda: show_hand() or self.cell.gate.state()["speed"] > 0)
        away = arm_joints() + AWAY - HOME
        pull(away, lambda: np.abs(arm_joints() - away).max() < 0.003)
        pull(away * np.nan, lambda: "nan" in self.cell.gate.state()["reason"])
        self.assertEqual(next_message("sim/collisions", UInt32).data, 0)
        self.assertEqual({any(each.points[-1].velocities) for each in self.trajectories}, {False})

    def test_4_it_is_all_logged(self):
        self.assertEqual({event.kind for event in self.events}, {"command", "refusal", "stop", "warning"})
        path = Path(rospkg.get_ros_home(), "holocell/cell/gate.jsonl")
        last = self.events[-1].text
        wait_until(lambda: last in [json.loads(line)["text"] for line in path.read_text().splitlines()[-50:]])

    def test_5_a_killed_gate_comes_back_as_slow_as_it_was_and_still_minds_people(self):
        self.operator.distance = FAR
        self.cell.gate.set_override(0.9)
        self.cell.release_control()
        kills = KillRound(connect, WORLD)
        kills.cell.people.separation(lambda now: now["speed"] > 0.25)
        kills.kill("motion_gate")
        self.operator.is_tracked = False
        wait_until(lambda: kills.cell.gate.state()["speed"] == 0)
        kills.cell.close()


if __name__ == "__main__":
    rostest.rosrun("holocell", "gate", Gate)
