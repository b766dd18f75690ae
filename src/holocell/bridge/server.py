"""The listening socket, and its routes."""

import asyncio
import contextlib
import errno
import logging
import os
import socket
from collections.abc import AsyncIterator

import rospy
from aiohttp import WSCloseCode, web
from aiohttp.http_exceptions import HttpProcessingError
from aiohttp.typedefs import Handler

from holocell.bridge.client import Client
from holocell.bridge.door import Door
from holocell.bridge.hub import Hub
from holocell.bridge.page import Page
from holocell.bridge.session import Session
from holocell.errors import BridgeError

_GOODBYE_SECONDS = 0.25
_UNSENT_BYTES = 64 << 10
_MAX_BODY_BYTES = 4096


class Server:
    """An HTTP server on which every path is a rosbridge WebSocket, and plain GETs go to the operator's page.

    Host and Origin are checked on every request; a route that is not public calls `door.check_token`.
    """

    def __init__(self, hub: Hub) -> None:
        self.hub = hub
        self.sessions: set[Session] = set()
        self.door = Door(hub.settings)
        self.refusals = 0
        self._page = Page(hub, self.door)
        self.application = web.Application(middlewares=[self._guard], client_max_size=_MAX_BODY_BYTES)
        self.application.router.add_post("/pair", self.door.pair)
        self.application.router.add_get("/{path:.*}", self._get)
        self.application.on_shutdown.append(self._say_goodbye)

    @contextlib.asynccontextmanager
    async def listening(self) -> AsyncIterator[int]:
        """Serve clients for the duration; yields the port."""
        listener = _bind(self.hub.settings.address, self.hub.settings.port)
        # The request line may hold the token, and both the access log and the parser's errors quote it.
        logging.getLogger("aiohttp.server").addFilter(_is_not_a_parser_error)
        runner = web.AppRunner(self.application, access_log=None, shutdown_timeout=_GOODBYE_SECONDS)
        await runner.setup()
        try:
            context = self.door.tls.context if self.door.tls else None
            await web.SockSite(runner, listener, ssl_context=context).start()
            yield listener.getsockname()[1]
        finally:
            await runner.cleanup()

    @web.middleware
    async def _guard(self, request: web.Request, handler: Handler) -> web.StreamResponse:
        try:
            self.door.check_site(request)
            return await handler(request)
        except (
            web.HTTPUnauthorized,
            web.HTTPForbidden,
            web.HTTPTooManyRequests,
            web.HTTPServiceUnavailable,
        ) as refusal:
            self.refusals += 1
            rospy.logerr(f"client {request.remote} refused: {refusal.text}")
            raise

    async def _get(self, request: web.Request) -> web.StreamResponse:
        is_websocket = request.headers.get("Upgrade", "").strip().lower() == "websocket"
        return await (self._connect if is_websocket else self._page.get)(request)

    async def _connect(self, request: web.Request) -> web.StreamResponse:
        transport, settings = request.transport, self.hub.settings
        if transport is None:
            raise web.HTTPBadRequest
        name = "{}:{}".format(*transport.get_extra_info("peername"))
        # aiohttp pings after `heartbeat` of silence and waits half as long again.
        websocket = web.WebSocketResponse(
            heartbeat=settings.peer_timeout / 1.5,
            max_msg_size=settings.max_frame_size,
            compress=settings.use_compression,
        )
        if not websocket.can_prepare(request):
            raise web.HTTPBadRequest(text="The WebSocket handshake is malformed. Use version 13.\n")
        self.door.check_token(request)
        if len(self.sessions) >= settings.max_clients:
            raise web.HTTPServiceUnavailable(
                text=f"{settings.max_clients} clients are connected. Close one, or raise max_clients."
            )
        # Keep the backlog in the outbox, where it can be reordered and dropped, not in the kernel.
        transport.get_extra_info("socket").setsockopt(
            socket.IPPROTO_TCP, socket.TCP_NOTSENT_LOWAT, _UNSENT_BYTES
        )
        await websocket.prepare(request)

        session = Session(Client(name, self.hub), websocket)
        self.sessions.add(session)
        rospy.loginfo(f"client {name} connected")
        try:
            await session.run()
        finally:
            self.sessions.remove(session)
            with contextlib.suppress(AttributeError):  # asyncio's TLS transport, once it has closed.
                if transport.get_write_buffer_size():
                    transport.abort()  # An orderly close would wait for a dead peer to read.
            rospy.loginfo(f"client {name} left")
        return websocket

    async def _say_goodbye(self, _application: web.Application) -> None:
        closings = [session.socket.close(code=WSCloseCode.GOING_AWAY) for session in self.sessions]
        with contextlib.suppress(TimeoutError):
            await asyncio.wait_for(asyncio.gather(*closings), _GOODBYE_SECONDS)


def _is_not_a_parser_error(record: logging.LogRecord) -> bool:
    return not (record.exc_info and isinstance(record.exc_info[1], HttpProcessingError))


def _bind(address: str, port: int) -> socket.socket:
    try:
        return socket.create_server(
            (address, port),
            family=socket.AF_INET6 if ":" in address else socket.AF_INET,
            dualstack_ipv6=address == "::",
        )
    except OSError as error:
        if error.errno == errno.EADDRINUSE:
            raise BridgeError(
                f"port {port} on {address} is in use. Stop what holds it, or choose another with port:=."
            ) from error
        cause = os.strerror(error.errno) if error.errno else error
        raise BridgeError(
            f"cannot listen on {address}:{port}: {cause}. Choose another address or port."
        ) from error
