"""Services that clients offer."""

from concurrent.futures import ThreadPoolExecutor

import pytest
import roslibpy
import rospy
from bridge.harness import TIMEOUT, wait_until
from std_srvs.srv import SetBool


@pytest.fixture
def call(name):
    pool = ThreadPoolExecutor()
    yield lambda data: pool.submit(rospy.ServiceProxy(name, SetBool), data)
    pool.shutdown(wait=False)


def offering(client, name):
    client.send("set_level", level="warning")
    client.send("advertise_service", service=name, type="std_srvs/srv/SetBool")
    assert client.sync() == []
    return client


def is_offered(ros, name):
    return name in dict(ros.getSystemState()[2])


def test_roslibpy_serves_ros(ros, headset, call, name):
    def handle(request, response):
        response.update(success=request["data"], message="from the headset")
        return True

    service = roslibpy.Service(headset, name, "std_srvs/SetBool")
    service.advertise(handle)
    wait_until(lambda: is_offered(ros, name))
    response = call(True).result(TIMEOUT)
    assert (response.success, response.message) == (True, "from the headset")
    service.unadvertise()
    wait_until(lambda: not is_offered(ros, name))


def test_calls_are_answered_in_any_order(connect, call, name):
    spelling = name.removeprefix("/cell/")
    client, results = offering(connect(), spelling), [call(True), call(False)]
    for request in reversed([client.receive(), client.receive()]):
        assert (request["op"], request["service"]) == ("call_service", spelling)
        values = {"success": request["args"]["data"]}
        client.send("service_response", service=spelling, id=request["id"], values=values, result=True)
    assert [result.result(TIMEOUT).success for result in results] == [True, False]


def test_a_client_can_call_its_own_service(connect, name):
    client = offering(connect(), name)
    client.send("call_service", service=name, args=[True], id="mine")
    assert client.receive()["args"] == {"data": True}
    client.send("service_response", service=name, values={"message": "hello"}, result=True)
    assert client.receive()["values"] == {"success": False, "message": "hello"}


@pytest.mark.parametrize(
    ("op", "keys", "cause"),
    [
        ("service_response", {"result": False, "values": "no hands"}, "no hands"),
        ("service_response", {"result": True, "values": {"success": 2}}, "field success: expected bool"),
        ("service_response", {"values": {}}, '"result" is missing'),
        ("unadvertise_service", {}, "has withdrawn it"),
        (None, {}, "has left"),
    ],
)
def test_a_caller_is_never_left_waiting(connect, call, name, op, keys, cause):
    client, result = offering(connect(), name), call(True)
    request = client.receive()
    if op:
        client.send(op, service=name, id=request["id"], **keys)
    else:
        client.close()
    with pytest.raises(rospy.ServiceException, match=cause):
        result.result(TIMEOUT)


def test_a_reloaded_client_takes_its_service_over(connect, call, name):
    old, new = offering(connect(), name), offering(connect(), name)
    assert "taken it over" in old.receive()["msg"]
    old.close()
    result = call(True)
    new.send("service_response", service=name, id=new.receive()["id"], values=[True], result=True)
    assert result.result(TIMEOUT).success


def test_the_service_of_a_node_cannot_be_taken_over(connect, serve, call, name):
    serve(name, SetBool, lambda _: (True, "node"))
    client = connect()
    client.send("set_level", level="error")
    client.send("advertise_service", service=name, type="std_srvs/SetBool")
    assert "the node /tester offers" in client.receive()["msg"]
    assert call(True).result(TIMEOUT).message == "node"
