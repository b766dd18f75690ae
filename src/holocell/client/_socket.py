"""Opening a connection with roslibpy, which by itself cannot trust one certificate or say why it failed."""

import asyncio
import ssl
import threading
import time
from os import PathLike
from typing import Any
from urllib.parse import urlsplit

import roslibpy

from holocell.errors import BridgeError

_RETRY_SECONDS = 0.2


class Socket(roslibpy.Ros):
    """It never reconnects, so nothing sent earlier can move the arm later.

    Attributes:
        place: The address without its query, which may hold a secret.
    """

    def __init__(self, url: str, token: str | None) -> None:
        self.place = url.partition("?")[0]
        try:
            parts = urlsplit(url)
            if parts.scheme not in ("ws", "wss") or not parts.hostname or parts.port == 0:
                raise ValueError(url)
        except ValueError:
            raise BridgeError(
                f"{self.place!r} is not a bridge's address. Write it as ws://HOST:PORT."
            ) from None
        headers = {"Authorization": f"Bearer {token.strip()}"} if token else None
        super().__init__(url, headers=headers, transport="asyncio")
        self.factory.maxRetries = 0

    def connect(self) -> None:
        """Leave connecting to `open`."""

    def open(self, certificate: str | PathLike[str] | None, timeout: float) -> None:
        """Connect, waiting up to `timeout` for a bridge that is still starting."""
        deadline, settled, refusals = time.monotonic() + timeout, threading.Event(), []

        def on_close(protocol: Any) -> None:
            refusals.append(protocol.wasNotCleanReason)
            settled.set()

        self.factory.on_ready(lambda _: settled.set())
        self.factory.once("close", on_close)
        reaching = asyncio.wait_for(self._reach(self._trust(certificate)), timeout)
        try:
            asyncio.run_coroutine_threadsafe(reaching, self.factory.manager.loop).result()
        except ssl.SSLCertVerificationError as error:
            raise BridgeError(
                f"{self.place} is not trusted: {error.verify_message}. Give its PEM file as `certificate`."
            ) from error
        except OSError as error:
            cause = f" ({error})" if str(error) else ""
            raise BridgeError(
                f"no bridge answers at {self.place}{cause}. Start the cell, or check the address."
            ) from error
        settled.wait(max(deadline - time.monotonic(), 1.0))
        if not self.is_connected:
            raise BridgeError(
                f"{self.place} did not let this client in: {refusals[0] if refusals else 'no answer'}. "
                "Check the token, and whether the address needs wss://. The bridge's log has the reason."
            )

    def _trust(self, certificate: str | PathLike[str] | None) -> ssl.SSLContext | None:
        if not self.factory.isSecure:
            return None
        try:
            return ssl.create_default_context(cafile=certificate)
        except OSError as error:
            raise BridgeError(f"{certificate} cannot be read as a PEM certificate: {error}.") from error

    async def _reach(self, trust: ssl.SSLContext | None) -> None:
        factory = self.factory
        while True:
            try:
                await asyncio.get_running_loop().create_connection(
                    factory, factory.host, factory.port, ssl=trust
                )
                return
            except ConnectionRefusedError:
                await asyncio.sleep(_RETRY_SECONDS)
