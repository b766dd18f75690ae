"""A subscription's `throttle_rate` and `queue_length`."""

import asyncio
import math
from collections import deque
from collections.abc import Callable

from holocell.bridge.encodings import Sample


class Throttle:
    """Passes messages on at most once an interval. The newest `queue_length` of the rest wait their turn."""

    def __init__(self, forward: Callable[[Sample], None], max_size: int) -> None:
        self.queue_length = 0
        self._interval = 0.0
        self._forward = forward
        self._max_size = max_size
        self._waiting: deque[Sample] = deque()
        self._waiting_size = 0
        self._last_time = -math.inf
        self._loop = asyncio.get_running_loop()
        self._timer: asyncio.TimerHandle | None = None

    def configure(self, interval: float, queue_length: int) -> None:
        """Set the interval [s] and the number of messages that may wait."""
        self._interval, self.queue_length = interval, queue_length
        self.stop()
        self._advance()

    def offer(self, sample: Sample) -> None:
        """Forward, queue or drop a message."""
        self._waiting.append(sample)
        self._waiting_size += len(sample.wire)
        self._advance()

    def stop(self) -> None:
        """Forward nothing more until the next message."""
        if self._timer is not None:
            self._timer.cancel()
            self._timer = None

    def _advance(self) -> None:
        while self._waiting and self._loop.time() >= self._last_time + self._interval:
            self._last_time = self._loop.time()
            self._forward(self._pop())
        while len(self._waiting) > self.queue_length:
            self._pop()
        while len(self._waiting) > 1 and self._waiting_size > self._max_size:
            self._pop()
        if self._waiting and self._timer is None:
            self._timer = self._loop.call_at(self._last_time + self._interval, self._wake)

    def _wake(self) -> None:
        self._timer = None
        self._advance()

    def _pop(self) -> Sample:
        sample = self._waiting.popleft()
        self._waiting_size -= len(sample.wire)
        return sample
