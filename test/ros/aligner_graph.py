#!/usr/bin/env python3
"""The aligner alone, fed a simulated walk."""

import sys
import unittest
from pathlib import Path

import numpy as np
import rospy
import rostest
import tf2_ros
from geometry_msgs.msg import Point, Pose, PoseStamped, Quaternion, Transform, TransformStamped, Vector3
from graph import TIMEOUT, Recorder, wait_until
from std_msgs.msg import Header
from std_srvs.srv import Trigger

from holocell.geometry.transforms import apply
from holocell.msg import Alignment
from holocell.nodes.messages import matrix_of, point_messages
from holocell.srv import AlignPoints

sys.path.append(str(Path(__file__).resolve().parents[1]))
from simulated_mocap import MARKER_FROM_HEAD, MOCAP_FROM_WORLD, walk

OFFSET = 1.7e9


def as_pose(header, row):
    return PoseStamped(header, Pose(Point(*row[:3]), Quaternion(*row[3:])))


def as_transform(header, row):
    return TransformStamped(header, "marker", Transform(Vector3(*row[:3]), Quaternion(*row[3:])))


class AlignerGraph(unittest.TestCase):
    def test_aligns_by_points_and_by_walking(self):
        rospy.init_node("tester")
        frames = tf2_ros.Buffer()
        self.listener = tf2_ros.TransformListener(frames)
        heard = Recorder("alignment", Alignment).messages
        rospy.wait_for_service("align/reset", TIMEOUT)
        by_points = rospy.ServiceProxy("align/points", AlignPoints)
        self.assertIn("three or more", by_points([], []).error)
        answer = by_points(point_messages(np.eye(3)), point_messages(apply(MOCAP_FROM_WORLD, np.eye(3))))
        np.testing.assert_allclose(matrix_of(answer.alignment.mocap_from_scan), MOCAP_FROM_WORLD, atol=1e-6)
        wait_until(lambda: frames.can_transform("bay/mocap", "bay/scan", rospy.Time()))
        shift = frames.lookup_transform("bay/mocap", "bay/scan", rospy.Time()).transform.translation
        np.testing.assert_allclose((shift.x, shift.y, shift.z), MOCAP_FROM_WORLD[:3, 3], atol=1e-6)

        wait_until(lambda: heard and not heard[-1].error)
        self.assertTrue(rospy.ServiceProxy("align/reset", Trigger)().success)
        wait_until(lambda: "nodding" in heard[-1].error)

        mocap, headset = walk(OFFSET, 20, (40, 20))
        self.publishers = []
        self.send("/vicon/headset", TransformStamped, as_transform, mocap)
        self.send("headset/head", PoseStamped, as_pose, headset)
        wait_until(lambda: not heard[-1].error)
        np.testing.assert_allclose(matrix_of(heard[-1].mocap_from_scan), MOCAP_FROM_WORLD, atol=0.01)
        np.testing.assert_allclose(matrix_of(heard[-1].marker_from_head), MARKER_FROM_HEAD, atol=0.01)
        self.assertAlmostEqual(heard[-1].clock_offset, OFFSET, delta=0.005)

    def send(self, topic, kind, message, track):
        self.publishers.append(publisher := rospy.Publisher(topic, kind, queue_size=1000))
        wait_until(publisher.get_num_connections)
        publisher.publish(message(Header(), track.poses[0]))
        publisher.publish(message(Header(stamp=rospy.Time(1)), np.zeros(7)))
        for time, row in zip(track.times, track.poses, strict=True):
            publisher.publish(message(Header(stamp=rospy.Time.from_sec(time)), row))


if __name__ == "__main__":
    rostest.rosrun("holocell", "alignment", AlignerGraph)
