"""advertise_service, unadvertise_service and service_response."""

import asyncio
from collections.abc import Callable
from functools import partial
from itertools import count
from typing import Any

import rospy

from holocell.bridge.client import Client
from holocell.bridge.codec.reader import from_wire
from holocell.bridge.codec.schema import schema_of
from holocell.bridge.codec.writer import to_wire
from holocell.bridge.request import Request, RequestId
from holocell.bridge.ros.offers import Offer
from holocell.bridge.ros.types import load_class
from holocell.errors import BridgeError

_call_numbers = count(1)


class _Service:
    """A service of one client, and the calls that wait for its answer."""

    def __init__(
        self, client: Client, name: str, request: Request, service_class: Any, on_replaced: Callable[[], None]
    ) -> None:
        self.offer = Offer(name, service_class, self._call, on_replaced)
        self._client = client
        self._spelling = request.text("service")
        self._request_schema = schema_of(service_class._request_class)
        self._response_schema = schema_of(service_class._response_class)
        self._calls: dict[RequestId, asyncio.Future[bytes]] = {}
        self._ended = ""

    def respond(self, request: Request) -> None:
        # A response without an id answers the oldest call.
        call = self._calls.pop(next(iter(self._calls), None) if request.id is None else request.id, None)
        if call is None or call.done():
            raise BridgeError(f"no call with id {request.id!r:.80} waits. Answer each once, with its id.")
        try:
            if request.body.get("result") is None:
                raise BridgeError('"result" is missing. Add it.')
            if request.flag("result"):
                now_ns = rospy.get_rostime().to_nsec()
                call.set_result(to_wire(self._response_schema, request.values("values"), now_ns))
            else:
                reason = request.body.get("values")
                reason = reason if isinstance(reason, str) and reason else "it gave no reason"
                call.set_exception(BridgeError(f"the client failed: {reason!r:.1000}"))
        except BridgeError as error:
            call.set_exception(BridgeError(f"the client's response is unusable: {error}"))
            raise

    def end(self, cause: str) -> None:
        """Fail the calls that wait, and those that still come over connections kept open."""
        self._ended = cause
        for call in self._calls.values():
            if not call.done():
                call.set_exception(BridgeError(cause))

    async def _call(self, wire: bytes) -> bytes:
        settings = self._client.hub.settings
        if self._ended:
            raise BridgeError(self._ended)
        if len(self._calls) >= settings.max_pending_calls:
            raise BridgeError("too many calls are unanswered. Wait for them, or raise max_pending_calls.")
        call_id = f"service_request:{self._spelling}:{next(_call_numbers)}"
        arguments = from_wire(self._request_schema, wire)
        self._client.send(
            {"op": "call_service", "id": call_id, "service": self._spelling, "args": arguments},
            lane=self._spelling,
        )
        call = self._calls[call_id] = asyncio.get_running_loop().create_future()
        try:
            return await asyncio.wait_for(call, settings.service_timeout)
        except TimeoutError:
            raise BridgeError(
                f"the client did not answer within {settings.service_timeout:g} s. Check its handler."
            ) from None
        finally:
            self._calls.pop(call_id, None)


class Serving:
    """The services that one client offers. No caller is left waiting for a client that has gone."""

    def __init__(self, client: Client) -> None:
        self._client = client
        self._services: dict[str, _Service] = {}
        self.handlers = {
            "advertise_service": self._advertise,
            "unadvertise_service": self._unadvertise,
            "service_response": self._respond,
        }

    async def close(self) -> None:
        """Withdraw every service."""
        while self._services:
            await self._withdraw(next(iter(self._services)), "the client that offered it has left.")

    async def _advertise(self, request: Request) -> None:
        name, service_class = self._name(request), load_class(request.text("type"), "srv")
        if name in self._services:
            await self._withdraw(name, "the client advertised it anew. Call it again.")
        if len(self._services) >= self._client.hub.settings.max_services:
            raise BridgeError("this client offers too many services. Withdraw some, or raise max_services.")
        service = _Service(self._client, name, request, service_class, partial(self._lose, name, request))
        await service.offer.open()
        self._services[name] = service

    async def _unadvertise(self, request: Request) -> None:
        if (name := self._name(request)) in self._services:
            await self._withdraw(name, "the client has withdrawn it.")
        else:
            self._client.warn("this client does not offer it.", request)

    async def _respond(self, request: Request) -> None:
        if (name := self._name(request)) not in self._services:
            raise BridgeError("this client does not offer it. Send advertise_service first.")
        self._services[name].respond(request)

    def _name(self, request: Request) -> str:
        return self._client.hub.access.served_service(request.text("service"))

    def _lose(self, name: str, request: Request) -> None:
        if service := self._services.pop(name, None):
            service.end("another client has taken it over. Call it again.")
            self._client.warn("another client has taken it over.", request)

    async def _withdraw(self, name: str, cause: str) -> None:
        service = self._services.pop(name)
        service.end(cause)
        await service.offer.close()
