"""One message from a client, with checked access to its keys."""

from dataclasses import dataclass
from typing import Any

from holocell.bridge.codec import json_text
from holocell.bridge.ros.types import load_class
from holocell.errors import BridgeError

RequestId = str | int | float | None


@dataclass(frozen=True)
class Request:
    """A rosbridge operation. Unknown keys are ignored, and a key that is null counts as absent."""

    body: dict[str, Any]

    @classmethod
    def parse(cls, frame: str | bytes) -> "Request":
        """Read a text or binary frame."""
        body = json_text.parse(frame)
        if not isinstance(body, dict) or not isinstance(body.get("op"), str):
            raise BridgeError(f'the message has no "op": {frame[:80]!r}. Send an object that names one.')
        return cls(body)

    @property
    def op(self) -> str:
        """The operation's name."""
        return self.body["op"]

    @property
    def id(self) -> RequestId:
        """What the client calls this request; replies repeat it."""
        return self._get("id", (str, int, float), "a string or a number", None)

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
