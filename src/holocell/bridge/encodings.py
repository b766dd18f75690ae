"""How a ROS message becomes WebSocket frames: once, however many clients want it."""

import time
from collections.abc import Callable
from dataclasses import dataclass, field

import cbor2
import rospy

from holocell.bridge.codec import json_text
from holocell.bridge.codec.binary import CBOR, to_png
from holocell.bridge.codec.reader import JSON_TO_DUMP, from_wire
from holocell.bridge.codec.schema import Record

_WARNING_SECONDS = 60.0
_next_warning: dict[str, float] = {}


@dataclass(frozen=True)
class Frame:
    """One WebSocket message. Text that is longer than a `fragment_size` above 0 is sent in pieces."""

    payload: bytes
    is_binary: bool = False
    fragment_size: int = 0


@dataclass(frozen=True, eq=False)
class Sample:
    """A message from ROS. It is converted when first sent, so one that is dropped costs nothing."""

    topic: str
    schema: Record
    wire: bytes
    received_ns: int = 0
    _frames: dict[tuple[str, str], list[Frame]] = field(default_factory=dict, init=False)
    _json: list[bytes] = field(default_factory=list, init=False)

    def frames(self, compression: str, spelling: str) -> list[Frame]:
        """Return the publish operation for clients that call the topic `spelling`."""
        key = compression, spelling
        if key not in self._frames:
            self._frames[key] = ENCODINGS[compression](self, spelling)
        return self._frames[key]

    @property
    def json(self) -> bytes:
        """The message alone, as JSON."""
        # Not a cached_property, whose one lock would make small messages wait for a map's conversion.
        if not self._json:
            self._json.append(self._to_json())
        return self._json[0]

    def _to_json(self) -> bytes:
        text = json_text.dump(from_wire(self.schema, self.wire, JSON_TO_DUMP))
        now = time.monotonic()
        if now >= _next_warning.get(self.topic, 0.0) and b"null" in text:
            _next_warning[self.topic] = now + _WARNING_SECONDS
            if path := self.find_non_finite():
                rospy.logwarn(f"{self.topic}: {null_warning(path)}")
        return text

    def find_non_finite(self) -> str | None:
        """Return the path of the first number that `json` gives as null."""
        return json_text.find_non_finite(from_wire(self.schema, self.wire))


def null_warning(path: str) -> str:
    """Say what became of the number at `path`."""
    return (
        f"{path[1:]} is not finite and goes out as null, which ROS# cannot read. "
        "Send finite numbers to Unity clients."
    )


def _plain(sample: Sample, spelling: str) -> list[Frame]:
    return [Frame(b'{"op":"publish","topic":%b,"msg":%b}' % (json_text.dump(spelling), sample.json))]


def _png(sample: Sample, spelling: str) -> list[Frame]:
    (plain,) = _plain(sample, spelling)
    return [Frame(b'{"op":"png","data":"%b"}' % to_png(plain.payload))]


def _cbor(sample: Sample, spelling: str) -> list[Frame]:
    return _binary(spelling, from_wire(sample.schema, sample.wire, CBOR))


def _cbor_raw(sample: Sample, spelling: str) -> list[Frame]:
    secs, nsecs = divmod(sample.received_ns, 10**9)
    return _binary(spelling, {"secs": secs, "nsecs": nsecs, "bytes": sample.wire})


def _binary(spelling: str, message: object) -> list[Frame]:
    return [Frame(cbor2.dumps({"op": "publish", "topic": spelling, "msg": message}), is_binary=True)]


# By the value of `compression`, from the least to the most preferred where a client asks for several.
ENCODINGS: dict[str, Callable[[Sample, str], list[Frame]]] = {
    "none": _plain,
    "png": _png,
    "cbor": _cbor,
    "cbor-raw": _cbor_raw,
}
