"""Topics that clients publish: one ROS publisher each, however many clients share it."""

import asyncio
import threading
from collections.abc import Callable
from typing import Any

import rospy

from holocell.bridge.codec.schema import schema_of
from holocell.bridge.ros import graph
from holocell.bridge.ros.raw import raw_class
from holocell.settings.bridge import BridgeSettings

_LATCHING = {"latching": "1"}


class Publication(rospy.SubscribeListener):
    """A ROS publisher that latches one message for each client, where rospy would keep one in all.

    Attributes:
        connected: Done once the subscribers that were there at the start can be reached.
        is_shared: Whether the bridge also publishes the topic itself, as it does /rosout.
    """

    connected: asyncio.Task[None]

    def __init__(self, topic: str, message_class: Any, queue_size: int, latch: bool) -> None:
        self.topic = topic
        self.schema = schema_of(message_class)
        self.owners: set[object] = set()
        self.leaving: set[object] = set()
        self._raw_class = raw_class(message_class)
        self._latched: dict[object, bytes] = {}
        self._lock = threading.Lock()
        self._publisher = rospy.Publisher(
            topic,
            self._raw_class,
            self,
            tcp_nodelay=True,
            headers=_LATCHING if latch else None,
            queue_size=queue_size,
        )
        self._link = self._publisher.impl
        self.is_shared: bool = self._link.ref_count > 1

    def announce_latching(self) -> None:
        """Tell subscribers that connect from now on, such as rosbag, that the topic is latched."""
        self._link.add_headers(_LATCHING)

    def publish(self, wire: bytes, latch_for: object | None) -> None:
        """Queue a message for every subscriber, and keep it for later ones under its owner if given."""
        with self._lock:
            if latch_for is not None:
                self._latched.pop(latch_for, None)  # So that the newest is replayed last.
                self._latched[latch_for] = wire
            self._publisher.publish(self._raw_class().deserialize(wire))

    def latched(self) -> list[bytes]:
        """Return each client's latched message, oldest first."""
        with self._lock:
            return list(self._latched.values())

    def forget(self, owner: object) -> None:
        """Drop the latched message of an owner that has left."""
        self.leaving.discard(owner)
        with self._lock:
            self._latched.pop(owner, None)

    def peer_subscribe(self, _topic: str, _to_all: Any, to_newcomer: Callable[[Any], None]) -> None:
        """Replay the latched messages. rospy calls this on a thread of its own."""
        with self._lock:
            for wire in self._latched.values():
                to_newcomer(self._raw_class().deserialize(wire))

    def subscribers(self) -> set[str]:
        """Return the nodes that are connected."""
        return {connection.endpoint_id for connection in self._link.connections}

    def close(self) -> None:
        """Unregister from the master. Blocks."""
        self._link.subscriber_listeners.remove(self)
        self._publisher.unregister()


class Publications:
    """Opens and closes publications as clients come and go."""

    def __init__(self, settings: BridgeSettings) -> None:
        self._settings = settings
        self.closed = 0
        self._open: dict[str, Publication] = {}
        self._lock = asyncio.Lock()
        self._closing: set[asyncio.Task[None]] = set()

    def __len__(self) -> int:
        return len(self._open)

    def get(self, topic: str) -> Publication | None:
        """Return the publication of `topic`, if clients have one."""
        return self._open.get(topic)

    async def acquire(
        self, topic: str, wanted: Any | None, queue_size: int, latch: bool, owner: object
    ) -> Publication:
        """Add `owner` to the publishers of `topic`. Without a `wanted` class, its type is looked up."""
        async with self._lock:
            publication = self._open.get(topic)
            if publication and not publication.owners and wanted and wanted._type != publication.schema.name:
                await self._close(publication)
            if topic not in self._open:
                state = await graph.topic_state(topic)
                opened = await asyncio.to_thread(
                    Publication, topic, state.message_class(wanted), queue_size, latch
                )
                # The bridge's own subscription is handed the messages directly.
                nodes = state.subscribers - {rospy.get_name()}
                opened.connected = asyncio.create_task(
                    graph.wait_for_nodes(nodes, opened.subscribers, self._settings.connect_timeout)
                )
                self._open[topic] = opened
            publication = self._open[topic]
            graph.require_type(topic, publication.schema.name, wanted)
            publication.owners.add(owner)
            return publication

    def release(self, publication: Publication, owner: object) -> None:
        """Remove `owner`. The publisher lingers, since closing it would discard what it has queued."""
        publication.owners.remove(owner)
        publication.leaving.add(owner)
        task = asyncio.create_task(self._linger(publication, owner))
        self._closing.add(task)
        task.add_done_callback(self._closing.discard)

    async def _linger(self, publication: Publication, owner: object) -> None:
        await asyncio.sleep(self._settings.unregister_timeout)
        async with self._lock:
            publication.forget(owner)
            unused = not publication.owners and not publication.leaving
            if unused and self._open.get(publication.topic) is publication:
                await self._close(publication)

    async def _close(self, publication: Publication) -> None:
        del self._open[publication.topic]
        publication.connected.cancel()
        await asyncio.to_thread(publication.close)
        self.closed += 1
