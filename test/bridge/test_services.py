"""Service calls, through raw frames."""

import json
import threading

import pytest
import rospy
from bridge.harness import TIMEOUT
from std_srvs.srv import SetBool, Trigger


@pytest.mark.parametrize(
    ("args", "success"), [({"data": True}, True), ([True], True), ([], False), (None, False)]
)
def test_arguments_are_an_object_or_a_list(connect, serve, name, args, success):
    serve(name, SetBool, lambda request: (request.data, ""))
    client, spelling = connect(), name.removeprefix("/cell/")
    client.send("call_service", service=spelling, args=args, id=7)
    assert client.receive() == {
        "op": "service_response",
        "service": spelling,
        "id": 7,
        "values": {"success": success, "message": ""},
        "result": True,
    }


@pytest.mark.parametrize(
    ("args", "cause"), [({"data": 3}, "field data: expected bool"), ({}, "gripper jammed")]
)
def test_a_failed_call_is_answered_with_its_cause(connect, serve, name, args, cause):
    def fail(_request):
        raise rospy.ServiceException("gripper jammed")

    serve(name, SetBool, fail)
    client = connect()
    client.send("call_service", service=name, args=args)
    reply = client.receive()
    assert reply["result"] is False
    assert cause in reply["values"]


def test_slow_calls_hold_up_nothing_else(connect, serve, name):
    release, client = threading.Event(), connect()
    serve(name, Trigger, lambda _: (release.wait(TIMEOUT), ""))
    for number in range(12):
        client.send("call_service", service=name, id=number)
    assert client.sync() == []
    release.set()
    assert sorted(client.receive()["id"] for _ in range(12)) == list(range(12))


def test_a_call_is_made_though_its_client_hangs_up(connect, serve, name):
    called, client = threading.Event(), connect()
    serve(name, Trigger, lambda _: (called.set() is None, ""))
    client.send("call_service", service=name)
    client.close()
    assert called.wait(TIMEOUT)


def test_a_response_comes_in_fragments_when_asked(connect, serve, name):
    serve(name, Trigger, lambda _: (True, "long " * 100))
    client = connect()
    client.send("call_service", service=name, fragment_size=100)
    first = client.receive()
    pieces = [first["data"], *(client.receive()["data"] for _ in range(first["total"] - 1))]
    assert max(map(len, pieces)) == 100
    assert json.loads("".join(pieces))["values"]["message"] == "long " * 100
