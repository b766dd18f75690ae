"""Topics that clients subscribe to: one ROS subscription each, however many clients share it."""

import asyncio
import contextlib
from collections.abc import Callable
from typing import Any

import rospy

from holocell.bridge.codec.reader import from_wire
from holocell.bridge.codec.schema import schema_of
from holocell.bridge.encodings import Sample
from holocell.bridge.ros import graph
from holocell.bridge.ros.publications import Publication, Publications
from holocell.bridge.ros.raw import raw_class, wire_of
from holocell.errors import BridgeError
from holocell.settings.bridge import BridgeSettings

# Takes a message, and whether it is a latched one that a publisher sent on connecting.
Listener = Callable[[Sample, bool], None]
_RECEIVE_BYTES = 1 << 20
_MAX_LATCHED_PER_NODE = 1024


class Feed:
    """A ROS subscription that hands each message to its listeners on the event loop.

    Attributes:
        is_echoed: Whether clients' messages are handed over directly, so their copies from ROS are ignored.
    """

    def __init__(self, topic: str, message_class: Any) -> None:
        self.topic = topic
        self.schema = schema_of(message_class)
        self.listeners: list[Listener] = []
        self.is_echoed = False
        self._message_class = message_class
        self._link: Any = None
        self._loop = asyncio.get_running_loop()
        self._latched: dict[str, tuple[dict[str, str], dict[frozenset[str], Sample]]] = {}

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
        return {connection.callerid_pub for connection in self._link.connections} if self._link else set()

    def latched(self) -> list[Sample]:
        """Return the latched message of each node that still publishes."""
        alive = self.publishers()
        return [
            sample for node, (_, kept) in self._latched.items() if node in alive for sample in kept.values()
        ]

    def sample(self, wire: bytes) -> Sample:
        """Wrap a message that has just come."""
        return Sample(self.topic, self.schema, wire, rospy.get_rostime().to_nsec())

    def _receive(self, message: Any) -> None:
        if self.is_echoed and message._connection_header.get("callerid") == rospy.get_name():
            return
        sample = self.sample(wire_of(message))
        with contextlib.suppress(RuntimeError):  # The loop closes before rospy does.
            self._loop.call_soon_threadsafe(self._deliver, sample, message._connection_header)

    def _deliver(self, sample: Sample, header: dict[str, str]) -> None:
        node, is_replay = header.get("callerid", ""), False
        previous = self._latched.pop(node, None)
        if header.get("latching") == "1":
            # Each connection has a header object of its own.
            if previous is None or previous[0] is not header:
                if self._link:  # A message can come before `open` has returned.
                    alive = self.publishers()
                    self._latched = {name: entry for name, entry in self._latched.items() if name in alive}
                previous = header, {}
            subject, kept = _subject(sample), previous[1]
            is_replay = subject not in kept
            for older in [older for older in kept if older <= subject]:
                del kept[older]
            kept[subject] = sample
            if len(kept) > _MAX_LATCHED_PER_NODE:
                del kept[next(iter(kept))]
            self._latched[node] = previous
        for listener in self.listeners:
            listener(sample, is_replay)


def _subject(sample: Sample) -> frozenset[str]:
    """Return the frames that a transform message places: one node, such as a bag's player, may latch many."""
    if sample.schema.name == "tf2_msgs/TFMessage":
        with contextlib.suppress(BridgeError):
            transforms = from_wire(sample.schema, sample.wire)["transforms"]
            return frozenset(transform["child_frame_id"] for transform in transforms)
    return frozenset()


def _link(publication: Publication, feed: Feed) -> bool:
    """Let `publication` bypass ROS on the way to `feed`; return whether it can."""
    if publication.is_shared or publication.schema is not feed.schema:
        return False
    feed.is_echoed = True
    return True


class Feeds:
    """Opens and closes feeds as clients come and go."""

    def __init__(self, settings: BridgeSettings, publications: Publications) -> None:
        self._settings = settings
        self._publications = publications
        self.closed = 0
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
            if (publication := self._publications.get(topic)) and publication.owners:
                graph.require_type(topic, publication.schema.name, wanted)
            feed = Feed(topic, (await graph.topic_state(topic)).message_class(wanted))
            feed.listeners.append(listener)
            self._open[topic] = feed
            for sample in self._latched_by_clients(feed):
                listener(sample, True)
            try:
                await asyncio.to_thread(feed.open)
            except BaseException:
                del self._open[topic]
                raise
            return feed

    def require_type(self, topic: str, wanted: Any | None) -> None:
        """Refuse a class other than the one that clients expect on `topic`."""
        if (feed := self._open.get(topic)) and feed.listeners:
            graph.require_type(topic, feed.schema.name, wanted)

    def replay(self, feed: Feed, listener: Listener) -> None:
        """Give `listener` the latched message of every publisher, be it a node or a client."""
        for sample in feed.latched() + self._latched_by_clients(feed):
            listener(sample, True)

    def echo(self, publication: Publication, wire: bytes) -> None:
        """Hand a client's message to the clients that subscribe, before it is published.

        The way through ROS would lose a first message now and then: rospy tells a subscriber that it
        is connected a moment before the publisher starts writing to it.
        """
        feed = self._open.get(publication.topic)
        if feed and _link(publication, feed):
            sample = feed.sample(wire)
            for listener in feed.listeners:
                listener(sample, False)

    def _latched_by_clients(self, feed: Feed) -> list[Sample]:
        publication = self._publications.get(feed.topic)
        if publication and _link(publication, feed):
            return [feed.sample(wire) for wire in publication.latched()]
        return []

    async def wait_connected(self, feed: Feed) -> None:
        """Wait until the topic's present publishers can reach `feed`."""
        state = await graph.topic_state(feed.topic)
        nodes = state.publishers - {rospy.get_name()} if feed.is_echoed else state.publishers
        await graph.wait_for_nodes(nodes, feed.publishers, self._settings.connect_timeout)

    async def release(self, feed: Feed, listener: Listener) -> None:
        """Remove `listener`; the last one closes the feed."""
        feed.listeners.remove(listener)
        async with self._lock:
            if not feed.listeners and self._open.get(feed.topic) is feed:
                del self._open[feed.topic]
                await asyncio.to_thread(feed.close)
                self.closed += 1
