"""subscribe and unsubscribe."""

import asyncio
import time
from dataclasses import dataclass, replace
from functools import partial

from holocell.bridge.client import Client
from holocell.bridge.encodings import ENCODINGS, Frame, Sample, null_warning
from holocell.bridge.request import Request, RequestId
from holocell.bridge.ros import graph
from holocell.bridge.ros.feeds import Feed
from holocell.bridge.throttle import Throttle
from holocell.errors import BridgeError

_MAX_QUEUE_LENGTH = 10_000
_WARNING_SECONDS = 60.0


@dataclass(frozen=True)
class _Options:
    interval: float
    queue_length: int
    compression: str
    fragment_size: int


class _Subscription:
    """All that a client has asked of a topic under one spelling, merged into one stream."""

    feed: Feed

    def __init__(self, client: Client, spelling: str) -> None:
        self.requests: dict[RequestId, _Options] = {}
        self._client = client
        self._spelling = spelling
        self._compression = "none"
        self._fragment_size = 0
        self._next_warning = 0.0
        self._loop = asyncio.get_running_loop()
        self._throttle = Throttle(self._forward, client.hub.settings.max_queue_size)

    def merge_requests(self) -> None:
        options = self.requests.values()
        self._compression = max((each.compression for each in options), key=list(ENCODINGS).index)
        self._fragment_size = min((each.fragment_size for each in options if each.fragment_size), default=0)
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
        render = partial(self._render, sample, self._compression, self._fragment_size)
        self._client.outbox.put(self, len(sample.wire), render, keep)

    def _render(self, sample: Sample, compression: str, fragment_size: int) -> list[Frame]:
        frames = sample.frames(compression, self._spelling)
        if self._client.wants("warning") and not frames[0].is_binary:
            self._warn_of_null(sample)
        return [replace(frame, fragment_size=fragment_size) for frame in frames] if fragment_size else frames

    def _warn_of_null(self, sample: Sample) -> None:
        if time.monotonic() >= self._next_warning and b"null" in sample.json:
            self._next_warning = time.monotonic() + _WARNING_SECONDS
            if path := sample.find_non_finite():
                # Large messages are rendered on another thread.
                self._loop.call_soon_threadsafe(self._tell, null_warning(path))

    def _tell(self, warning: str) -> None:
        request = Request({"op": "subscribe", "topic": self._spelling, "id": next(iter(self.requests))})
        self._client.tell("warning", warning, request)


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
        topic = self._client.hub.access.subscribed_topic(spelling)
        wanted, options = request.message_class(), self._options(request)
        subscription = self._subscriptions.get(spelling)
        if subscription is None or request.id not in subscription.requests:
            self._require_room()
        if subscription:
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

    def _require_room(self) -> None:
        held = sum(len(each.requests) for each in self._subscriptions.values())
        if held >= self._client.hub.settings.max_subscriptions:
            raise BridgeError("this client has too many subscriptions. End some, or raise max_subscriptions.")

    def _options(self, request: Request) -> _Options:
        compression = request.text("compression", "") or "none"
        if compression not in ENCODINGS:
            self._client.warn(
                f"compression {compression!r:.40} is not offered, so plain JSON is sent.", request
            )
            compression = "none"
        return _Options(
            request.count("throttle_rate", 0) / 1000,
            min(request.count("queue_length", 0), _MAX_QUEUE_LENGTH),
            compression,
            request.count("fragment_size", 0),
        )

    async def _end(self, spelling: str) -> None:
        subscription = self._subscriptions.pop(spelling)
        subscription.stop()
        await self._feeds.release(subscription.feed, subscription.receive)
