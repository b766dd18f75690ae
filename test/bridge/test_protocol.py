"""Status, fragments, pictures and limits, through raw frames."""

import base64
import json
import math
import random

import pytest
from bridge.harness import BINARY, BridgeProcess
from bridge.test_encodings import pixels_of
from bridge.test_topics import subscribed, take
from geometry_msgs.msg import TransformStamped
from std_msgs.msg import Float64, String
from tf2_msgs.msg import TFMessage

from holocell.bridge.codec.binary import to_png


@pytest.fixture(scope="module")
def strict(ros, tmp_path_factory):
    limits = {"max_subscriptions": 2, "max_advertisements": 2, "max_services": 1, "max_pending_fragments": 8}
    process = BridgeProcess(
        "/cell/strict", tmp_path_factory.mktemp("strict"), max_message_size=2000, fragment_timeout=1, **limits
    )
    yield process
    assert process.stop() == 0
    assert "internal error" not in process.log


def telling(client, level="error"):
    client.send("set_level", level=level)
    return client


def publication(topic, data):
    return json.dumps({"op": "publish", "topic": topic, "msg": {"data": data}}, ensure_ascii=False)


def pieces(text, size, message_id, op="fragment"):
    return [
        {
            "op": op,
            "id": message_id,
            "data": text[at : at + size],
            "num": at // size,
            "total": len(text) / size,
        }
        for at in range(0, len(text), size)
    ]


