"""set_level, status and auth: what a client says about the connection itself."""

from holocell.bridge.client import LEVELS, Client
from holocell.bridge.request import Request
from holocell.errors import BridgeError


class Reporting:
    """Chooses what a client is told."""

    def __init__(self, client: Client) -> None:
        self._client = client
        # Tokens are checked before the WebSocket opens, so a stock client's `auth` has nothing to add.
        self.handlers = {"set_level": self._set_level, "status": self._ignore, "auth": self._ignore}

    async def close(self) -> None:
        """Nothing is held."""

    async def _set_level(self, request: Request) -> None:
        level = request.body.get("level")
        if level not in LEVELS:
            # Whoever sends this op can read a status, and should hear of the mistake.
            self._client.level = self._client.level or "error"
            raise BridgeError(f'"level" is {level!r:.40}. Use one of {", ".join(LEVELS)}.')
        self._client.level = level

    async def _ignore(self, _request: Request) -> None:
        pass
