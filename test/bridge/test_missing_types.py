import subprocess
import sys

import actionlib
import pytest
import rospy
from bridge.harness import TIMEOUT

from holocell.bridge.ros.missing_types import message_class
from holocell.bridge.ros.types import load_class

FOLLOW = "control_msgs/FollowJointTrajectory"
SUMS = {
    "octomap_msgs/Octomap": "9a45536b45c5e409cd49f04bb2d9999f",
    "octomap_msgs/OctomapWithPose": "20b380aca6a508a657e95526cddaf618",
    "control_msgs/JointTolerance": "f544fe9c16cf04547e135dd6063ff5be",
    f"{FOLLOW}Goal": "69636787b6ecbde4d61d711979bc7ecb",
    f"{FOLLOW}Result": "493383b18409bfb604b4e26c676401d2",
    f"{FOLLOW}Feedback": "10817c60c2486ef6b33e97dcd87f4474",
    f"{FOLLOW}ActionGoal": "cff5c1d533bf2f82dd0138d57f4304bb",
    f"{FOLLOW}ActionResult": "c4fb3b000dc9da4fd99699380efcc5d9",
    f"{FOLLOW}ActionFeedback": "d8920dc4eae9fc107e00999cce4be641",
    "object_recognition_msgs/ObjectType": "ac757ec5be1998b0167e7efcda79e3cf",
    "moveit_msgs/CollisionObject": "dbba710596087da521c07564160dfccb",
    "moveit_msgs/PlanningSceneWorld": "79457311445f53d410ab4e3781de8447",
}


@pytest.mark.parametrize("kind", SUMS)
def test_the_sums_are_those_of_the_real_packages(kind):
    assert (load_class(kind)._type, load_class(kind)._md5sum) == (kind, SUMS[kind])


def test_an_installed_package_wins(tmp_path):
    (tmp_path / "octomap_msgs").mkdir()
    (tmp_path / "octomap_msgs/__init__.py").touch()
    (tmp_path / "octomap_msgs/msg.py").write_text("Octomap = 'theirs'")
    code = f"import {message_class.__module__} as m; print(m.message_class('octomap_msgs/Octomap'))"
    code = f"import sys; sys.path[:0] = {[str(tmp_path), *sys.path]!r}; {code}"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "theirs\n"


def test_actionlib_carries_a_trajectory(ros, name):
    action, goal, result = (message_class(FOLLOW + part) for part in ("Action", "Goal", "Result"))
    server = actionlib.SimpleActionServer(
        name, action, lambda got: server.set_aborted(result(-4, got.path_tolerance[0].name)), False
    )
    server.start()
    client = actionlib.SimpleActionClient(name, action)
    assert client.wait_for_server(rospy.Duration(TIMEOUT))
    client.send_goal(goal(path_tolerance=[message_class("control_msgs/JointTolerance")(name="elbow")]))
    assert client.wait_for_result(rospy.Duration(TIMEOUT))
    assert client.get_result() == result(result.PATH_TOLERANCE_VIOLATED, "elbow")
