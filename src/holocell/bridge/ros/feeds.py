"""Topics that clients subscribe to: one ROS subscription each, however many clients share it."""

import asyncio
import contextlib
from collections.abc import Callable
from typing import Any

import rospy

from holocell.bridge.codec.schema import schema_of
from holocell.bridge.encodings import Sample
from holocell.bridge.ros import graph
from holocell.bridge.ros.publications import Publications
from holocell.bridge.ros.raw import raw_class, wire_of
from holocell.settings.bridge import BridgeSettings

# Takes a message, and whether it is a latched one that a publisher sent on connecting.
Listener = Callable[[Sample, bool], None]
_RECEIVE_BYTES = 1 << 20


class Feed:
    """A ROS subscription that hands each message to its listeners on the event loop."""

    def __init__(self, topic: str, message_class: Any) -> None:
        self.topic = topic
        self.schema = schema_of(message_class)
        self.listeners: list[Listener] = []
        self._message_class = message_class
        self._loop = asyncio.get_running_loop()
        self._latched: dict[str, tuple[dict[str, str], Sample]] = {}

    def open(self) -> None:
        """Register with the master. Blocks."""
        self._subscriber = rospy.Subscriber(
            self.topic,
            raw_class(self._message_class),
            self._receive,
            buff_size=_RECEIVE_BYTES,
            tcp_nodelay=True,
        )
        self._link = self._subscriber.impl

    def close(self) -> None:
        """Unregister from the master. Blocks."""
        self._subscriber.unregister()

    def publishers(self) -> set[str]:
        """Return the nodes that are connected."""
        return {connection.callerid_pub for connection in self._link.connections}

    def latched(self) -> list[Sample]:
        """Return the latched message of each other node that still publishes."""
        alive = self.publishers() - {rospy.get_name()}
        return [sample for node, (_, sample) in self._latched.items() if node in alive]

    def _receive(self, message: Any) -> None:
        sample = Sample(self.topic, self.schema, wire_of(message))
        with contextlib.suppress(RuntimeError):  # The loop closes before rospy does.
            self._loop.call_soon_threadsafe(self._deliver, sample, message._connection_header)

    def _deliver(self, sample: Sample, header: dict[str, str]) -> None:
        node, is_replay = header.get("callerid", ""), False
        previous = self._latched.pop(node, None)
        if header.get("latching") == "1":
            # Each connection has a header object of its own.
            is_replay = previous is None or previous[0] is not header
            self._latched[node] = header, sample
        for listener in self.listeners:
            listener(sample, is_replay)


class Feeds:
    """Opens and closes feeds as clients come and go."""

    def __init__(self, settings: BridgeSettings, publications: Publications) -> None:
        self._settings = settings
        self._publications = publications
        self._open: dict[str, Feed] = {}
        self._lock = asyncio.Lock()

    def __len__(self) -> int:
        return len(self._open)

    async def acquire(self, topic: str, wanted: Any | None, listener: Listener) -> Feed:
        """Give `listener` the latched messages of `topic`, then every new one."""
        async with self._lock:
            if feed := self._open.get(topic):
                graph.require_type(topic, feed.schema.name, wanted)
                feed.listeners.append(listener)
                self.replay(feed, listener)
                return feed
            feed = Feed(topic, (await graph.topic_state(topic)).message_class(wanted))
            feed.listeners.append(listener)
            await asyncio.to_thread(feed.open)
            self._open[topic] = feed
            return feed

    def replay(self, feed: Feed, listener: Listener) -> None:
        """Give `listener` the latched message of every publisher, be it a node or a client."""
        from_clients = [
            Sample(feed.topic, feed.schema, wire) for wire in self._publications.latched(feed.topic)
        ]
        for sample in feed.latched() + from_clients:
            listener(sample, True)

    async def wait_connected(self, feed: Feed) -> None:
        """Wait until the topic's present publishers can reach `feed`."""
        state = await graph.topic_state(feed.topic)
        await graph.wait_for_nodes(state.publishers, feed.publishers, self._settings.connect_timeout)

    async def release(self, feed: Feed, listener: Listener) -> None:
        """Remove `listener`; the last one closes the feed."""
        feed.listeners.remove(listener)
        async with self._lock:
            if not feed.listeners and self._open.get(feed.topic) is feed:
                del self._open[feed.topic]
                await asyncio.to_thread(feed.close)
