#!/usr/bin/env python3
"""The whole job on the real graph. The tests run in order, each from where the last left the cell."""

import shutil
import unittest
from pathlib import Path

import numpy as np
import rospy
import rostest
import tf2_ros
from diagnostic_msgs.msg import DiagnosticArray
from graph import TIMEOUT, Recorder, arm_joints, connect, next_message, wait_until
from sensor_msgs.msg import Image, JointState
from std_msgs.msg import UInt32
from visualization_msgs.msg import MarkerArray

from holocell import msg, srv
from holocell.errors import CellError, MotionRefusedError, PlanningError, ReferencingError
from holocell.robot.loading import DEMO_ARM, load_robot
from holocell.sim.contacts import TrueContacts
from holocell.sim.headset import long_throw_rays, rough_seed, walk
from holocell.sim.world import cluttered_world
from holocell.workspace.cell import open_cell

NODES = ("depth_ingest", "mapper", "referencer", "workspace", "planner", "motion_gate", "sim_arm", "bridge")


class CellGraph(unittest.TestCase):
    @classmethod
    def setUpClass(cls):
        rospy.init_node("operator")
        cls.world = cluttered_world(load_robot(DEMO_ARM), rospy.get_param("sim_arm/seed"))
        cls.goal = cls.world.blocked_move()
        cls.folder = Path(rospy.get_param("workspace/cell"))
        cls.cell = connect()
        cls.commands = Recorder("arm/command", JointState)
        cls.diagnostics = Recorder("/diagnostics", DiagnosticArray)

    @classmethod
    def tearDownClass(cls):
        cls.cell.close()
        shutil.rmtree(cls.folder, ignore_errors=True)

    def summaries(self, node):
        statuses = [status for array in list(self.diagnostics.messages) for status in array.status]
        return [status.message for status in statuses if status.name == f"/bay/{node}"]

    def test_01_every_node_reports(self):
        for node in NODES:
            wait_until(lambda node=node: self.summaries(node))

    def test_02_steps_out_of_order_say_what_is_needed(self):
        with self.assertRaisesRegex(ReferencingError, "scan"):
            self.cell.find_arm(np.eye(4))
        with self.assertRaisesRegex(PlanningError, "no scene yet"):
            self.cell.plan_move(self.goal)
        self.assertFalse((self.folder / "cell.yaml").exists())

    def test_03_a_bad_frame_is_reported_and_later_ones_are_fused(self):
        publisher = rospy.Publisher("headset/depth", msg.DepthFrame, queue_size=1, latch=True)
        publisher.publish(ranges=Image(height=2, width=2, encoding="16UC1", data=b"\0"))
        wait_until(lambda: any("has 1 bytes" in summary for summary in self.summaries("depth_ingest")))
        self.assertEqual(self.cell.scan(walk(self.world, 0, 48, long_throw_rays(2))), 48)

    def test_04_the_arm_is_found_and_tied_to_the_scan_in_tf(self):
        with self.assertRaisesRegex(CellError, "has not been found"):
            self.cell.build_scene()
        fit = self.cell.find_arm(rough_seed(self.world, 0))
        np.testing.assert_allclose(fit.scan_from_base, self.world.scan_from_base, atol=0.015)

        frames = tf2_ros.Buffer()
        tf2_ros.TransformListener(frames)
        tool = frames.lookup_transform("bay/scan", "bay/tool0", rospy.Time(), rospy.Duration(TIMEOUT))
        place = tool.transform.translation
        truth = self.world.scan_from_base @ self.world.robot.tip_pose(self.world.joints)
        np.testing.assert_allclose([place.x, place.y, place.z], truth[:3, 3], atol=0.015)

    def test_05_the_scene_is_saved_and_shown(self):
        scene = self.cell.build_scene()
        self.assertEqual(open_cell(self.folder).scene.revision, scene.revision)
        self.assertEqual(open_cell(self.folder).settings.gate.hold_timeout, 1.5)
        voxels = next_message("scene/markers", MarkerArray).markers[0]
        self.assertEqual(voxels.header.frame_id, "bay/base_link")
        self.assertEqual(len(voxels.points), scene.occupied_voxels)

    def test_06_bad_goals_are_refused(self):
        with self.assertRaisesRegex(PlanningError, "6"):
            self.cell.plan_move([0.0, 0.0])
        line = np.linspace(self.world.joints, self.goal, 40)
        in_post = [joints for joints in line if TrueContacts(self.world).at(joints)]
        with self.assertRaisesRegex(PlanningError, "goal"):
            self.cell.plan_move(in_post[len(in_post) // 2])

    def test_07_only_the_last_preview_runs_and_only_while_held(self):
        old, plan = self.cell.plan_move(self.goal), self.cell.plan_move(self.goal)
        with self.assertRaisesRegex(MotionRefusedError, "last previewed"):
            self.cell.execute(old, lambda: True, confirm_unseen=True)

        asked = []

        def never_held():
            asked.append(True)
            if len(asked) == 10:
                self.cell.stop()
            return False

        with self.assertRaisesRegex(MotionRefusedError, "operator stopped"):
            self.cell.execute(plan, never_held, confirm_unseen=True)
        self.assertEqual(self.commands.messages, [])

    def test_08_stop_brakes_in_mid_move_and_the_plan_is_then_stale(self):
        plan = self.cell.plan_move(self.goal)

        def stop_early(progress):
            if progress > 0.2:
                self.cell.stop()

        with self.assertRaisesRegex(MotionRefusedError, "operator stopped"):
            self.cell.execute(plan, lambda: True, confirm_unseen=True, on_progress=stop_early)
        self.assertGreater(np.abs(arm_joints() - self.world.joints).max(), 0.01)
        self.assertGreater(np.abs(arm_joints() - self.goal).max(), 0.01)
        with self.assertRaisesRegex(MotionRefusedError, "has moved"):
            self.cell.execute(plan, lambda: True, confirm_unseen=True)

    def test_08b_one_holds_control_and_a_watcher_cannot_move_the_arm_or_end_its_move(self):
        goals = rospy.Publisher("execute/goal", msg.ExecuteActionGoal, queue_size=1)
        holds = rospy.Publisher("hold_to_run", msg.HoldToRun, queue_size=1)
        results, states = (
            Recorder("execute/result", msg.ExecuteActionResult),
            Recorder("gate/state", msg.GateState),
        )
        wait_until(lambda: goals.get_num_connections() and holds.get_num_connections())
        plan, commands, ticks = self.cell.plan_move(self.goal), len(self.commands.messages), []

        def watcher_tries_while_the_holder_waits():
            ticks.append(True)
            holds.publish(plan.id, True, "a guess")
            if len(ticks) == 1:
                goals.publish(goal=msg.ExecuteGoal(plan_id=plan.id, confirm_unseen=True))
                wait_until(lambda: results.messages)
            if len(ticks) == 15:
                self.cell.release_control()
            return False

        self.cell.take_control()
        with connect("watcher") as watcher:
            wait_until(lambda: watcher.in_control() == "tester")
            with self.assertRaisesRegex(MotionRefusedError, "tester is in control"):
                watcher.execute(plan, lambda: True, confirm_unseen=True)
            with self.assertRaisesRegex(MotionRefusedError, "stopped: tester released control"):
                self.cell.execute(plan, watcher_tries_while_the_holder_waits, confirm_unseen=True)
            self.assertIn("not in control", results.messages[0].result.error)
            self.assertEqual(len(self.commands.messages), commands)
            self.assertNotIn("moving", [state.state for state in states.messages])
            watcher.take_control()
        wait_until(lambda: self.cell.in_control() == "")

    def test_08c_control_lapses_when_its_holder_goes_silent(self):
        self.assertTrue(rospy.ServiceProxy("control/take", srv.TakeControl)("mute").control_key)
        wait_until(lambda: "mute went silent" in next_message("control/state", msg.ControlState).reason)
        self.cell.take_control()

    def test_09_the_arm_goes_round_the_post(self):
        self.assertTrue(TrueContacts(self.world).along([self.world.joints, self.goal]))
        self.cell.execute(self.cell.plan_move(self.goal), lambda: True, confirm_unseen=True, speed=1.0)
        np.testing.assert_allclose(arm_joints(), self.goal, atol=0.003)
        self.assertEqual(next_message("sim/collisions", UInt32).data, 0)
        commanded = [message.position for message in self.commands.messages]
        self.assertEqual(TrueContacts(self.world).along([self.world.joints, *commanded[::5]]), ())

    def test_10_a_moved_arm_is_kept_out_of_the_scan_until_it_is_cleared(self):
        self.assertEqual(self.cell.scan(walk(self.world, 1, 2, long_throw_rays(2))), 48)
        self.cell.clear_scan()
        self.assertEqual(self.cell.scan(walk(self.world, 1, 2, long_throw_rays(2))), 2)
        with self.assertRaisesRegex(CellError, "has not been found in this scan"):
            self.cell.build_scene()


if __name__ == "__main__":
    rostest.rosrun("holocell", "cell", CellGraph)
