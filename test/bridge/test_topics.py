"""Topics, through raw frames."""

import json
import subprocess
import sys

import psutil
import pytest
from bridge.harness import BINARY, CONTINUATION, wait_until
from sensor_msgs.msg import Image, JointState
from std_msgs.msg import Int32, String

LATCHING_NODE = """
import sys, rospy, std_msgs.msg
rospy.init_node("latcher", anonymous=True)
rospy.Publisher(sys.argv[1], std_msgs.msg.String, queue_size=1, latch=True).publish("other node")
rospy.spin()
"""


def nodes_of(ros, topic, side):
    return dict(ros.getSystemState()[("publishers", "subscribers").index(side)]).get(topic, [])


def take(client, count):
    return [client.receive()["msg"]["data"] for _ in range(count)]


def subscribed(client, topic, type_name="std_msgs/Int32", **options):
    client.send("subscribe", topic=topic, type=type_name, **options)
    client.sync()
    return client


def test_frames_as_ros_sharp_sends_them(connect, listen, name):
    next_message, client, text = listen(name, String), connect(), 'a "quoted" ü語\\ ' * 300
    advertise = {"op": "advertise", "id": None, "topic": name, "type": "std_msgs/msg/String"}
    client.send_frame(json.dumps(advertise).encode(), BINARY)
    payload = json.dumps({"op": "publish", "topic": name, "msg": {"data": text}}, ensure_ascii=False).encode()
    for start in range(0, len(payload), 1024):
        client.send_frame(payload[start : start + 1024], CONTINUATION if start else BINARY, final=False)
    client.send_frame(b"", CONTINUATION)
    assert next_message().data == text


def test_clients_share_one_subscription_and_keep_their_own_spelling(ros, connect, advertise, name):
    publisher, spellings = advertise(name, Int32), [name, name.removeprefix("/cell/"), name + "/"]
    clients = [subscribed(connect(), spelling, None) for spelling in spellings]
    publisher.publish(7)
    assert publisher.get_num_connections() == 1
    for client, spelling in zip(clients, spellings, strict=True):
        assert client.receive() == {"op": "publish", "topic": spelling, "msg": {"data": 7}}
        client.close()
    wait_until(lambda: not nodes_of(ros, name, "subscribers"))


def test_a_late_subscriber_gets_the_latched_message_of_every_publisher(
    connect, advertise, listen, cleanup, name
):
    advertise(name, String, latch=True).publish("this node")
    other = subprocess.Popen([sys.executable, "-c", LATCHING_NODE, name])
    cleanup(other.wait)
    cleanup(other.terminate)
    for label in ("client a", "client b"):
        client = connect()
        client.send("advertise", topic=name, type="std_msgs/String", latch=True)
        client.send("publish", topic=name, msg={"data": "superseded"})
        client.send("publish", topic=name, msg={"data": label})
        client.sync()
    everything = ["client a", "client b", "other node", "this node"]
    for options in ({}, {"queue_length": 1}, {"throttle_rate": 60_000}):
        client = connect()
        client.send("subscribe", topic=name, **options)
        assert sorted(take(client, 4)) == everything
        assert client.sync() == []
    next_message = listen(name, String)
    assert sorted(next_message().data for _ in range(4)) == everything


def test_the_latched_message_of_a_publisher_that_left_is_not_replayed(connect, advertise, name):
    publisher, first = advertise(name, Int32, latch=True), connect()
    publisher.publish(1)
    first.send("subscribe", topic=name)
    assert take(first, 1) == [1]
    publisher.unregister()

    def nothing_is_replayed():
        first.send("subscribe", topic=name, id="again")
        return first.sync() == []

    wait_until(nothing_is_replayed)


def test_a_throttle_drops_or_queues(connect, advertise, name):
    publisher = advertise(name, Int32)
    dropping = subscribed(connect(), name, throttle_rate=60_000)
    queueing = subscribed(connect(), name, throttle_rate=60_000, queue_length=2, id="slow")
    everything = subscribed(connect(), name, queue_length=1)
    for number in range(10):
        publisher.publish(number)
    assert take(everything, 10) == list(range(10))
    assert take(dropping, 1) == take(queueing, 1) == [0]
    assert dropping.sync() == queueing.sync() == []
    queueing.send("subscribe", topic=name, throttle_rate=50, queue_length=5, id="fast")
    assert take(queueing, 2) == [8, 9]


