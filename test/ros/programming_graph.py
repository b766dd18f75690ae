#!/usr/bin/env python3
"""Editing and programming on the real graph, by phrases and then by the client. The tests run in order."""

import shutil
import unittest
from pathlib import Path

import numpy as np
import rospy
import rostest
from geometry_msgs.msg import Point, Pose, PoseStamped
from graph import Recorder, arm_joints, connect, next_message, wait_until
from std_msgs.msg import Header, String, UInt32

from holocell import msg, srv
from holocell.client import Region
from holocell.errors import MotionRefusedError, PlanningError
from holocell.geometry.transforms import apply
from holocell.robot.loading import DEMO_ARM, load_robot
from holocell.sim.headset import long_throw_rays, walk
from holocell.sim.world import cluttered_world
from holocell.workspace.cell import open_cell

ROBOT = load_robot(DEMO_ARM)
WORLD = cluttered_world(ROBOT, 0)
HOME = ROBOT.tip_pose(WORLD.joints)


def shifted(x=0.0, y=0.0, z=0.0):
    pose = HOME.copy()
    pose[:3, 3] += x, y, z
    return pose


def connected(topic, kind):
    publisher = rospy.Publisher(topic, kind, queue_size=10)
    wait_until(publisher.get_num_connections)
    return publisher


def state():
    return next_message("workflow/state", msg.WorkflowState)


class Programming(unittest.TestCase):
    @classmethod
    def setUpClass(cls):
        rospy.init_node("operator")
        cls.folder = Path(rospy.get_param("workspace/cell"))
        cls.cell = connect()
        cls.cell.wait_until_ready()
        cls.phrases, cls.pointer = (
            connected("workflow/phrase", String),
            connected("workflow/pointer", PoseStamped),
        )
        cls.replies = Recorder("workflow/reply", msg.WorkflowReply).messages
        cls.outputs = Recorder("arm/outputs", msg.DigitalOutput).messages

    @classmethod
    def tearDownClass(cls):
        cls.cell.close()
        shutil.rmtree(cls.folder, ignore_errors=True)

    def say(self, text, at=None):
        if at is not None:  # In the headset's world, as a headset would.
            place = Pose(position=Point(*apply(WORLD.scan_from_base, np.array(at))))
            for _ in range(5):
                self.pointer.publish(Header(frame_id="cell/scan"), place)
                next_message("gate/state", msg.GateState)
        count = len(self.replies)
        self.phrases.publish(text)
        return wait_until(lambda: self.replies[count:])[0]

    def do(self, text, at=None):
        reply = self.say(text, at)
        self.assertTrue(reply.accepted, reply.text)
        return reply

    def test_1_the_phrases_do_the_whole_job(self):
        self.assertIn("Send Mesh first", self.say("plan path").text)
        self.cell.scan(walk(WORLD, 0, 40, long_throw_rays(2)))
        wait_until(lambda: state().step == "reference")
        self.do("Send Mesh")
        self.assertIn("Get Map first", self.say("Add Obstacle").text)
        self.do("Get Map")
        self.do("Add Obstacle", at=(-0.6, 0.5, 0.9))
        self.do("Add Obstacle", at=(-0.6, -0.5, 0.9))
        self.do("Undo")
        self.do("Return Map")
        (zone,) = next_message("scene/state", msg.SceneState).zones
        place = zone.region.pose.position
        np.testing.assert_allclose([place.x, place.y, place.z], (-0.6, 0.5, 0.9), atol=0.01)
        self.assertEqual([zone.name for zone in open_cell(self.folder).scene.zones], ["obstacle 1"])

        target = HOME[:3, 3] + (-0.05, 0.05, 0.05)
        self.do("Add waypoint", at=target)
        self.do("Plan Path")
        self.assertEqual(state().step, "preview")
        self.assertIn("Take control first", self.say("Execute path").text)
        holds = connected("hold_to_run", msg.HoldToRun)
        key = rospy.ServiceProxy("control/take", srv.TakeControl)("speaker").control_key
        wait_until(lambda: "Execute path" in state().phrases)
        plan = next_message("plan", msg.Plan)
        if any(plan.unseen):
            self.assertIn("unseen", self.say("Execute path").text)
        self.do("Execute path")
        np.testing.assert_allclose(arm_joints(), WORLD.joints, atol=1e-6)
        wait_until(lambda: holds.publish(plan.id, True, key) or "arrived" in self.replies[-1].text)
        np.testing.assert_allclose(ROBOT.tip_pose(arm_joints())[:3, 3], target, atol=0.01)
        rospy.ServiceProxy("control/release", srv.ReleaseControl)(key)
        wait_until(lambda: state().step == "program")

    def test_2_a_program_runs_with_its_outputs_and_its_straight_line(self):
        program = self.cell.program
        program.open("pick")
        program.add(shifted(z=0.1), name="above", outputs={"grip": False})
        program.add((5, 0, 0), name="far")
        self.assertEqual([bool(problem) for problem in program.problems()], [False, True])
        with self.assertRaisesRegex(PlanningError, "far"):
            self.cell.plan_program()
        program.undo()
        names = program.add(HOME, name="part", move="straight", outputs={"grip": True}, wait=0.2)
        self.assertEqual(names, ["above", "part"])
        program.check()
        self.assertIn("part", (self.folder / "programs/pick.yaml").read_text())
        self.cell.execute(self.cell.plan_program(), lambda: True, confirm_unseen=True, speed=1.0)
        np.testing.assert_allclose(ROBOT.tip_pose(arm_joints()), HOME, atol=0.005)
        wait_until(lambda: len(self.outputs) == 2)
        self.assertEqual(
            [(each.name, each.value) for each in self.outputs], [("grip", False), ("grip", True)]
        )
        self.assertEqual(next_message("sim/collisions", UInt32).data, 0)

    def test_3_a_new_zone_fails_the_saved_program_and_its_old_preview(self):
        plan = self.cell.plan_program()
        self.cell.scene.set_zone("lamp", Region.sphere(shifted(z=0.25), 0.1))
        with self.assertRaisesRegex(PlanningError, "above.*lamp"):
            self.cell.program.check()
        with self.assertRaisesRegex(MotionRefusedError, "lamp"):
            self.cell.execute(plan, lambda: True, confirm_unseen=True)
        self.cell.scene.undo()
        self.cell.program.check()

    def test_4_an_edit_sends_only_what_changed(self):
        changes = Recorder("scene/changes", msg.VoxelChanges).messages
        before = len(self.cell.scene.voxels())
        revision = self.cell.scene.add_voxels([(-0.52, 0.01, 1.01)])
        (change,) = wait_until(lambda: [each for each in changes if each.revision == revision])
        self.assertEqual((list(change.added), list(change.removed)), ([-11, 0, 20], []))
        self.assertEqual(len(self.cell.scene.voxels()), before + 1)


if __name__ == "__main__":
    rostest.rosrun("holocell", "programming", Programming)
