"""Control of motion: many may watch, and one may move the arm."""

import secrets
from collections.abc import Callable

from holocell.errors import MotionRefusedError

_LONGEST_NAME = 64


class ControlLease:
    """Held by whoever knows its key, for as long as they keep saying so. Not thread-safe.

    Attributes:
        holder: The name of the operator in control, or nothing.
        reason: How control last changed hands.
    """

    def __init__(self, timeout: float, on_change: Callable[[], None]) -> None:
        self.holder = ""
        self.reason = "nobody has taken control yet"
        self._timeout = timeout
        self._on_change = on_change
        self._key = ""
        self._last_heard = 0.0

    def take(self, name: str, now: float) -> str:
        """Give control to `name`, and return the key."""
        self.notice_silence(now)
        name = " ".join(name.split())
        if not 0 < len(name) <= _LONGEST_NAME or not name.isprintable():
            raise MotionRefusedError(f"give a name of 1 to {_LONGEST_NAME} characters, for others to see.")
        if self.holder:
            raise MotionRefusedError(f"{self.holder} is in control. Ask them to release it.")
        self._last_heard = now
        self._change(name, secrets.token_hex(16), f"{name} took control")
        return self._key

    def release(self, key: str, now: float) -> None:
        """Take control back from the holder of `key`."""
        self.require(key, now)
        self._change("", "", f"{self.holder} released control")

    def renew(self, key: str, now: float) -> bool:
        """Hear from a client, and tell whether it is the one in control."""
        self.notice_silence(now)
        if not self._key or not secrets.compare_digest(key.encode(), self._key.encode()):
            return False
        self._last_heard = now
        return True

    def require(self, key: str, now: float) -> None:
        """Refuse anyone but the operator in control."""
        if not self.renew(key, now):
            raise MotionRefusedError(f"this client is not in control: {self.reason}. Take control first.")

    def notice_silence(self, now: float) -> None:
        """Let control lapse if its holder has gone silent."""
        if self.holder and now - self._last_heard > self._timeout:
            self._change("", "", f"{self.holder} went silent and lost control")

    def _change(self, holder: str, key: str, reason: str) -> None:
        self.holder, self._key, self.reason = holder, key, reason
        self._on_change()
