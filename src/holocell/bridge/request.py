"""One message from a client, with checked access to its keys."""

import math
from dataclasses import dataclass
from typing import Any

from holocell.bridge.codec import json_text
from holocell.bridge.ros.types import load_class
from holocell.errors import BridgeError
from holocell.settings.bridge_limits import BridgeLimits

RequestId = str | int | float | None
_DEFAULT_LIMITS = BridgeLimits()
_MAX_ID_LENGTH = 4096
_TYPED_KEYS = frozenset({"msg", "args", "values"})


@dataclass(frozen=True)
class Request:
    """A rosbridge operation. Unknown keys are ignored, and a key that is null counts as absent."""

    body: dict[str, Any]

    @classmethod
    def parse(cls, frame: str | bytes, limits: BridgeLimits = _DEFAULT_LIMITS) -> "Request":
        """Read a text or binary frame."""
        size = len(frame if isinstance(frame, bytes) or frame.isascii() else frame.encode(errors="replace"))
        if size > limits.max_message_size:
            raise BridgeError(
                f"a message of {size} bytes is over {limits.max_message_size} bytes: {frame[:80]!r}. "
                "Send less at once, or raise max_message_size."
            )
        body = json_text.parse(frame)
        if not isinstance(body, dict) or not isinstance(body.get("op"), str):
            raise BridgeError(f'the message has no "op": {frame[:80]!r}. Send an object that names one.')
        # A ROS type bounds the nesting of its own values, which are too many to walk twice.
        if _is_deeper([value for key, value in body.items() if key not in _TYPED_KEYS], limits.max_nesting):
            raise BridgeError(
                f"the JSON is nested too deeply, over {limits.max_nesting} levels. "
                "Flatten it, or raise max_nesting."
            )
        return cls(body)

    @property
    def op(self) -> str:
        """The operation's name."""
        return self.body["op"]

    @property
    def id(self) -> RequestId:
        """What the client calls this request; replies repeat it."""
        value = self._get("id", (str, int, float), "a string or a number", None)
        if value is not None and not _can_repeat(value):
            raise BridgeError(f'"id" is {value!r:.40}, which a reply cannot repeat. Use a short, plain one.')
        return value

    @property
    def label(self) -> str:
        """The operation and what it acts on, for error messages."""
        target = self.body.get("topic") or self.body.get("service")
        return f"{self.op:.40} {target:.200}" if isinstance(target, str) else f"{self.op:.40}"

    def text(self, key: str, default: str | None = None) -> str:
        """Return a string, which is required unless it has a `default`."""
        value = self._get(key, (str,), "a string", default)
        if value is None:
            raise BridgeError(f'"{key}" is missing. Add it.')
        return value

    def flag(self, key: str) -> bool:
        """Return a boolean that is false when absent."""
        return bool(self._get(key, (bool, int), "true or false", False))

    def count(self, key: str, default: int) -> int:
        """Return a number that is not negative, rounded down."""
        value = self._get(key, (int, float), "a number", default)
        if not 0 <= value < 2**63:
            raise BridgeError(f'"{key}" is {value!r:.40}. Give a finite number, 0 or more.')
        return int(value)

    def values(self, key: str) -> Any:
        """Return the fields of a message, which may all be omitted."""
        return self._get(key, (dict, list), "an object", {})

    def message_class(self) -> Any | None:
        """Return the class that `type` names, if there is one."""
        name = self.text("type", "")
        return load_class(name) if name else None

    def _get(self, key: str, kinds: tuple[type, ...], expected: str, default: Any) -> Any:
        value = self.body.get(key)
        if value is None:
            return default
        if type(value) not in kinds:
            raise BridgeError(f'"{key}" must be {expected}, not {value!r:.40}.')
        return value


def _can_repeat(request_id: str | float) -> bool:
    if isinstance(request_id, str):
        return (
            len(request_id) <= _MAX_ID_LENGTH and request_id.encode(errors="replace").decode() == request_id
        )
    return -(2**63) <= request_id < 2**64 if isinstance(request_id, int) else math.isfinite(request_id)


def _is_deeper(values: list[Any], levels: int) -> bool:
    for _ in range(levels):
        containers = [value for value in values if isinstance(value, dict | list)]
        if not containers:
            return False
        values = [item for each in containers for item in (each.values() if isinstance(each, dict) else each)]
    return True
