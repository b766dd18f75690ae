"""rosapi, through the real roslibpy and through raw frames."""

import time

import pytest
import roslibpy
import rospy
from bridge.harness import TIMEOUT
from sensor_msgs.msg import Temperature
from std_srvs.srv import SetBool


def call(client, service, /, **args):
    client.send("call_service", service=f"/rosapi/{service}", args=args)
    return client.receive()


def test_roslibpy_explores_the_graph(headset, advertise, serve, name):
    advertise(name, Temperature)
    serve(name, SetBool, lambda _: (True, ""))
    assert name in headset.get_topics()
    assert headset.get_topic_type(name) == "sensor_msgs/Temperature"
    assert headset.get_topic_type("absent") == headset.get_service_type("absent") == ""
    assert headset.get_topics_for_type("sensor_msgs/msg/Temperature") == [name]
    assert {name, "/rosapi/topics"} <= set(headset.get_services())
    assert headset.get_service_type(name) == "std_srvs/SetBool"
    assert name in headset.get_services_for_type("std_srvs/SetBool")
    assert {"/tester", "/cell/bridge"} <= set(headset.get_nodes())
    details = headset.get_node_details("/tester")
    assert [name in details[role] for role in ("publishing", "subscribing", "services")] == [
        True,
        False,
        True,
    ]
    before = time.time()
    assert before - 1e-3 <= headset.get_time().to_sec() <= time.time()


def test_roslibpy_reads_type_details(headset):
    fix, *within = headset.get_message_details("sensor_msgs/NavSatFix")["typedefs"]
    assert [typedef["type"] for typedef in within] == ["std_msgs/Header", "time", "sensor_msgs/NavSatStatus"]
    assert fix["fieldarraylen"] == [-1, -1, -1, -1, -1, 9, -1]
    assert fix["examples"] == ["{}", "{}", "0.0", "0.0", "0.0", "[]", "0"]
    assert dict(zip(fix["constnames"], fix["constvalues"], strict=True))["COVARIANCE_TYPE_KNOWN"] == "3"
    assert headset.get_service_request_details("std_srvs/SetBool")["typedefs"][0]["fieldnames"] == ["data"]
    response = headset.get_service_response_details("std_srvs/SetBool")["typedefs"][0]
    assert response["fieldtypes"] == ["bool", "string"]


@pytest.mark.parametrize("value", ['say "Grüße"', "7", 7, False, [0.5, 2], {"a": {"b": 1}}])
def test_roslibpy_sets_reads_and_deletes_a_parameter(headset, name, value):
    parameter = roslibpy.Param(headset, name.removeprefix("/cell/"))
    parameter.set(value, timeout=TIMEOUT)
    assert parameter.get(timeout=TIMEOUT) == rospy.get_param(name) == value
    assert {name, f"{name}/a/b"} & set(headset.get_params())
    parameter.delete(timeout=TIMEOUT)
    assert parameter.get(timeout=TIMEOUT) is None


@pytest.mark.parametrize("value", ["bare", "null", "[1, null]", "4294967296", '"\\u0000"', 3])
def test_a_value_that_ros_cannot_hold_changes_nothing(connect, name, value):
    rospy.set_param(name, "before")
    reply = call(connect(), "set_param", name=name, value=value)
    assert reply["result"] is False
    assert "cannot hold" in reply["values"] or "expected a string" in reply["values"]
    assert rospy.get_param(name) == "before"


@pytest.mark.parametrize(("default", "value"), [("", "null"), ("[1]", "[1]"), ("default", '"default"')])
def test_an_unset_parameter_reads_as_its_default(connect, name, default, value):
    assert call(connect(), "get_param", name=name, default=default)["values"] == {"value": value}


def test_what_is_off_the_lists_stays_hidden(ros, start_bridge, connect, advertise, serve, name):
    for place in (f"{name}/open", f"{name}/closed"):
        advertise(place, Temperature)
        serve(place, SetBool, lambda _: (True, ""))
        rospy.set_param(place, 1)
    globs = dict.fromkeys(("topics_glob", "services_glob", "params_glob"), f"[{name},{name}/open]")
    client = connect(start_bridge(**globs))
    for listing in ("topics", "services", "get_param_names"):
        text = str(call(client, listing))
        assert f"{name}/open" in text
        assert "closed" not in text
    assert "closed" not in str(call(client, "node_details", node="/tester"))
    assert call(client, "topic_type", topic=f"{name}/closed")["values"] == {"type": ""}
    assert call(client, "service_type", service=f"{name}/closed")["values"] == {"type": ""}
    assert call(client, "get_param", name=name)["values"] == {"value": '{"open":1}'}
    for service in ("get_param", "set_param", "delete_param"):
        assert call(client, service, name=f"{name}/closed", value="2")["result"] is False
    for service in ("set_param", "delete_param"):
        assert call(client, service, name=name, value="{}")["result"] is False
    assert rospy.get_param(name) == {"open": 1, "closed": 1}
    assert "rosapi" not in str(ros.getSystemState())
