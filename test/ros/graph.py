"""What the rostests share."""

import time

import numpy as np
import rospy
from sensor_msgs.msg import JointState

from holocell.client import CellClient

TIMEOUT = 90


def wait_until(condition, timeout=TIMEOUT):
    deadline = time.monotonic() + timeout
    while not (value := condition()):
        assert time.monotonic() < deadline, "the condition never came true"
        time.sleep(0.02)
    return value


def bridge_url():
    return f"ws://127.0.0.1:{wait_until(lambda: rospy.get_param('bridge/actual_port', 0))}"


def connect(name="tester"):
    return CellClient(bridge_url(), rospy.get_namespace(), TIMEOUT, name=name)


def next_message(topic, kind):
    return rospy.wait_for_message(topic, kind, TIMEOUT)


def arm_joints():
    return np.array(next_message("joint_states", JointState).position)


class Recorder:
    """Every message on a topic from now on."""

    def __init__(self, topic, kind):
        self.messages = []
        subscriber = rospy.Subscriber(topic, kind, self.messages.append)
        wait_until(subscriber.get_num_connections)
