"""call_service."""

from typing import Any

from holocell.bridge.client import Client
from holocell.bridge.request import Request
from holocell.bridge.ros.services import call_service
from holocell.errors import BridgeError


class Calling:
    """One client's service calls. They run side by side, and each is answered even if it fails."""

    def __init__(self, client: Client) -> None:
        self._client = client
        self._pending = 0
        self.handlers = {"call_service": self._call_service}

    async def close(self) -> None:
        """Let calls finish: a client's last words may be to stop the arm."""

    async def _call_service(self, request: Request) -> None:
        reply = {"op": "service_response", "service": request.text("service")}
        if request.id is not None:
            reply["id"] = request.body["id"]
        self._client.start(self._answer(request, reply), request)

    async def _answer(self, request: Request, reply: dict[str, Any]) -> None:
        self._pending += 1
        try:
            reply |= {"values": await self._call(request), "result": True}
        except Exception as error:  # noqa: BLE001 - the client awaits an answer in any case
            reply |= {"values": str(error), "result": False}
            self._client.report(error, request)
        finally:
            self._pending -= 1
        self._client.send(reply, lane=reply["service"])

    async def _call(self, request: Request) -> dict[str, Any]:
        hub = self._client.hub
        if self._pending > hub.settings.max_pending_calls:
            raise BridgeError("too many calls are unanswered. Wait for them, or raise max_pending_calls.")
        # Old clients append "#id" to the name.
        service = hub.access.service(request.text("service").partition("#")[0])
        await self._client.subscriptions_ready()
        return await call_service(service, request.values("args"), hub.settings.service_timeout)
