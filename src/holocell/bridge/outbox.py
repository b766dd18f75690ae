"""What waits to be sent to one client."""

import asyncio
import contextlib
from collections import deque
from collections.abc import Callable, Hashable
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass
from itertools import count

from holocell.bridge.encodings import Frame

_LARGE_BYTES = 32 << 10
_OVERHEAD_BYTES = 512  # Roughly the memory that a waiting message takes besides its content.

# One thread for all clients: those that want the same message then share its conversion.
_CONVERTER = ThreadPoolExecutor(1, "converter")

Render = Callable[[], list[Frame]]


@dataclass(frozen=True, slots=True)
class _Item:
    arrival: int
    size: int
    render: Render


@dataclass(frozen=True, slots=True)
class _Conversion:
    key: Hashable
    size: int
    frames: Future[list[Frame]]


class _Lane(deque[_Item]):
    size = 0


class Outbox:
    """A bounded queue with a lane for each topic.

    Each lane keeps its order. Small messages overtake the large ones of other lanes, until they
    add up to as much, so that neither kind starves. When the box is full, the fullest lane loses
    its oldest message; no lane loses its newest.

    A large message is rendered on another thread, so small ones pass meanwhile, to any client.
    """

    def __init__(self, max_size: int) -> None:
        self.size = 0
        self.dropped = 0
        self._max_size = max_size
        self._lanes: dict[Hashable, _Lane] = {}
        self._arrivals = count()
        self._overtaken = 0
        self._conversion: _Conversion | None = None
        self._changed = asyncio.Event()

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
        self._changed.set()

    def discard(self, key: Hashable) -> None:
        """Forget what waits in lane `key`."""
        while key in self._lanes:
            self._pop(key)
        if self._conversion and self._conversion.key == key:
            self._end_conversion(self._conversion).cancel()
            self._changed.set()

    async def get(self) -> Render:
        """Wait for the message whose turn it is."""
        while (render := self._take()) is None:
            self._changed.clear()
            await self._changed.wait()
        return render

    def _take(self) -> Render | None:
        keys = sorted(self._lanes, key=lambda key: self._lanes[key][0].arrival)
        if self._conversion is None:
            if not keys:
                return None
            if self._lanes[keys[0]][0].size <= _LARGE_BYTES:
                return self._pop(keys[0]).render
            self._conversion = self._start_conversion(keys[0])
        large = self._conversion
        if self._overtaken < large.size:
            for key in keys:
                if key != large.key and self._lanes[key][0].size <= _LARGE_BYTES:
                    self._overtaken += self._lanes[key][0].size
                    return self._pop(key).render
        return self._end_conversion(large).result if large.frames.done() else None

    def _start_conversion(self, key: Hashable) -> _Conversion:
        item, loop = self._pop(key), asyncio.get_running_loop()
        self.size += item.size
        self._overtaken = 0

        def wake(_: object) -> None:
            with contextlib.suppress(RuntimeError):  # The loop has closed meanwhile.
                loop.call_soon_threadsafe(self._changed.set)

        frames = _CONVERTER.submit(item.render)
        frames.add_done_callback(wake)
        return _Conversion(key, item.size, frames)

    def _end_conversion(self, conversion: _Conversion) -> Future[list[Frame]]:
        self._conversion = None
        self.size -= conversion.size
        return conversion.frames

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
