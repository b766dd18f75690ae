"""The real roslibjs under Node against a real ROS graph. Its half is web/test/roslib_client.mjs."""

import contextlib
import json
import shutil
import subprocess

import actionlib
import pytest
import rospy
from actionlib.msg import TestAction as CountAction
from actionlib_msgs.msg import GoalStatus
from bridge.harness import ROOT, TIMEOUT, double_the_goal
from sensor_msgs.msg import LaserScan
from std_msgs.msg import Header, String
from std_srvs.srv import SetBool

RANGES = [number / 4 for number in range(2000)]


def start_graph(home, cleanup):
    def publisher(name, message_class):
        made = rospy.Publisher(f"{home}/{name}", message_class, queue_size=10, latch=True)
        cleanup(made.unregister)
        return made

    def call_back(request):
        rospy.wait_for_service(f"{home}/in_node", TIMEOUT)
        return rospy.ServiceProxy(f"{home}/in_node", SetBool)(request)

    def read_latched(_request):
        # The second subscriber certainly comes after the message.
        return True, [rospy.wait_for_message(f"{home}/latched", String, TIMEOUT) for _ in range(2)][1].data

    for compression in ("none", "png", "cbor"):
        scan = LaserScan(header=Header(frame_id="Tür"), ranges=RANGES)
        publisher(f"scan_{compression}", LaserScan).publish(scan)
    cleanup(rospy.Subscriber(f"{home}/ping", String, publisher("pong", String).publish).unregister)
    handlers = {
        "negate": lambda got: (not got.data, "done"),
        "call_back": call_back,
        "read_latched": read_latched,
    }
    for name, handler in handlers.items():
        cleanup(rospy.Service(f"{home}/{name}", SetBool, handler).shutdown)
    actionlib.ActionServer(
        f"{home}/count", CountAction, double_the_goal, lambda goal: goal.set_canceled(), False
    ).start()


@pytest.fixture(scope="module", params=["roslib", "roslib2"])
def home(request):
    return f"/cell/{request.param}"


@pytest.fixture(scope="module")
def seen(bridge, home):
    """What each scenario saw, in one run of Node."""
    library = home.rpartition("/")[2]
    if not (shutil.which("node") and (ROOT / "web/node_modules" / library).is_dir()):
        pytest.skip("needs Node and `npm ci` in web/, which ./run test sees to")
    with contextlib.ExitStack() as stack:
        start_graph(home, stack.callback)
        command = ["node", ROOT / "web/test/roslib_client.mjs", library, str(bridge.port), home]
        done = subprocess.run(command, capture_output=True, text=True, timeout=3 * TIMEOUT, check=False)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout.splitlines()[-1])


@pytest.mark.parametrize(
    ("encoding", "container"), [("json", "Array"), ("png", "Array"), ("cbor", "Float32Array")]
)
def test_a_latched_message_arrives_in_each_encoding(seen, encoding, container):
    assert seen[encoding] == {"frame": "Tür", "ranges": RANGES, "container": container}


def test_a_message_goes_there_and_back(seen):
    assert seen["echo"] == {"data": "Grüße 🦾"}


def test_a_client_latches(seen):
    assert seen["latch"] == {"success": True, "message": "kept"}


def test_a_service_answers_and_a_missing_one_fails(seen):
    assert seen["call"] == {"success": False, "message": "done"}
    assert "no node offers" in seen["failure"]


def test_ros_calls_a_service_of_the_client(seen):
    assert seen["serve"] == {"success": True, "message": "from Node"}


def test_parameters_are_set_read_listed_and_deleted(seen, home):
    assert seen["params"] == {
        "value": {"p": 1.5, "joints": ["a", "b"]},
        "names": [f"{home}/gains/joints", f"{home}/gains/p"],
        "after": None,
    }


def test_rosapi_describes_the_graph(seen, home):
    api = seen["rosapi"]
    place = api["topics"]["topics"].index(f"{home}/pong")
    assert api["topics"]["types"][place] == api["topicType"] == "std_msgs/String"
    assert api["topics"]["typedefs_full_text"][place].strip() == "string data"
    assert f"{home}/scan_png" in api["scans"]
    assert f"{home}/pong" not in api["scans"]
    assert f"{home}/negate" in api["services"]
    assert api["serviceType"] == "std_srvs/SetBool"
    assert "/tester" in api["nodes"]
    assert f"{home}/count" in api["actions"]
    assert api["point"] == {
        "header": {"seq": "uint32", "stamp": "time", "frame_id": "string"},
        "point": dict.fromkeys("xyz", "float64"),
    }


def test_an_action_gives_feedback_and_a_result_and_can_be_cancelled(seen):
    assert seen["action"] == {
        "result": {"result": 42},
        "feedback": {"feedback": 1},
        "cancelled": GoalStatus.PREEMPTED,
    }
