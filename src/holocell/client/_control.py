"""Holding control of motion, by heartbeat."""

import threading
from contextlib import suppress

from holocell.client._connection import Connection
from holocell.errors import BridgeError, MotionRefusedError

_BEATS_PER_TIMEOUT = 8


class Control:
    """This client's side of control of motion.

    Attributes:
        key: What requests to move carry; empty unless control was taken.
    """

    def __init__(self, connection: Connection) -> None:
        self.key = ""
        self._connection = connection
        self._released = threading.Event()
        connection.advertise("control/heartbeat", "std_msgs/String")

    def take(self, name: str) -> None:
        """Take control afresh, and keep it until `release`."""
        self.release()
        self._connection.latest("control/state", "holocell/ControlState")  # The gate may still be starting.
        reply = self._connection.call("control/take", "holocell/TakeControl", {"name": name})
        if reply["error"]:
            raise MotionRefusedError(reply["error"])
        self.key, self._released = reply["control_key"], threading.Event()
        beat = (self.key, reply["timeout"] / _BEATS_PER_TIMEOUT, self._released)
        threading.Thread(target=self._beat, args=beat, daemon=True).start()

    def release(self) -> None:
        """Give up control. If the cell cannot be told, it lapses by itself."""
        key, self.key = self.key, ""
        self._released.set()
        if key:
            with suppress(BridgeError):
                self._connection.call("control/release", "holocell/ReleaseControl", {"control_key": key})

    def _beat(self, key: str, period: float, released: threading.Event) -> None:
        with suppress(BridgeError):
            while not released.wait(period):
                self._connection.publish("control/heartbeat", {"data": key})
