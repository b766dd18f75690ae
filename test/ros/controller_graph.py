#!/usr/bin/env python3
"""The ros_control driver against an actionlib server. The test plays the gate, and runs in order."""

import os
import signal
import unittest
from xmlrpc.client import ServerProxy

import numpy as np
import rosgraph
import rospy
import rostest
from actionlib_msgs.msg import GoalStatus
from graph import Recorder, arm_joints, next_message, wait_until
from sensor_msgs.msg import JointState
from std_msgs.msg import String
from trajectory_msgs.msg import JointTrajectory

from holocell.bridge.ros.missing_types import message_class
from holocell.control.course import Course
from holocell.nodes.course_messages import course_message
from holocell.nodes.follow_client import FOLLOW

ACTION = "/arm_controller/follow_joint_trajectory"
SHIFT = np.array([0.01, -0.02, 0.03, -0.04, 0.05, -0.06])


class Controller(unittest.TestCase):
    @classmethod
    def setUpClass(cls):
        rospy.init_node("gate")
        cls.names = next_message("joint_states", JointState).name
        cls.gates = {
            name: rospy.Publisher(f"{name}/trajectory", JointTrajectory, queue_size=5)
            for name in ("arm", "streamed", "partial")
        }
        cls.faults = {name: Recorder(f"{name}/fault", String).messages for name in cls.gates}
        cls.goals = Recorder(f"{ACTION}/goal", message_class(f"{FOLLOW}ActionGoal")).messages
        cls.results = Recorder(f"{ACTION}/result", message_class(f"{FOLLOW}ActionResult")).messages
        wait_until(lambda: all(gate.get_num_connections() for gate in cls.gates.values()))

    def setUp(self):
        wait_until(lambda: all(faults and not faults[-1].data for faults in self.faults.values()))

    def send(self, gate, shift, seconds=1.0, stamp=None, start=None):
        start, stamp = arm_joints() if start is None else start, stamp or rospy.get_time()
        course = Course(stamp + np.array([0, seconds]), np.array([start, start + shift]), np.zeros((2, 6)))
        self.gates[gate].publish(course_message(course, self.names, list(range(6)), stamp))
        return start + shift

    def arrive(self, place):
        wait_until(lambda: np.allclose(arm_joints(), place, atol=1e-6, rtol=0))

    def fault(self, gate, text):
        wait_until(lambda: any(text in fault.data for fault in self.faults[gate]))

    def test_1_goals_replace_each_other_in_the_controllers_order_and_with_the_published_sums(self):
        start, stamp = arm_joints(), rospy.get_time()
        self.send("arm", SHIFT / 2, 2.0, stamp, start)
        wait_until(lambda: self.goals)
        self.arrive(self.send("arm", SHIFT, 2.0, stamp, start))
        wait_until(lambda: len(self.results) == 2)
        self.assertEqual(
            [r.status.status for r in self.results], [GoalStatus.PREEMPTED, GoalStatus.SUCCEEDED]
        )
        order = self.goals[0].goal.trajectory.joint_names
        self.assertEqual(order, rospy.get_param("/arm_controller/joints"))
        self.assertNotEqual(order, self.names)
        self.assertEqual(self.goals[0]._connection_header["md5sum"], "cff5c1d533bf2f82dd0138d57f4304bb")
        self.assertEqual(self.results[0]._connection_header["md5sum"], "c4fb3b000dc9da4fd99699380efcc5d9")
        self.assertEqual(message_class(f"{FOLLOW}ActionFeedback")._md5sum, "d8920dc4eae9fc107e00999cce4be641")

    def test_2_a_stream_is_played_out_to_rest_from_one_trajectory(self):
        self.arrive(self.send("streamed", -SHIFT))

    def test_3_nan_and_jumps_never_reach_the_controller(self):
        sent = len(self.goals)
        self.send("arm", 0, start=arm_joints() + 0.3)
        self.fault("arm", "jump by 0.3")
        self.setUp()
        message = course_message(Course.resting(arm_joints(), 0.0), self.names, list(range(6)), 0.0)
        message.points[0].positions[0] = np.nan
        self.gates["arm"].publish(message)
        self.fault("arm", "not finite")
        self.assertEqual(len(self.goals), sent)

    def test_4_an_aborted_goal_is_a_fault_with_its_cause(self):
        self.send("arm", np.array([0, 0, 0, 0, 9.0, 0]), 2.0)
        self.fault("arm", "aborted a goal (PATH_TOLERANCE_VIOLATED: the arm's command: joint_5")

    def test_5_so_is_a_rejected_one(self):
        wait_until(lambda: np.array_equal(arm_joints(), arm_joints()))
        self.send("partial", 0)
        self.fault("partial", "rejected a goal (INVALID_JOINTS")

    def test_6_so_is_an_absent_controller(self):
        pid = ServerProxy(rosgraph.Master("/gate").lookupNode("/cell/sim_arm")).getPid("/gate")[2]
        os.kill(pid, signal.SIGKILL)
        wait_until(lambda: f"nothing serves {ACTION}" in self.faults["arm"][-1].data)
        wait_until(lambda: "nothing listens on /arm_controller/command" in self.faults["streamed"][-1].data)


if __name__ == "__main__":
    rostest.rosrun("holocell", "controller", Controller)