def test_unsubscribe_ends_one_id_or_all(ros, connect, advertise, name):
    publisher, client = advertise(name, Int32), connect()
    for request_id in (1, "b", "c"):
        subscribed(client, name, id=request_id)
    client.send("unsubscribe", topic=name, id=1)
    client.sync()
    publisher.publish(5)
    assert take(client, 1) == [5]
    client.send("unsubscribe", topic=name)
    assert client.sync() == []
    assert not nodes_of(ros, name, "subscribers")


def test_a_topic_lasts_until_its_last_client_leaves(ros, connect, name):
    staying, leaving = connect(), connect()
    for client in (staying, leaving):
        client.send("advertise", topic=name, type="std_msgs/Int32")
        client.sync()
    leaving.send("unadvertise", topic=name)
    leaving.sync()
    staying.send("subscribe", topic=name)
    staying.send("publish", topic=name, msg={"data": 3})
    assert take(staying, 1) == [3]
    staying.close()
    wait_until(lambda: not nodes_of(ros, name, "publishers"))


def test_a_topic_can_change_its_type_at_once(connect, name):
    client = connect()
    for type_name, data in (("std_msgs/Int32", 1), ("std_msgs/String", "one")):
        client.send("advertise", topic=name, type=type_name)
        client.send("subscribe", topic=name, type=type_name)
        client.send("publish", topic=name, msg={"data": data})
        assert take(client, 1) == [data]
        client.send("unsubscribe", topic=name)
        client.send("unadvertise", topic=name)


def test_a_stalled_client_loses_only_its_own_oldest_messages(connect, advertise, name):
    publisher = advertise(name, Image)
    stalled, reading = (subscribed(connect(), name, "sensor_msgs/Image") for _ in range(2))
    for number in range(60):
        publisher.publish(Image(height=number, data=bytes(1 << 20)))
        assert reading.receive()["msg"]["height"] == number
    heights = [stalled.receive()["msg"]["height"]]
    while heights[-1] != 59:
        heights.append(stalled.receive()["msg"]["height"])
    assert heights == sorted(heights)
    assert len(heights) < 30
    assert heights[-10:] == list(range(50, 60))


def test_a_null_sent_is_warned_of(bridge, connect, advertise, name):
    publisher = advertise(name, JointState)
    client = subscribed(connect(), name, "sensor_msgs/JointState")
    publisher.publish(JointState(effort=[1.0, float("nan")]))
    assert client.receive()["msg"]["effort"] == [1.0, None]
    bridge.wait_for_log(f"{name}: effort[1] is not finite")


@pytest.mark.parametrize(
    ("frame", "cause"),
    [
        (b'{"op": "publish", "topic": "/a", "msg": {"da', "the JSON is incomplete"),
        (
            b'{"op": "publish", "topic": "/b", "msg": {"data": 1',
            'the JSON is incomplete: b\'{"op": "publish", "topic": "/b',
        ),
        (b'{"op": publish}', "malformed JSON at character 7"),
        (b'{"op": "\xff"}', "not UTF-8 at byte 8"),
        (b"[" * 100_000, "nested too deeply"),
        (b"{}", 'has no "op"'),
        (b'{"op": "dance"}', "dance: unknown op"),
        (b'{"op": "subscribe"}', '"topic" is missing'),
        (b'{"op": "subscribe", "topic": 5}', '"topic" must be a string'),
        (b'{"op": "subscribe", "topic": "a b"}', "'a b' is not a ROS name"),
        (b'{"op": "subscribe", "topic": "/unused"}', "nothing uses /unused yet"),
        (b'{"op": "subscribe", "topic": "/rosout", "throttle_rate": -1}', '"throttle_rate" is -1'),
        (b'{"op": "advertise", "topic": "/a", "type": "std_msgs/Nope"}', "unknown type std_msgs/Nope"),
        (b'{"op": "advertise", "topic": "/rosout", "type": "std_msgs/Bool"}', "carries rosgraph_msgs/Log"),
        (b'{"op": "publish", "topic": "/rosout", "msg": {"line": "x"}}', "field line: expected uint32"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_message_is_logged_and_the_connection_lives_on(bridge, connect, frame, cause):
    client = connect()
    client.send_frame(frame, BINARY)
    assert client.sync() == []
    bridge.wait_for_log(cause)


def test_topics_that_were_closed_leave_no_files_open(bridge, connect, name):
    client, process = connect(), psutil.Process(bridge.process.pid)
    client.sync()
    before = process.num_fds()
    for number in range(40):
        subscribed(client, f"{name}_{number}")
        client.send("unsubscribe", topic=f"{name}_{number}")
    client.sync()
    wait_until(lambda: process.num_fds() < before + 10)
