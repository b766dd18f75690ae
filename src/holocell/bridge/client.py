"""One connected client, as the operations see it."""

import asyncio
import time
import traceback
from collections.abc import Awaitable, Callable, Coroutine, Mapping
from typing import Any, Protocol

import rospy

from holocell.bridge.codec import json_text
from holocell.bridge.encodings import Frame
from holocell.bridge.hub import Hub
from holocell.bridge.outbox import Outbox
from holocell.bridge.request import Request
from holocell.errors import HolocellError

Handler = Callable[[Request], Awaitable[None]]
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
    """

    def __init__(self, name: str, hub: Hub) -> None:
        self.name = name
        self.hub = hub
        self.outbox = Outbox(hub.settings.max_queue_size)
        self.is_behind = False
        self.errors = 0
        self.last_error = ""
        self._jobs: set[asyncio.Task[None]] = set()
        self._connecting: set[asyncio.Future[None]] = set()
        self._logged: set[str] = set()
        self._log_window_end = 0.0

    def send(self, message: dict[str, Any], lane: str) -> None:
        """Queue an operation behind the others in `lane`."""
        frames = [Frame(json_text.dump(message))]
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
        """Log why a message was not served."""
        cause = str(error)
        if not isinstance(error, HolocellError):
            cause = f"internal error {error!r}. Please report it."
            rospy.logdebug("".join(traceback.format_exception(error)))
        self.errors += 1
        self.last_error = f"{request.label}: {cause}" if request else cause
        self._log(rospy.logerr, self.last_error)

    def warn(self, text: str, request: Request) -> None:
        """Log that a message was served, but not quite as asked."""
        self._log(rospy.logwarn, f"{request.label}: {text}")

    def _log(self, log: Callable[[str], None], text: str) -> None:
        # A client that streams a bad message must not flood the log.
        if time.monotonic() > self._log_window_end:
            self._logged.clear()
            self._log_window_end = time.monotonic() + _LOG_WINDOW_SECONDS
        if text not in self._logged and len(self._logged) < _LOG_LINES_PER_WINDOW:
            self._logged.add(text)
            log(f"client {self.name}: {' '.join(text.splitlines())}")
