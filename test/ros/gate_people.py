"""A person for the gate's rostest, who walks straight at the arm with one hand held out."""

import threading
import time

import numpy as np
import rospy
from geometry_msgs.msg import PoseArray, PoseStamped
from std_msgs.msg import Header

from holocell.geometry.transforms import from_xyz_rpy
from holocell.nodes.messages import pose_message

PERIOD = 1 / 30
HAND_RADIUS = 0.15


class Person:
    """The right hand is `distance` from `target`, in the direction `bearing` from straight out."""

    def __init__(self, world, prefix, target, distance):
        self.distance, self.bearing, self.is_tracked = distance, 0.0, False
        self._world, self._target, self._sent = world, target, threading.Event()
        self._head = rospy.Publisher(f"{prefix}/head", PoseStamped, queue_size=1)
        self._hand = rospy.Publisher(f"{prefix}/right_hand", PoseArray, queue_size=1)
        rospy.Timer(rospy.Duration.from_sec(PERIOD), self._send)

    def walk_to(self, distance, speed, touches=None):
        """Return when the hand first came to the arm at the joints `touches()`. A stall slows the walk."""
        touched = None
        while self.distance > distance:
            self._sent.clear()
            assert self._sent.wait(30)
            self.distance = max(self.distance - speed * PERIOD, distance)
            if touches and touched is None and self.distance < 0.8:
                gaps = self._world.robot.mesh(touches(), "collision").vertices - self._hand_pose()[:3, 3]
                touched = time.time() if np.linalg.norm(gaps, axis=1).min() < HAND_RADIUS else None
        return touched or time.time()

    def _hand_pose(self):
        out = np.arctan2(self._target[1], self._target[0]) + self.bearing
        place = self._target + self.distance * np.array([np.cos(out), np.sin(out), 0])
        return from_xyz_rpy(place, (0, 0, out + np.pi))

    def _send(self, _):
        if self.is_tracked and not rospy.core.is_shutdown_requested():
            header = Header(stamp=rospy.Time.now(), frame_id="cell/scan")
            hand = self._world.scan_from_base @ self._hand_pose()
            hand[2, 3] += 1e-4 * np.sin(time.monotonic())  # A pose that repeats counts as frozen.
            self._head.publish(header, pose_message(hand @ from_xyz_rpy((-0.4, 0.15, 0.4), (0, 0.6, 0))))
            self._hand.publish(header, [pose_message(hand)] * 25)
            self._sent.set()
