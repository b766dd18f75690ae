"""One connected client, as the operations see it."""

import asyncio
import contextlib
import time
import traceback
from collections.abc import Awaitable, Callable, Coroutine, Mapping
from typing import Any, Protocol

import rospy

from holocell.bridge.codec import json_text
from holocell.bridge.encodings import Frame, null_warning
from holocell.bridge.hub import Hub
from holocell.bridge.outbox import Outbox
from holocell.bridge.request import Request
from holocell.errors import BridgeError, HolocellError

Handler = Callable[[Request], Awaitable[None]]
LEVELS = ("info", "warning", "error", "none")
_LOG_LINES_PER_WINDOW = 50
_LOG_WINDOW_SECONDS = 5.0


class Capability(Protocol):
    """A family of operations, with its state for one client."""

    @property
    def handlers(self) -> Mapping[str, Handler]:
        """The operations by name. The client's next message waits until a handler returns."""

    async def close(self) -> None:
        """Give up what the client held."""


class Client:
    """The way back to a client, and the jobs that run for it.

    Attributes:
        is_behind: Whether the connection is too full to take the next message.
        level: The least severe status that it wants; None until it asks, as roslibpy raises on any.
    """

    def __init__(self, name: str, hub: Hub) -> None:
        self.name = name
        self.hub = hub
        self.outbox = Outbox(hub.settings.max_queue_size)
        self.is_behind = False
        self.level: str | None = None
        self.errors = 0
        self.last_error = ""
        self._jobs: set[asyncio.Task[None]] = set()
        self._connecting: set[asyncio.Future[None]] = set()
        self._logged: set[str] = set()
        self._log_window_end = 0.0

    def send(self, message: dict[str, Any], lane: str, fragment_size: int = 0) -> None:
        """Queue an operation behind the others in `lane`."""
        frames = [Frame(json_text.dump(message), fragment_size=fragment_size)]
        if b"null" in frames[0].payload and (path := json_text.find_non_finite(message)):
            self.warn(null_warning(path), Request(message))
        self.outbox.put(lane, len(frames[0].payload), lambda: frames)

    def start(self, job: Coroutine[Any, Any, None], request: Request) -> asyncio.Task[None]:
        """Run `job` beside the client's next messages, reporting its failure."""
        task = asyncio.create_task(job)
        self._jobs.add(task)

        def finish(_: object) -> None:
            self._jobs.discard(task)
            if not task.cancelled() and (error := task.exception()):
                self.report(error, request)

        task.add_done_callback(finish)
        return task

    def await_before_acting(self, connecting: asyncio.Future[None]) -> None:
        """Make `subscriptions_ready` wait for `connecting`."""
        self._connecting.add(connecting)
        connecting.add_done_callback(self._connecting.discard)

    async def subscriptions_ready(self) -> None:
        """Wait until the client would hear the effect of what it does next, such as a goal's result."""
        if self._connecting:
            await asyncio.wait(self._connecting)

    def report(self, error: BaseException, request: Request | None = None) -> None:
        """Say why a message was not served: in the log, and to a client that has asked."""
        cause = str(error)
        if not isinstance(error, HolocellError):
            cause = f"internal error {error!r}. Please report it."
            rospy.logdebug("".join(traceback.format_exception(error)))
        self.errors += 1
        self.last_error = _labelled(cause, request)
        self._log(rospy.logerr, self.last_error)
        self.tell("error", cause, request)

    def warn(self, text: str, request: Request) -> None:
        """Say that a message was served, but not quite as asked."""
        self._log(rospy.logwarn, _labelled(text, request))
        self.tell("warning", text, request)

    def wants(self, level: str) -> bool:
        """Whether the client has asked for status messages of this level."""
        return LEVELS.index(level) >= LEVELS.index(self.level or "none")

    def tell(self, level: str, text: str, request: Request | None) -> None:
        """Send a status if the client wants it."""
        if self.wants(level):
            status: dict[str, Any] = {"op": "status", "level": level, "msg": _labelled(text, request)}
            with contextlib.suppress(BridgeError):  # The id may be the very thing that is wrong.
                if request and request.id is not None:
                    status["id"] = request.id
            self.send(status, lane="op status")

    def _log(self, log: Callable[[str], None], text: str) -> None:
        # A client that streams a bad message must not flood the log.
        if time.monotonic() > self._log_window_end:
            self._logged.clear()
            self._log_window_end = time.monotonic() + _LOG_WINDOW_SECONDS
        if text not in self._logged and len(self._logged) < _LOG_LINES_PER_WINDOW:
            self._logged.add(text)
            log(f"client {self.name}: {' '.join(text.splitlines())}")


def _labelled(text: str, request: Request | None) -> str:
    # A client's string may hold half a surrogate pair, which neither JSON nor the log can carry.
    return (f"{request.label}: {text}" if request else text).encode(errors="replace").decode()
