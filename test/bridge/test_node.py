"""Starting, stopping, limits and who is let in."""

import socket
import threading
import xmlrpc.client

import pytest
import rosgraph
import rospy
from bridge.harness import CLOSE, TIMEOUT, wait_until
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from sensor_msgs.msg import Image
from std_msgs.msg import Int32
from std_srvs.srv import Trigger

from holocell.settings.bridge import BridgeSettings


def assert_refuses_to_start(process, cause):
    assert process.process.wait(TIMEOUT) == 1
    (line,) = process.log.splitlines()
    assert cause in line


def test_a_port_in_use_gets_one_line(bridge, start_bridge):
    assert_refuses_to_start(start_bridge(port=bridge.port), f"port {bridge.port} on 127.0.0.1 is in use")


@pytest.mark.parametrize(
    ("origin", "status"),
    [
        (None, 101),
        ("http://localhost:8000", 101),
        ("http://[::1]", 101),
        ("https://other.example", 403),
        ("http://localhost.other.example", 403),
        ("null", 403),
    ],
)
def test_foreign_origins_are_refused(connect, origin, status):
    assert connect(origin=origin).status == status


@pytest.mark.parametrize(
    ("text", "globs"),
    [("", ()), ("[]", ()), ("[*]", ("*",)), ("['/a/*', \"/b\" ]", ("/a/*", "/b")), (["/a"], ("/a",))],
)
def test_globs_are_written_as_for_the_stock_server(text, globs):
    assert BridgeSettings(topics_glob=text).topics_glob == globs


def test_the_lists_decide_what_is_reached(ros, start_bridge, connect, serve, name):
    serve(name, Trigger, lambda _: (True, ""))
    strict = start_bridge(
        topics_glob="[/open/*,mine]", services_glob="[/tester/*]", allowed_origins="[https://page.example]"
    )
    client, namespace = connect(strict, origin="https://page.example"), strict.name.removesuffix("bridge")
    for topic in ("/open/a/b", "mine", "/closed", "open/a"):
        for op in ("advertise", "publish", "subscribe"):
            client.send(op, topic=topic, type="std_msgs/Int32")
    assert client.sync() == []
    for side in ros.getSystemState()[:2]:
        topics = {topic for topic, nodes in side if strict.name in nodes}
        assert topics - {"/rosout", "/diagnostics"} == {"/open/a/b", f"{namespace}mine"}
    strict.wait_for_log("/closed is not open to clients")
    client.send("call_service", service=name)
    assert "add it to services_glob" in client.receive()["values"]


def test_limits_on_size_calls_and_silence(ros, start_bridge, connect, serve, advertise, cleanup, name):
    release = threading.Event()
    serve(name, Trigger, lambda _: (release.wait(TIMEOUT), ""))
    cleanup(release.set)
    limited = start_bridge(max_message_size=1000, max_pending_calls=1, service_timeout=0.5, peer_timeout=1.5)

    caller = connect(limited)
    for _ in range(2):
        caller.send("call_service", service=name)
    assert "too many calls" in caller.receive()["values"]
    assert "did not answer within 0.5 s" in caller.receive()["values"]
    caller.send_frame(b" " * 2000)
    wait_until(lambda: caller.receive_frame()[0] == CLOSE)
    limited.wait_for_log("a message is over 1000 bytes")

    publisher = advertise(name, Image, latch=True)
    publisher.publish(Image(data=bytes(8 << 20)))
    connect(limited).send("subscribe", topic=name)
    wait_until(publisher.get_num_connections)
    wait_until(lambda: name not in dict(ros.getSystemState()[1]))
    limited.wait_for_log("closed after 1.5 s of silence")


def test_a_crashed_subscriber_does_not_hold_up_a_new_topic(start_bridge, connect, listen, cleanup, name):
    next_message, dead_end = listen(name, Int32), socket.socket()
    cleanup(dead_end.close)
    dead_end.bind(("127.0.0.1", 0))
    with xmlrpc.client.ServerProxy(rosgraph.get_master_uri()) as master:
        master.registerSubscriber(
            "/crashed", name, Int32._type, f"http://127.0.0.1:{dead_end.getsockname()[1]}/"
        )
    connect(start_bridge(connect_timeout=10 * TIMEOUT)).send("publish", topic=name, msg={"data": 1})
    assert next_message().data == 1


def test_an_interrupt_ends_it_despite_a_hung_call_and_a_stalled_client(
    ros, start_bridge, connect, serve, advertise, cleanup, name
):
    entered, release = threading.Event(), threading.Event()
    serve(name, Trigger, lambda _: (entered.set() or release.wait(3 * TIMEOUT), ""))
    cleanup(release.set)
    advertise(name, Image, latch=True).publish(Image(data=bytes(8 << 20)))
    process = start_bridge()
    client = connect(process)
    client.send("subscribe", topic=name)
    client.send("call_service", service=name)
    assert entered.wait(TIMEOUT)
    assert process.stop() == 0
    assert "Traceback" not in process.log
    assert not rospy.has_param(f"{process.name}/actual_port")
    assert all(process.name not in nodes for side in ros.getSystemState() for _, nodes in side)


def test_diagnostics_tell_of_bad_messages(bridge, connect, listen):
    next_report, client = listen("/diagnostics", DiagnosticArray), connect()

    def warning():
        client.send("dance")
        (status,) = next_report().status
        return status.name == bridge.name and "unknown op" in status.message and status

    status = wait_until(warning)
    assert status.level == DiagnosticStatus.WARN
    assert {pair.key: pair.value for pair in status.values}["port"] == str(bridge.port)
