"""What clients reach."""

import pytest
import rospy

from holocell.bridge.access import Access
from holocell.errors import BridgeError
from holocell.settings.bridge import BridgeSettings


@pytest.fixture
def uses(monkeypatch):
    """Return the uses that a name is open to."""

    def uses(name, namespace="/cell/", **settings):
        monkeypatch.setattr(rospy, "get_namespace", lambda: namespace)
        access = Access(BridgeSettings(**settings))
        checks = {
            "publish": access.published_topic,
            "subscribe": access.subscribed_topic,
            "call": access.service,
            "serve": access.served_service,
            "read": lambda name: access.parameter(name, writing=False),
            "write": lambda name: access.parameter(name, writing=True),
        }
        return " ".join(use for use, check in checks.items() if passes(check, name))

    return uses


def passes(check, name):
    try:
        return check(name) == name
    except BridgeError:
        return False


@pytest.mark.parametrize("namespace", ["/cell/", "/"])
@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("/cell/headset/depth", "publish"),
        ("/cell/people/ann/left_wrist/imu", "publish"),
        ("/cell/gate/speed_limit", ""),
        ("/cell/separation/dismiss", ""),
        ("/cell/hold_to_run", "publish"),
        ("/cell/control/heartbeat", "publish"),
        ("/cell/execute/goal", "publish"),
        ("/cell/execute/result", "subscribe"),
        ("/cell/plan", "subscribe"),
        ("/cell/joint_states", "subscribe"),
        ("/tf_static", "subscribe"),
        ("/cell/stop", "call"),
        ("/rosapi/topics", "call"),
        ("/cell/robot_description", "read"),
        ("/cell/arm/command", ""),
        ("/cell/settings", ""),
        ("/driver/dashboard/stop", ""),
        ("/rosout", ""),
    ],
)
def test_the_default_is_the_operators_interface(uses, namespace, name, expected):
    assert uses(name, namespace) == expected


def test_another_cell_is_reached_only_from_the_root(uses):
    assert (uses("/bay/stop"), uses("/bay/stop", "/")) == ("", "call")


def test_a_given_glob_replaces_the_default_in_both_directions(uses):
    assert uses("/a/b/c", topics_glob="[/a/*]") == "publish subscribe"
    assert uses("/a/b", services_glob="[/a/*]", params_glob="[]") == "call serve read write"
    assert uses("/cell/plan", topics_glob="[/a/*]") == ""
    assert uses("/cell/plan", topics_glob="[@operator,/a/*]") == "subscribe"
    assert uses("/rosapi/topics", services_glob="[/a/*]") == "call"


def test_a_topic_off_the_list_is_refused_and_remapped_joints_are_not(ros, start_bridge, connect):
    process = start_bridge(topics_glob=None, arguments=["joint_states:=/driver/joints"])
    client, namespace = connect(process), process.name.removesuffix("bridge")
    for topic in ("arm/command", "hold_to_run", "joint_states"):
        for op in ("advertise", "subscribe"):
            client.send(op, topic=topic, type="sensor_msgs/JointState")
    client.sync()
    published, subscribed = (
        {topic for topic, nodes in side if process.name in nodes} for side in ros.getSystemState()[:2]
    )
    assert published - {"/rosout", "/diagnostics"} == {f"{namespace}hold_to_run"}
    assert subscribed == {"/driver/joints"}
    process.wait_for_log("arm/command is not open to clients")
