"""subscribe and unsubscribe."""

from dataclasses import dataclass
from functools import partial

from holocell.bridge.client import Client
from holocell.bridge.encodings import ENCODINGS, Sample
from holocell.bridge.request import Request, RequestId
from holocell.bridge.ros import graph
from holocell.bridge.ros.feeds import Feed
from holocell.bridge.throttle import Throttle


@dataclass(frozen=True)
class _Options:
    interval: float
    queue_length: int
    compression: str


class _Subscription:
    """All that a client has asked of a topic under one spelling, merged into one stream."""

    feed: Feed

    def __init__(self, client: Client, spelling: str) -> None:
        self.requests: dict[RequestId, _Options] = {}
        self._client = client
        self._spelling = spelling
        self._compression = "none"
        self._throttle = Throttle(self._forward, client.hub.settings.max_queue_size)

    def merge_requests(self) -> None:
        options = self.requests.values()
        self._compression = max((each.compression for each in options), key=list(ENCODINGS).index)
        self._throttle.configure(
            min(each.interval for each in options), min(each.queue_length for each in options)
        )

    def receive(self, sample: Sample, is_replay: bool) -> None:
        if is_replay:
            # No publisher's latched message may push out another's.
            self._queue(sample, keep=0)
        else:
            self._throttle.offer(sample)

    def stop(self) -> None:
        self._throttle.stop()
        self._client.outbox.discard(self)

    def _forward(self, sample: Sample) -> None:
        self._queue(sample, keep=self._throttle.queue_length if self._client.is_behind else 0)

    def _queue(self, sample: Sample, keep: int) -> None:
        render = partial(sample.frames, self._compression, self._spelling)
        self._client.outbox.put(self, len(sample.wire), render, keep)


class Subscribing:
    """The topics that one client listens to."""

    def __init__(self, client: Client) -> None:
        self._client = client
        self._feeds = client.hub.feeds
        self._subscriptions: dict[str, _Subscription] = {}
        self.handlers = {"subscribe": self._subscribe, "unsubscribe": self._unsubscribe}

    async def close(self) -> None:
        """End every subscription."""
        for spelling in list(self._subscriptions):
            await self._end(spelling)

    async def _subscribe(self, request: Request) -> None:
        spelling = request.text("topic")
        topic = self._client.hub.access.topic(spelling)
        wanted, options = request.message_class(), self._options(request)
        if subscription := self._subscriptions.get(spelling):
            graph.require_type(topic, subscription.feed.schema.name, wanted)
            subscription.requests[request.id] = options
            subscription.merge_requests()
            self._feeds.replay(subscription.feed, subscription.receive)
            return
        subscription = _Subscription(self._client, spelling)
        subscription.requests[request.id] = options
        subscription.merge_requests()
        subscription.feed = await self._feeds.acquire(topic, wanted, subscription.receive)
        self._subscriptions[spelling] = subscription
        self._client.await_before_acting(
            self._client.start(self._feeds.wait_connected(subscription.feed), request)
        )

    async def _unsubscribe(self, request: Request) -> None:
        spelling = request.text("topic")
        subscription = self._subscriptions.get(spelling)
        if subscription is None or (request.id is not None and request.id not in subscription.requests):
            self._client.warn("this client has no such subscription.", request)
        elif request.id is None or len(subscription.requests) == 1:
            await self._end(spelling)
        else:
            del subscription.requests[request.id]
            subscription.merge_requests()

    def _options(self, request: Request) -> _Options:
        compression = request.text("compression", "") or "none"
        if compression not in ENCODINGS:
            self._client.warn(
                f"compression {compression!r:.40} is not offered, so plain JSON is sent.", request
            )
            compression = "none"
        return _Options(
            request.count("throttle_rate", 0) / 1000, request.count("queue_length", 0), compression
        )

    async def _end(self, spelling: str) -> None:
        subscription = self._subscriptions.pop(spelling)
        subscription.stop()
        await self._feeds.release(subscription.feed, subscription.receive)
