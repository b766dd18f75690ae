import contextlib
import itertools
import queue
import socket
import subprocess

import pytest
import rosgraph
import roslibpy
import rospy
from bridge.harness import TIMEOUT, BridgeProcess, RawClient, wait_until

_numbers = itertools.count()


@pytest.fixture(scope="session")
def ros(tmp_path_factory):
    """A private master, with this process as its node /tester."""
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("ROS_MASTER_URI", f"http://127.0.0.1:{port}")
        patch.setenv("ROS_IP", "127.0.0.1")
        patch.setenv("ROS_HOME", str(tmp_path_factory.mktemp("ros")))
        for name in ("ROS_HOSTNAME", "ROS_NAMESPACE", "ROS_LOG_DIR"):
            patch.delenv(name, raising=False)
        master = subprocess.Popen(["rosmaster", "--core", "-p", str(port)], stdout=subprocess.DEVNULL)
        try:
            wait_until(rosgraph.is_master_online)
            rospy.init_node("tester", argv=[], disable_signals=True)
            yield rosgraph.Master("/tester")
            rospy.signal_shutdown("the tests are over")
        finally:
            master.kill()
            master.wait()


@pytest.fixture(scope="session")
def bridge(ros, tmp_path_factory):
    """A bridge in the namespace /cell, shared by the tests that need no settings of their own."""
    process = BridgeProcess("/cell", tmp_path_factory.mktemp("bridge"), unregister_timeout=0.3)
    yield process
    assert process.stop() == 0
    assert "Traceback" not in process.log
    assert "internal error" not in process.log


@pytest.fixture
def cleanup():
    with contextlib.ExitStack() as stack:
        yield stack.callback


@pytest.fixture
def start_bridge(ros, tmp_path, cleanup):
    def start(**parameters):
        process = BridgeProcess(f"/cell{next(_numbers)}", tmp_path, **parameters)
        cleanup(process.stop)
        return process

    return start


@pytest.fixture
def connect(bridge, cleanup):
    def connect(to=bridge, **options):
        client = RawClient(to.port, **options)
        cleanup(client.close)
        return client

    return connect


@pytest.fixture(scope="session")
def headset(bridge):
    client = roslibpy.Ros("127.0.0.1", bridge.port)
    client.run(TIMEOUT)
    yield client
    client.close()


@pytest.fixture
def name():
    """A topic or service that no other test uses."""
    return f"/cell/name{next(_numbers)}"


@pytest.fixture
def listen(ros, cleanup):
    """Subscribe in ROS; returns a function that waits for the next message."""

    def listen(topic, message_class):
        messages = queue.Queue()
        cleanup(rospy.Subscriber(topic, message_class, messages.put).unregister)
        return lambda: messages.get(timeout=TIMEOUT)

    return listen


@pytest.fixture
def advertise(ros, cleanup):
    def advertise(topic, message_class, **options):
        publisher = rospy.Publisher(topic, message_class, queue_size=1000, **options)
        cleanup(publisher.unregister)
        return publisher

    return advertise


@pytest.fixture
def serve(ros, cleanup):
    return lambda *arguments: cleanup(rospy.Service(*arguments).shutdown)
