"""The bridge's codec against a field-by-field converter, between wire bytes and JSON text."""

import io
import json
from collections.abc import Callable, Iterator
from typing import Any

import genpy
import numpy as np
from trajectory_msgs.msg import JointTrajectory, JointTrajectoryPoint

from benchmarks.bridge import peer, streams
from benchmarks.row import Row, median_seconds
from holocell.bridge.codec import json_text
from holocell.bridge.codec.garbage import rare_collections
from holocell.bridge.codec.reader import JSON_TO_DUMP, from_wire
from holocell.bridge.codec.schema import schema_of
from holocell.bridge.codec.tuning import tune_process
from holocell.bridge.codec.writer import to_wire

_TARGET_RATIO = 5.0


def rows(full: bool) -> Iterator[Row]:
    """Time a 20,000-point marker and a 1,000-point trajectory, each way."""
    tune_process()  # As the bridge does. The peer runs in this process too, so it has the same.
    rng = np.random.default_rng(0)
    trajectory = JointTrajectory(
        joint_names=[f"joint_{number}" for number in range(1, 7)],
        points=[
            JointTrajectoryPoint(*motion, [], genpy.Duration(nsecs=index * 10**7))
            for index, motion in enumerate(rng.normal(size=(1000, 3, 6)).tolist())
        ],
    )
    repeats = 51 if full else 15
    yield from _both_ways("marker", streams.marker(), repeats)
    yield from _both_ways("trajectory", trajectory, repeats)


def _both_ways(name: str, message: Any, repeats: int) -> Iterator[Row]:
    message_class, schema, buffer = type(message), schema_of(type(message)), io.BytesIO()
    message.serialize(buffer)
    wire = buffer.getvalue()
    text = peer.wire_to_json(message_class, wire)

    # Each side collects garbage as its server does: ours rarely, the peer at Python's default.
    @rare_collections()
    def outgoing() -> bytes:
        return json_text.dump(from_wire(schema, wire, JSON_TO_DUMP))

    @rare_collections()
    def incoming() -> bytes:
        return to_wire(schema, json_text.parse(text), now_ns=0)

    agree = json.loads(outgoing()) == json.loads(text) and incoming() == peer.json_to_wire(
        message_class, text
    )
    yield _row(f"{name}_to_client", outgoing, lambda: peer.wire_to_json(message_class, wire), repeats, agree)
    yield _row(
        f"{name}_from_client", incoming, lambda: peer.json_to_wire(message_class, text), repeats, agree
    )


def _row(name: str, ours: Callable[[], bytes], theirs: Callable[[], bytes], repeats: int, agree: bool) -> Row:
    our_seconds, peer_seconds = median_seconds(ours, theirs, repeats=repeats)
    ratio = peer_seconds / our_seconds
    return Row(
        name=f"bridge.{name}_ms",
        n=repeats,
        ours=1000 * our_seconds,
        peer=1000 * peer_seconds,
        ratio=ratio,
        target=f"at least {_TARGET_RATIO:g} times as fast, with the same result",
        met=agree and ratio >= _TARGET_RATIO,
    )
