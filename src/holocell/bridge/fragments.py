"""Messages that travel in pieces."""

import asyncio
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

from holocell.bridge.codec import json_text
from holocell.bridge.encodings import Frame
from holocell.bridge.request import Request, RequestId
from holocell.errors import BridgeError
from holocell.settings.bridge_limits import BridgeLimits

_Key = tuple[str, RequestId]


def split(frame: Frame, message_id: int) -> Iterator[Frame]:
    """Yield the fragments that `frame` asks for, or the frame itself if it fits or is binary."""
    text, size = frame.payload, frame.fragment_size
    if frame.is_binary or not 0 < size < len(text):
        yield frame
        return
    starts = range(0, len(text), size)
    for num, start in enumerate(starts):
        data = text[start : start + size].decode("ascii")
        fragment = {"op": "fragment", "id": str(message_id), "data": data, "num": num, "total": len(starts)}
        yield Frame(json_text.dump(fragment))


@dataclass
class _Partial:
    """A message of which pieces are missing. One that was refused only counts them, to ignore the rest."""

    total: int
    label: Request
    pieces: dict[int, str] = field(default_factory=dict)
    size: int = 0
    is_refused: bool = False
    timer: asyncio.TimerHandle | None = None


class Assembler:
    """Joins one client's fragments, which may come in any order and from several messages at once."""

    def __init__(self, limits: BridgeLimits, report: Callable[[BridgeError, Request], None]) -> None:
        self._limits = limits
        self._report = report
        self._partials: dict[_Key, _Partial] = {}  # The one that has waited longest comes first.
        self._count = 0
        self._size = 0

    def add(self, request: Request) -> str | None:
        """Take a piece; return the whole text if it was the last."""
        data, (num, total) = request.text("data"), self._position(request)
        key = request.op, request.id
        earlier = self._partials.get(key)
        if earlier and (earlier.total != total or earlier.pieces.get(num, data) != data):
            # Pieces of two messages might join into a third that nobody sent.
            self._abandon(key, "its id was used again for other data. Give each message its own id.")
        label = Request({"op": request.op, "id": request.id})
        partial = self._take(key) if key in self._partials else _Partial(total, label)
        if num not in partial.pieces:
            partial.pieces[num] = "" if partial.is_refused else data
            partial.size += len(partial.pieces[num])
        if partial.size > self._limits.max_message_size:
            cause = f"the joined message is over {self._limits.max_message_size} bytes."
            self._report(BridgeError(f"{cause} Send less at once, or raise max_message_size."), label)
            partial.pieces, partial.size, partial.is_refused = dict.fromkeys(partial.pieces, ""), 0, True
        if len(partial.pieces) < total:
            self._keep(key, partial)
            return None
        return None if partial.is_refused else "".join(partial.pieces[index] for index in range(total))

    def close(self) -> None:
        """Forget what is incomplete."""
        for key in list(self._partials):
            self._take(key)

    def _position(self, request: Request) -> tuple[int, int]:
        for key in ("id", "num", "total"):
            if request.body.get(key) is None:
                raise BridgeError(f'"{key}" is missing. Add it.')
        num, _ = request.count("num", 0), request.count("total", 0)
        total = math.ceil(request.body["total"])  # Stock rosbridge does not round it.
        if num >= total:
            raise BridgeError(f'"num" is {num} and "total" is {total}. Count the fragments from 0.')
        if total > self._limits.max_pending_fragments:
            raise BridgeError(
                f"{total} fragments are too many. Enlarge them, or raise max_pending_fragments."
            )
        return num, total

    def _keep(self, key: _Key, partial: _Partial) -> None:
        limits = self._limits
        cause = f"no more came for {limits.fragment_timeout:g} s. Send it again, or raise fragment_timeout."
        partial.timer = asyncio.get_running_loop().call_later(
            limits.fragment_timeout, self._abandon, key, cause
        )
        self._partials[key] = partial
        self._count += len(partial.pieces)
        self._size += partial.size
        while self._count > limits.max_pending_fragments or self._size > limits.max_frame_size:
            self._abandon(
                next(iter(self._partials)),
                "too much is pending. Finish each message, or raise max_pending_fragments.",
            )

    def _take(self, key: _Key) -> _Partial:
        partial = self._partials.pop(key)
        self._count -= len(partial.pieces)
        self._size -= partial.size
        if partial.timer:
            partial.timer.cancel()
        return partial

    def _abandon(self, key: _Key, cause: str) -> None:
        partial = self._take(key)
        if not partial.is_refused:
            progress = f"{len(partial.pieces)} of {partial.total} fragments"
            self._report(BridgeError(f"{key[1]!r:.40} is dropped at {progress}, as {cause}"), partial.label)
