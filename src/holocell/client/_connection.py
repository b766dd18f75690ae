"""One rosbridge connection, with waits that end in a clear error."""

import threading
from collections.abc import Callable
from functools import partial
from typing import Any

import roslibpy

from holocell.client._socket import Socket
from holocell.errors import BridgeError

Message = dict[str, Any]


class Connection:
    """Names are relative to a cell."""

    def __init__(self, socket: Socket, cell: str, timeout: float) -> None:
        self.timeout = timeout
        self._ros = socket
        self._namespace = f"/{cell.strip('/')}/"
        self._changed = threading.Condition()
        self._is_closed = False
        self._latest: dict[str, Message] = {}
        self._publishers: dict[str, roslibpy.Topic] = {}
        self._followed: set[str] = set()
        self._watchers: list[tuple[str, list[Message]]] = []
        self._ros.on("close", self._on_close)

    def close(self) -> None:
        """Disconnect."""
        self._on_close()
        self._ros.close()

    def subscribe(self, topic: str, kind: str, callback: Callable[[Message], None]) -> None:
        """Call back with each message, and then wake all who wait."""

        def on_message(message: Message) -> None:
            with self._changed:
                callback(message)
                self._changed.notify_all()

        self._topic(topic, kind).subscribe(on_message)

    def latest(self, topic: str, kind: str, is_wanted: Callable[[Message], bool] = lambda _: True) -> Message:
        """Return a topic's last message, waiting until there is one that is wanted."""
        if topic not in self._followed:
            self._followed.add(topic)
            self.subscribe(topic, kind, partial(self._keep, topic))
        with self._changed:
            self.require(lambda: topic in self._latest and is_wanted(self._latest[topic]), topic)
            return self._latest[topic]

    def first(self, topic: str, kind: str, is_wanted: Callable[[Message], bool]) -> Message:
        """Return the next message that is wanted. Unlike `latest`, it misses none that others soon follow."""
        seen: list[Message] = []
        with self._changed:
            self._watchers.append(watcher := (topic, seen))
        try:
            self.latest(topic, kind, lambda _: any(map(is_wanted, seen)))
        finally:
            with self._changed:
                self._watchers = [other for other in self._watchers if other is not watcher]
        return next(filter(is_wanted, seen))

    def advertise(self, topic: str, kind: str, latch: bool = False) -> None:
        """Announce a topic, so that its subscribers connect before the first message."""
        self._publishers[topic] = self._topic(topic, kind, latch=latch)
        self._publishers[topic].advertise()

    def publish(self, topic: str, message: Message) -> None:
        """Send on an advertised topic."""
        self._check_open()
        self._publishers[topic].publish(message)

    def call(self, service: str, kind: str, request: Message) -> Message:
        """Call a service and return its response."""
        self._check_open()
        replies: list[Any] = []

        def on_reply(reply: Any) -> None:
            with self._changed:
                replies.append(reply)
                self._changed.notify_all()

        roslibpy.Service(self._ros, self._namespace + service, kind).call(request, on_reply, on_reply)
        self.require(lambda: bool(replies), service)
        if isinstance(replies[0], str):
            raise BridgeError(f"{self._namespace}{service} failed: {replies[0]}")
        return dict(replies[0])

    def wait(self, condition: Callable[[], bool], timeout: float) -> bool:
        """Wait for `condition`, and tell whether it came true in time."""
        with self._changed:
            self._changed.wait_for(lambda: self._is_closed or condition(), timeout)
            if condition():
                return True
        self._check_open()
        return False

    def require(self, condition: Callable[[], bool], name: str) -> None:
        """Wait for `condition`, which an answer from the topic or service `name` makes true."""
        if not self.wait(condition, self.timeout):
            raise BridgeError(
                f"{self._namespace}{name} gave no answer in {self.timeout:g} s. "
                "Check the cell's name, and its log."
            )

    def _keep(self, topic: str, message: Message) -> None:
        self._latest[topic] = message
        for watched, seen in self._watchers:
            if watched == topic:
                seen.append(message)

    def _topic(self, topic: str, kind: str, latch: bool = False) -> roslibpy.Topic:
        return roslibpy.Topic(self._ros, self._namespace + topic, kind, latch=latch, reconnect_on_close=False)

    def _check_open(self) -> None:
        if self._is_closed:
            raise BridgeError(f"the connection to {self._ros.place} is closed. Connect again.")

    def _on_close(self, _: Any = None) -> None:
        with self._changed:
            self._is_closed = True
            self._changed.notify_all()
