#!/usr/bin/env python3
"""Both hand-held robots as their launch files start them, with simulated hardware behind the real drivers."""

import base64
import json
import os
import signal
import unittest
from contextlib import contextmanager
from pathlib import Path
from xmlrpc.client import ServerProxy

import numpy as np
import rosgraph
import roslibpy
import rospy
import rostest
from geometry_msgs.msg import PoseStamped
from graph import TIMEOUT, Recorder, bridge_url, wait_until
from std_msgs.msg import Bool

from holocell import msg, srv
from holocell.geometry.transforms import apply, from_xyz_rpy
from holocell.nodes.messages import matrix_of, pose_message


@contextmanager
def frozen(node):
    pid = ServerProxy(rosgraph.Master("/test").lookupNode(node)).getPid("/test")[2]
    os.kill(pid, signal.SIGSTOP)
    try:
        yield
    finally:
        os.kill(pid, signal.SIGCONT)


def states_of(name):
    states = Recorder(f"/{name}/handheld/state", msg.HandheldState).messages
    wait_until(lambda: states)
    return states


def progress_file(name):
    return Path(rospy.get_param(f"/{name}/{name}_planner/progress")).expanduser()


class HandheldRobots(unittest.TestCase):
    @classmethod
    def setUpClass(cls):
        rospy.init_node("handheld_test")

    def test_a_client_sees_the_dose_and_a_lost_robot_stops_and_saves(self):
        states, file, seen = states_of("spray"), progress_file("spray"), {}
        ros = roslibpy.Ros(bridge_url())
        ros.run(TIMEOUT)
        self.addCleanup(ros.close)
        for name, kind in (
            ("shape", "WorkShape"),
            ("colours", "WorkColours"),
            ("colour_changes", "WorkColours"),
        ):
            topic = roslibpy.Topic(ros, f"/spray/handheld/{name}", f"holocell/{kind}")
            topic.subscribe(lambda message, name=name: seen.update({name: message}))

        def call(name, kind, **fields):
            return roslibpy.Service(ros, f"/spray/handheld/{name}", kind).call(fields, timeout=TIMEOUT)

        def greens():
            rgb = np.frombuffer(base64.b64decode(seen["colours"]["rgb"]), np.uint8).reshape(-1, 3).astype(int)
            changes = seen.get("colour_changes")
            if changes and changes["revision"] == seen["colours"]["revision"]:
                rgb[changes["indices"]] = np.frombuffer(base64.b64decode(changes["rgb"]), np.uint8).reshape(
                    -1, 3
                )
            self.assertEqual(rgb.size, len(seen["shape"]["vertices"]))
            return (rgb[:, 1] > rgb[:, 2] + 20).sum()

        wait_until(lambda: "shape" in seen and "colours" in seen)
        wait_until(lambda: states[-1].progress > 0.002 and greens() > 5 and any(s.is_marking for s in states))
        self.assertIn(
            "no mode 'fast'", call("command", "holocell/HandheldCommand", action="mode", mode="fast")["error"]
        )
        self.assertEqual(call("command", "holocell/HandheldCommand", action="mode", mode="auto")["error"], "")
        wait_until(lambda: states[-1].mode == "auto")
        with frozen("/spray/sim_handheld"):
            wait_until(lambda: states[-1].activity == "fault" and not states[-1].is_marking)
            wait_until(lambda: np.load(file)["sprayed"] > 0)
        wait_until(lambda: states[-1].activity == "working")
        call("sim/user", "std_srvs/SetBool", data=False)
        wait_until(lambda: not states[-1].trigger)

    def test_a_carried_robot_draws_where_the_plane_is_put_until_its_driver_hangs(self):
        states, file = states_of("draw"), progress_file("draw")
        scan_from_plane = from_xyz_rpy((0.5, 0.1, 1.0), (1.0, 0, -1.2))
        command = rospy.ServiceProxy("/draw/handheld/command", srv.HandheldCommand)
        command.wait_for_service(TIMEOUT)
        self.assertEqual(command(action="place", pose=pose_message(scan_from_plane)).error, "")
        held = PoseStamped(
            pose=pose_message(scan_from_plane @ from_xyz_rpy((0.135, 0.07, 0.235), (np.pi, 0, 0)))
        )
        carry = rospy.Publisher("/draw/handheld/sim/pose", PoseStamped, queue_size=1)
        trigger = rospy.Publisher("/draw/handheld/sim/trigger", Bool, queue_size=1)

        def while_held(condition):
            state = states[-1]
            carry.publish(held)
            trigger.publish(not (state.activity == "ready" and state.trigger))
            return condition(state)

        wait_until(lambda: while_held(lambda state: state.progress > 0.02 and state.is_marking))
        in_plane = apply(np.linalg.inv(scan_from_plane), matrix_of(states[-1].robot_pose)[:3, 3])
        np.testing.assert_allclose(in_plane, (0.135, 0.07, 0.235), atol=0.06)
        with frozen("/draw/handheld_driver"):
            wait_until(lambda: states[-1].activity == "fault" and not states[-1].is_marking)
            wait_until(lambda: json.loads(file.read_text())["drawn"])


if __name__ == "__main__":
    rostest.rosrun("holocell", "handheld", HandheldRobots)
