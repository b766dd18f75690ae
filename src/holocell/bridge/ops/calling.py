"""call_service."""

import asyncio
from typing import Any

from holocell.bridge.builtin.catalogue import BUILTINS, GET_FILE, builtin_name
from holocell.bridge.client import Client
from holocell.bridge.codec import json_text
from holocell.bridge.encodings import Frame
from holocell.bridge.request import Request
from holocell.bridge.ros import graph
from holocell.bridge.ros.brakes import is_known_brake
from holocell.bridge.ros.services import call_service
from holocell.errors import BridgeError


class Calling:
    """One client's service calls. They run side by side, and each is answered even if it fails."""

    def __init__(self, client: Client) -> None:
        self._client = client
        self._pending = 0
        self._file_turn = asyncio.Lock()
        self._downloads: set[asyncio.Task[Any]] = set()
        self._is_closed = False
        self.handlers = {"call_service": self._call_service}

    async def close(self) -> None:
        """Let calls finish, except downloads: a client's last words may be to stop the arm."""
        self._is_closed = True
        for download in self._downloads:
            download.cancel()

    async def _call_service(self, request: Request) -> None:
        reply = {"op": "service_response", "service": request.text("service")}
        if request.id is not None:
            reply["id"] = request.body["id"]
        self._client.start(self._answer(request, reply), request)

    async def _answer(self, request: Request, reply: dict[str, Any]) -> None:
        hub, fragment_size = self._client.hub, 0
        self._pending += 1
        try:
            if self._pending > hub.settings.max_pending_calls:
                raise BridgeError("too many calls are unanswered. Wait for them, or raise max_pending_calls.")
            fragment_size = request.count("fragment_size", 0)
            # Old clients append "#id" to the name.
            spelling = request.text("service").partition("#")[0]
            service = hub.access.service(builtin_name(graph.resolve(spelling)) or spelling)
            if service == GET_FILE:
                await self._download(request, reply, fragment_size)
                return
            reply |= {"values": await self._call(service, request), "result": True}
        except Exception as error:  # noqa: BLE001 - the client awaits an answer in any case
            reply |= {"values": str(error), "result": False}
            self._client.report(error, request)
        finally:
            self._pending -= 1
        self._client.send(reply, reply["service"], fragment_size)

    async def _call(self, service: str, request: Request) -> dict[str, Any]:
        hub = self._client.hub
        if not is_known_brake(service):  # A subscription may be waiting for a master that is cut off.
            await self._client.subscriptions_ready()
        if service in BUILTINS:
            return await BUILTINS[service].call(hub.access, request.values("args"))
        return await call_service(service, request.values("args"), hub.settings.service_timeout)

    async def _download(self, request: Request, reply: dict[str, Any], fragment_size: int) -> None:
        """Queue one file at a time: ROS# asks for every mesh at once, and a full outbox would drop some."""
        loop, taken, task = asyncio.get_running_loop(), asyncio.Event(), asyncio.current_task()
        if self._is_closed or task is None:
            return
        self._downloads.add(task)
        task.add_done_callback(self._downloads.discard)
        async with self._file_turn:
            values = await self._call(GET_FILE, request)

            def render() -> list[Frame]:
                loop.call_soon_threadsafe(taken.set)
                text = json_text.dump(reply | {"values": values, "result": True})
                return [Frame(text, fragment_size=fragment_size)]

            self._client.outbox.put(self._file_turn, len(values["value"]), render)
            await taken.wait()
