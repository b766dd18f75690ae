#!/usr/bin/env python3
"""The whole job on the real graph. The tests run in order, each from where the last left the cell."""

import contextlib
import http.client
import shutil
import unittest
from dataclasses import replace
from pathlib import Path
from xmlrpc.client import ServerProxy

import numpy as np
import rosgraph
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
from holocell.geometry.transforms import from_xyz_rpy
from holocell.nodes.scan_client import fetch_parts, fetch_scan
from holocell.robot.loading import DEMO_ARM, load_robot
from holocell.sim.contacts import TrueContacts
from holocell.sim.headset import Watcher, long_throw_rays, rough_seed, walk
from holocell.sim.world import cluttered_world
from holocell.workspace.cell import open_cell

NODES = ("depth_ingest", "mapper", "referencer", "workspace", "planner", "motion_gate", "sim_arm", "bridge")
JUMP = from_xyz_rpy((0.2, -0.15, 0), (0, 0, 0.1))


class CellGraph(unittest.TestCase):
    @classmethod
    def setUpClass(cls):
        rospy.init_node("operator")
        cls.world = cluttered_world(load_robot(DEMO_ARM), rospy.get_param("sim_arm/seed"))
        cls.goal = cls.world.blocked_move()
        cls.watcher = Watcher(cls.world, 0, long_throw_rays(2))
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

    def test_10_the_scan_goes_on_round_a_moved_arm_until_it_is_cleared(self):
        coverage = next_message("scan/coverage", msg.Coverage)
        self.assertGreater(min(coverage.arm, coverage.reach), 0.7)
        meshes = rospy.Publisher("headset/mesh", msg.SpatialMesh, queue_size=1, latch=True)
        meshes.publish(id="roof", vertices=[0, 0, 9, 0, 1, 9, 1, 0, 9], triangles=[0, 1, 2])
        wait_until(lambda: fetch_scan()[0].points[:, 2].max() > 8)

        moved = replace(self.world, joints=self.goal)
        self.assertEqual(self.cell.scan(walk(moved, 1, 4, long_throw_rays(2))), 52)
        ((whole, latest), (first, earlier)), _ = fetch_parts()
        np.testing.assert_allclose(
            [latest.position, earlier.position], [self.goal, self.world.joints], atol=0.005
        )
        self.assertGreater(len(whole.points), 0.95 * len(first.points))
        tools = self.world.scan_from_base @ self.world.robot.tip_pose([self.goal, self.world.joints])
        now, before = (np.linalg.norm(whole.points - tool[:3, 3], axis=1).min() for tool in tools)
        self.assertLess(now, 0.05)
        self.assertGreater(before, 0.08)

        self.cell.clear_scan()
        self.assertEqual(self.cell.scan(walk(self.world, 1, 2, long_throw_rays(2))), 2)
        with self.assertRaisesRegex(CellError, "has not been found in this scan"):
            self.cell.build_scene()

    def look(self, drift, until):
        """Send frames of the arm as it stands, from a headset that is off by `drift`."""
        joints, started = arm_joints(), rospy.get_time()

        def has_looked_enough():
            self.cell.scan([self.watcher.frame(rospy.get_time() - started, joints, drift)])
            return until()

        wait_until(has_looked_enough)

    def restart(self, node):
        """End a node by its own API, and wait until roslaunch has started it again."""
        master, name = rosgraph.Master(rospy.get_name()), rospy.resolve_name(node)
        before = master.lookupNode(name)
        with contextlib.suppress(OSError, http.client.HTTPException), ServerProxy(before) as proxy:
            proxy.shutdown(rospy.get_name(), "restarted by the test")

        def is_back():
            with contextlib.suppress(rosgraph.MasterError):
                return master.lookupNode(name) != before

        wait_until(is_back)
        self.diagnostics.messages.clear()
        wait_until(lambda: len(self.summaries(node)) > 1)

    def test_11_the_arm_is_found_without_a_seed(self):
        self.cell.clear_scan()
        self.cell.scan(walk(replace(self.world, joints=arm_joints()), 2, 24, long_throw_rays(2)))
        fit = self.cell.find_arm()
        np.testing.assert_allclose(fit.scan_from_base, self.world.scan_from_base, atol=0.015)
        self.assertGreater(fit.coverage, 0.3)

    def test_12_drift_is_corrected_in_tracking_and_tf(self):
        drift = from_xyz_rpy((0.02, -0.015, 0))
        truth = (drift @ self.world.scan_from_base)[:3, 3]
        self.look(drift, lambda: np.linalg.norm(self.cell.tracking().scan_from_base[:3, 3] - truth) < 0.006)
        self.assertEqual(self.cell.tracking().state, "tracking")
        frames = tf2_ros.Buffer()
        tf2_ros.TransformListener(frames)
        base = frames.lookup_transform("bay/scan", "bay/base_link", rospy.Time(), rospy.Duration(TIMEOUT))
        place = base.transform.translation
        np.testing.assert_allclose([place.x, place.y, place.z], truth, atol=0.008)

    def test_13_a_jump_drops_the_plan_and_bars_motion_through_restarts(self):
        plan = self.cell.plan_move(self.world.joints)

        def jump_while_the_plan_waits():
            self.look(JUMP, lambda: self.cell.tracking().state == "lost")
            return False

        with self.assertRaisesRegex(MotionRefusedError, "stopped: tracking was lost"):
            self.cell.execute(plan, jump_while_the_plan_waits, confirm_unseen=True)
        with self.assertRaisesRegex(CellError, "has not been found in this scan"):
            self.cell.build_scene()
        self.cell.release_control()
        self.restart("referencer")
        self.restart("motion_gate")
        self.assertEqual(next_message("tracking", msg.Tracking).state, "lost")
        with self.assertRaisesRegex(MotionRefusedError, "tracking is lost"):
            self.cell.execute(plan, lambda: True, confirm_unseen=True)
        with self.assertRaisesRegex(ReferencingError, "Look at the arm"):
            self.cell.find_arm()

    def test_14_fresh_frames_find_the_arm_again_and_the_map_is_kept(self):
        revision = open_cell(self.folder).scene.revision
        moved = replace(self.world, joints=arm_joints(), scan_from_base=JUMP @ self.world.scan_from_base)
        self.cell.scan(walk(moved, 2, 24, long_throw_rays(2)))
        np.testing.assert_allclose(self.cell.find_arm().scan_from_base, moved.scan_from_base, atol=0.015)
        with self.assertRaisesRegex(CellError, "has not been found in this scan"):
            self.cell.build_scene()
        nearby = arm_joints() + np.array([0, 0, 0, 0, 0, 0.05])
        self.cell.execute(self.cell.plan_move(nearby), lambda: True, confirm_unseen=True)
        np.testing.assert_allclose(arm_joints(), nearby, atol=0.003)
        self.assertEqual(open_cell(self.folder).scene.revision, revision)


if __name__ == "__main__":
    rostest.rosrun("holocell", "cell", CellGraph)
