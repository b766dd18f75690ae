"""advertise, unadvertise and publish."""

import asyncio
from dataclasses import dataclass, field

import rospy

from holocell.bridge.client import Client
from holocell.bridge.codec.writer import to_wire
from holocell.bridge.request import Request, RequestId
from holocell.bridge.ros import graph
from holocell.bridge.ros.publications import Publication
from holocell.errors import BridgeError

_DEFAULT_QUEUE_SIZE = 100
_MAX_QUEUE_SIZE = 10_000  # rospy takes 0 for a queue without end.


@dataclass(eq=False)
class _Advertisement:
    """A client's hold on a topic, under each id that it has advertised."""

    publication: Publication = field(init=False)
    ids: set[RequestId] = field(default_factory=set)
    latch: bool = False


class Publishing:
    """The topics that one client publishes."""

    def __init__(self, client: Client) -> None:
        self._client = client
        self._hub = client.hub
        self._advertisements: dict[str, _Advertisement] = {}
        self.handlers = {
            "advertise": self._advertise,
            "unadvertise": self._unadvertise,
            "publish": self._publish,
        }

    async def close(self) -> None:
        """Withdraw every advertisement."""
        for topic in list(self._advertisements):
            self._withdraw(topic)

    async def _advertise(self, request: Request) -> None:
        request.text("type")
        request_id = request.id
        advertisement = await self._hold(request)
        if advertisement.ids and request_id not in advertisement.ids:
            self._require_room()
        advertisement.ids.add(request_id)

    async def _unadvertise(self, request: Request) -> None:
        topic = self._hub.access.published_topic(request.text("topic"))
        if topic not in self._advertisements:
            self._client.warn("this client has not advertised it.", request)
            return
        ids = self._advertisements[topic].ids
        # Some clients make up a new id for each message, so one that is unknown stands for all.
        if request.id is not None and request.id in ids and len(ids) > 1:
            ids.remove(request.id)
        else:
            self._withdraw(topic)

    async def _publish(self, request: Request) -> None:
        advertisement = await self._hold(request)
        publication = advertisement.publication
        wire = to_wire(publication.schema, request.values("msg"), rospy.get_rostime().to_nsec())
        await asyncio.shield(publication.connected)
        await self._client.subscriptions_ready()
        self._hub.feeds.echo(publication, wire)
        publication.publish(wire, advertisement if advertisement.latch else None)

    async def _hold(self, request: Request) -> _Advertisement:
        topic = self._hub.access.published_topic(request.text("topic"))
        wanted, latch = request.message_class(), request.flag("latch")
        if advertisement := self._advertisements.get(topic):
            graph.require_type(topic, advertisement.publication.schema.name, wanted)
        else:
            self._require_room()
            self._hub.feeds.require_type(topic, wanted)
            queue_size = min(
                request.count("queue_size", _DEFAULT_QUEUE_SIZE) or _MAX_QUEUE_SIZE, _MAX_QUEUE_SIZE
            )
            advertisement = _Advertisement()
            advertisement.publication = await self._hub.publications.acquire(
                topic, wanted, queue_size, latch, advertisement
            )
            self._advertisements[topic] = advertisement
        if latch and not advertisement.latch:
            advertisement.latch = True
            advertisement.publication.announce_latching()
        return advertisement

    def _require_room(self) -> None:
        held = sum(len(each.ids) or 1 for each in self._advertisements.values())
        if held >= self._hub.settings.max_advertisements:
            raise BridgeError(
                "this client advertises too much. Unadvertise some, or raise max_advertisements."
            )

    def _withdraw(self, topic: str) -> None:
        advertisement = self._advertisements.pop(topic)
        self._hub.publications.release(advertisement.publication, advertisement)
