"""What waits to be sent to one client."""

import asyncio
from collections import deque
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from itertools import count

from holocell.bridge.encodings import Frame

_LARGE_BYTES = 32 << 10
_OVERHEAD_BYTES = 512  # Roughly the memory that a waiting message takes besides its content.

Render = Callable[[], list[Frame]]


@dataclass(frozen=True, slots=True)
class _Item:
    arrival: int
    size: int
    render: Render


class _Lane(deque[_Item]):
    size = 0


class Outbox:
    """A bounded queue with a lane for each topic.

    Each lane keeps its order. Small messages overtake the large ones of other lanes, until they
    add up to as much, so that neither kind starves. When the box is full, the fullest lane loses
    its oldest message; no lane loses its newest.
    """

    def __init__(self, max_size: int) -> None:
        self.size = 0
        self.dropped = 0
        self._max_size = max_size
        self._lanes: dict[Hashable, _Lane] = {}
        self._arrivals = count()
        self._overtaken = 0
        self._filled = asyncio.Event()

    def put(self, key: Hashable, size: int, render: Render, keep: int = 0) -> None:
        """Queue a message of about `size` bytes in lane `key`, and trim that to `keep` messages unless 0."""
        item = _Item(next(self._arrivals), size + _OVERHEAD_BYTES, render)
        lane = self._lanes.setdefault(key, _Lane())
        lane.append(item)
        lane.size += item.size
        self.size += item.size
        while 0 < keep < len(lane):
            self._drop(key)
        while self.size > self._max_size:
            backlogs = {key: lane.size - lane[-1].size for key, lane in self._lanes.items() if len(lane) > 1}
            if not backlogs:
                break
            self._drop(max(backlogs, key=backlogs.__getitem__))
        self._filled.set()

    def discard(self, key: Hashable) -> None:
        """Forget what waits in lane `key`."""
        while key in self._lanes:
            self._pop(key)

    async def get(self) -> Render:
        """Wait for the message whose turn it is."""
        while not self._lanes:
            self._filled.clear()
            await self._filled.wait()
        heads = sorted(self._lanes.items(), key=lambda entry: entry[1][0].arrival)
        oldest_key, oldest_lane = heads[0]
        if self._overtaken < oldest_lane[0].size > _LARGE_BYTES:
            for key, lane in heads:
                if lane[0].size <= _LARGE_BYTES:
                    self._overtaken += lane[0].size
                    return self._pop(key).render
        self._overtaken = 0
        return self._pop(oldest_key).render

    def _drop(self, key: Hashable) -> None:
        self._pop(key)
        self.dropped += 1

    def _pop(self, key: Hashable) -> _Item:
        lane = self._lanes[key]
        item = lane.popleft()
        lane.size -= item.size
        self.size -= item.size
        if not lane:
            del self._lanes[key]
        return item