@pytest.mark.parametrize(
    ("frame", "cause"),
    [
        (b'{"op": "publish", "topic": "/a", "msg": {"da', "the JSON is incomplete"),
        (b'{"op": publish}', "malformed JSON"),
        (b"{}", 'has no "op"'),
        (b'{"op": "waltz"}', "waltz: unknown op"),
        (b'{"op": "\\ud800", "id": "\\ud800"}', "?: unknown op"),
        (b'{"op": "subscribe", "topic": "/rosout", "id": NaN}', "a reply cannot repeat"),
        (b'{"op": "subscribe", "topic": "/a", "type": "std_msgs/Nil"}', "unknown type std_msgs/Nil"),
        (b'{"op": "publish", "topic": "/rosout", "msg": {"name": 1}}', "field name: expected a string"),
        (b" " * 2001, "2001 bytes is over 2000 bytes"),
        (b'{"op": "auth", "x": %b}' % (b"[" * 65 + b"]" * 65), "nested too deeply, over 64"),
        (b'{"op": "set_level", "level": []}', "Use one of info, warning, error, none"),
        (b'{"op": "fragment", "data": "", "num": 0, "total": 2}', '"id" is missing'),
        (b'{"op": "fragment", "id": 1, "data": "", "num": 2, "total": 2}', "Count the fragments from 0"),
        (b'{"op": "fragment", "id": 1, "data": "", "num": 0, "total": 9}', "raise max_pending_fragments"),
        (b'{"op": "png", "data": "AAAA"}', "is not a PNG"),
        (
            b'{"op": "png", "data": "%b"}' % base64.b64encode(base64.b64decode(to_png(b"{}" * 9))[:45]),
            "trunc",
        ),
        (b'{"op": "png", "data": "%b"}' % to_png(b" " * 30_000), "unpacks to 30000 bytes"),
        (b'{"op": "service_response", "service": "/a", "result": true}', "does not offer it"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_an_error_is_logged_and_told_only_to_a_client_that_asked(strict, connect, frame, cause):
    client = telling(connect(strict))
    client.send_frame(frame, BINARY)
    (status,) = client.sync()
    assert (status["op"], status["level"]) == ("status", "error")
    assert cause in status["msg"]
    strict.wait_for_log(cause)
    if b"set_level" not in frame:
        silent = connect(strict)
        silent.send_frame(frame, BINARY)
        assert silent.sync() == []


@pytest.mark.parametrize(
    ("level", "told"),
    [
        ("info", ["info", "warning", "error"]),
        ("warning", ["warning", "error"]),
        ("error", ["error"]),
        ("none", []),
    ],
)
def test_a_level_chooses_what_is_told(connect, name, level, told):
    client = telling(connect(), level)
    client.sync()
    client.send("advertise", topic=name, type="std_msgs/Int32", id="info")
    client.send("unsubscribe", topic=name, id="warning")
    client.send("publish", topic=name, msg={"data": "x"}, id="error")
    assert [(status["level"], status["id"]) for status in client.sync()] == [(each, each) for each in told]


def test_auth_and_status_are_taken_quietly(connect):
    client = telling(connect(), "warning")
    client.send("auth", mac="0", client="a", dest="b", rand="c", t=0, level="admin", end=0)
    client.send("status", level="error", msg="hello")
    assert client.sync() == []


def test_a_null_sent_is_told_as_a_warning(connect, advertise, name):
    publisher = advertise(name, Float64)
    client = subscribed(telling(connect(), "warning"), name, "std_msgs/Float64", id=4)
    publisher.publish(math.inf)
    by_op = {got["op"]: got for got in (client.receive(), client.receive())}
    assert by_op["publish"]["msg"] == {"data": None}
    assert "data is not finite" in by_op["status"]["msg"]
    assert by_op["status"]["id"] == 4


def test_fragments_of_several_messages_come_in_any_order(connect, name):
    client, texts = subscribed(telling(connect()), name, "std_msgs/String"), ['ü"語' * 50, "b" * 99, "c" * 70]
    picture = to_png(publication(name, texts[2]).encode()).decode()
    mixed = pieces(publication(name, texts[0]), 7, 1) + pieces(publication(name, texts[1]), 9, "1")
    mixed += pieces(picture, 20, 1, "png")
    random.Random(0).shuffle(mixed)
    for piece in [mixed[0], *mixed]:
        client.send(**piece)
    assert sorted(take(client, 3)) == sorted(texts)
    client.send("png", data=picture)
    assert take(client, 1) == [texts[2]]
    assert client.sync() == []


def test_fragments_of_different_messages_are_never_joined(connect, name):
    client = subscribed(telling(connect()), name, "std_msgs/String")
    old, new = (pieces(publication(name, letter * 200), 100, "same") for letter in "ab")
    for piece in old[:2] + new:
        client.send(**piece)
    assert "its id was used again" in client.receive()["msg"]
    assert take(client, 1) == ["b" * 200]


@pytest.mark.parametrize("compression", ["none", "png"])
def test_long_text_goes_out_in_fragments_on_that_subscription_alone(connect, advertise, name, compression):
    publisher, text = advertise(name, String), "ü" + random.Random(0).randbytes(300).hex()
    client = subscribed(connect(), name, "std_msgs/String", fragment_size=50, compression=compression)
    publisher.publish(text)
    got = [client.receive()]
    got += [client.receive() for _ in range(got[0]["total"] - 1)]
    assert [(each["op"], each["id"], each["num"]) for each in got] == [
        ("fragment", got[0]["id"], num) for num in range(len(got))
    ]
    assert max(len(each["data"]) for each in got) == 50
    whole = json.loads("".join(each["data"] for each in got))
    assert (json.loads(pixels_of(whole["data"])) if compression == "png" else whole)["msg"]["data"] == text
    assert client.sync() == []


def test_pending_fragments_are_bounded_in_size_number_and_time(strict, connect):
    client = telling(connect(strict))
    for piece in pieces(" " * 5000, 1000, "large"):
        client.send(**piece)
    (status,) = client.sync()
    assert "the joined message is over 2000 bytes" in status["msg"]
    for number in range(9):
        client.send("fragment", id=number, data="{", num=0, total=2)
    statuses = [client.receive() for _ in range(9)]
    assert sorted(status["id"] for status in statuses) == list(range(9))
    assert "too much is pending" in statuses[0]["msg"]
    assert "no more came for 1 s" in statuses[-1]["msg"]


@pytest.mark.parametrize(
    ("op", "key", "type_name", "setting", "limit"),
    [
        ("subscribe", "topic", "std_msgs/Int32", "max_subscriptions", 2),
        ("advertise", "topic", "std_msgs/Int32", "max_advertisements", 2),
        ("advertise_service", "service", "std_srvs/Trigger", "max_services", 1),
    ],
)
def test_a_client_holds_only_so_much(strict, connect, name, op, key, type_name, setting, limit):
    client = telling(connect(strict))
    for number in [0, *range(limit + 1)]:
        client.send(op, type=type_name, id=number, **{key: f"{name}_{number}"})
    (status,) = client.sync()
    assert status["id"] == limit
    assert setting in status["msg"]
    client.send(f"un{op}", **{key: f"{name}_0"})
    client.send(op, type=type_name, **{key: f"{name}_{limit}"})
    assert client.sync() == []


def test_many_transforms_in_binary_frames_all_arrive(connect, listen, name):
    next_message, client = listen(name, TFMessage), connect()
    for number in range(50):
        transforms = [{"child_frame_id": f'"ü" {number} {index}'} for index in range(52)]
        message = {"op": "publish", "id": None, "topic": name, "msg": {"transforms": transforms}}
        client.send_frame(json.dumps(message, ensure_ascii=False).encode(), BINARY)
    assert [next_message().transforms[51].child_frame_id for _ in range(50)] == [
        f'"ü" {number} 51' for number in range(50)
    ]


def test_a_second_tab_gets_every_static_transform_that_one_node_latched(connect, advertise, name):
    publisher = advertise(name, TFMessage, latch=True)
    first = subscribed(connect(), name, "tf2_msgs/msg/TFMessage")
    for frames in (["a"], ["b"], ["b", "c"]):
        publisher.publish([TransformStamped(child_frame_id=frame) for frame in frames])
        first.receive()
    second = connect()
    second.send("subscribe", topic=name, queue_length=1)
    replayed = [[each["child_frame_id"] for each in got["msg"]["transforms"]] for got in second.sync()]
    assert replayed == [["a"], ["b", "c"]]


def test_a_client_that_reloads_is_not_held_up_by_its_old_connection(connect, advertise, name):
    publisher = advertise(name, String)
    _never_read_again, reloaded = (subscribed(connect(), name, "std_msgs/String") for _ in range(2))
    for letter in "abcdefghijkl":
        publisher.publish(letter * (1 << 20))
        assert take(reloaded, 1)[0][0] == letter


def test_clients_hear_each_other_exactly_once_from_the_first_message(connect, listen, name):
    next_message, talker, hearer = (
        listen(name, String),
        connect(),
        subscribed(connect(), name, "std_msgs/String"),
    )
    words = [str(number) for number in range(20)]
    for word in words:
        talker.send("publish", topic=name, msg={"data": word})
    assert take(hearer, 20) == [next_message().data for _ in words] == words
    assert hearer.sync() == []


@pytest.mark.parametrize("ops", [("subscribe", "advertise"), ("advertise", "subscribe")])
def test_clients_that_disagree_on_a_type_are_told(connect, name, ops):
    first, second = connect(), telling(connect())
    first.send(ops[0], topic=name, type="std_msgs/Int32")
    first.sync()
    second.send(ops[1], topic=name, type="std_msgs/String")
    assert "carries std_msgs/Int32, not std_msgs/String" in second.receive()["msg"]
