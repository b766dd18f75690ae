"""One WebSocket connection, from its first message to its last."""

import asyncio
from collections.abc import Callable
from itertools import count

from aiohttp import WSCloseCode, WSMsgType, web

from holocell.bridge.client import Capability, Client, Handler
from holocell.bridge.codec.binary import from_png
from holocell.bridge.fragments import Assembler, split
from holocell.bridge.ops.calling import Calling
from holocell.bridge.ops.publishing import Publishing
from holocell.bridge.ops.reporting import Reporting
from holocell.bridge.ops.serving import Serving
from holocell.bridge.ops.subscribing import Subscribing
from holocell.bridge.request import Request
from holocell.errors import BridgeError

CAPABILITIES: tuple[Callable[[Client], Capability], ...] = (
    Publishing,
    Subscribing,
    Calling,
    Serving,
    Reporting,
)
_ENVELOPES = ("fragment", "png")
_MAX_ENVELOPES = 3
_CONFIRMED = frozenset({"advertise", "subscribe", "advertise_service", "set_level"})


class Session:
    """Serves a client's messages in the order they came, and sends it what its outbox holds."""

    def __init__(self, client: Client, socket: web.WebSocketResponse) -> None:
        self.client = client
        self.socket = socket
        self._assembler = Assembler(client.hub.settings, client.report)
        self._message_ids = count()
        self._capabilities = [make(client) for make in CAPABILITIES]
        self._handlers: dict[str, Handler] = {
            op: handler for capability in self._capabilities for op, handler in capability.handlers.items()
        }

    async def run(self) -> None:
        """Serve until the connection ends, then release what the client held."""
        sender = asyncio.create_task(self._send_all())
        try:
            async for message in self.socket:
                if message.type is WSMsgType.ERROR:
                    self.client.report(self._explain(message.data))
                    break
                await self._serve(message.data)
                await asyncio.sleep(0)  # Buffered messages come without a pause; give other clients a turn.
        finally:
            sender.cancel()
            self._assembler.close()
            for capability in self._capabilities:
                try:
                    await capability.close()
                except Exception as error:  # noqa: BLE001 - the others must still let go
                    self.client.report(error)

    async def _serve(self, frame: str | bytes) -> None:
        request = None
        try:
            request = Request.parse(frame, self.client.hub.settings)
            for _ in range(_MAX_ENVELOPES):
                if request.op in _ENVELOPES:
                    if (content := await self._unwrap(request)) is None:
                        return
                    request = Request.parse(content, self.client.hub.settings)
            if request.op in _ENVELOPES:
                raise BridgeError(f"the message is wrapped over {_MAX_ENVELOPES} times. Wrap it less.")
            if request.op not in self._handlers:
                raise BridgeError(f"unknown op. Use one of {', '.join([*self._handlers, *_ENVELOPES])}.")
            await self._handlers[request.op](request)
            if request.op in _CONFIRMED:
                self.client.tell("info", "done.", request)
        except Exception as error:  # noqa: BLE001 - the connection outlives any one message
            self.client.report(error, request)

    async def _unwrap(self, request: Request) -> str | bytes | None:
        """Return the message in a fragment or a picture, or None while pieces of it are missing."""
        is_piece = request.op == "fragment" or request.count("total", 1) != 1
        data = self._assembler.add(request) if is_piece else request.text("data")
        if data is None or request.op == "fragment":
            return data
        return await asyncio.to_thread(from_png, data, self.client.hub.settings.max_message_size)

    async def _send_all(self) -> None:
        while True:
            render = await self.client.outbox.get()
            try:
                frames = render()
                # Others can see this flag only if a send has to wait.
                self.client.is_behind = True
                for frame in frames:
                    kind = WSMsgType.BINARY if frame.is_binary else WSMsgType.TEXT
                    for piece in split(frame, next(self._message_ids)):
                        await self.socket.send_frame(piece.payload, kind)
                        if piece is not frame:
                            await asyncio.sleep(0)  # There may be millions; give other clients a turn.
            except ConnectionError:
                return
            except Exception as error:  # noqa: BLE001 - as above
                self.client.report(error)
            self.client.is_behind = False
            await asyncio.sleep(0)

    def _explain(self, error: BaseException) -> BridgeError:
        settings = self.client.hub.settings
        if getattr(error, "code", None) == WSCloseCode.MESSAGE_TOO_BIG:
            return BridgeError(
                f"closed, as a message is over {settings.max_message_size} bytes. "
                "Send less at once, or raise max_message_size."
            )
        if isinstance(error, TimeoutError):
            return BridgeError(f"closed after {settings.peer_timeout:g} s of silence. Check its network.")
        return BridgeError(f"the connection broke ({error}). Connect again.")
