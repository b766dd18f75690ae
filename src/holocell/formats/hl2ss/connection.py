"""One TCP connection to a headset, and what its failures mean."""

import socket
import time
from collections.abc import Callable
from typing import Self
from urllib.parse import urlsplit

from holocell.errors import CancelledError, InputError
from holocell.formats.hl2ss.wire import FIRST_PORT, Port

_POLL = 0.1


class Address:
    """`HOST`, or `HOST:BASE` where the ports that count from 3800 are forwarded to count from BASE."""

    def __init__(self, text: str) -> None:
        fault = f"hl2ss: {text!r} is not an address. Give the headset's as HOST, or HOST:BASE_PORT."
        try:
            parts = urlsplit(f"//{text.strip()}")
            self.host, self._shift = parts.hostname or "", (parts.port or FIRST_PORT) - FIRST_PORT
            self.host.encode("idna")
        except ValueError as error:
            raise InputError(fault) from error
        if not self.host or parts.path or self.port(max(Port)) > 65535:
            raise InputError(fault)

    def port(self, port: Port) -> int:
        """Return the number that a stream is reached on."""
        return port + self._shift


class Connection:
    """Reads end with `CancelledError` soon after `is_wanted` turns false."""

    def __init__(self, address: Address, port: Port, timeout: float, is_wanted: Callable[[], bool]) -> None:
        self._socket = socket.create_connection((address.host, address.port(port)), timeout)
        self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self._timeout, self._is_wanted = timeout, is_wanted

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._socket.close()

    def send(self, data: bytes) -> None:
        """Send all of `data`."""
        self._socket.settimeout(self._timeout)
        self._socket.sendall(data)

    def read(self, size: int) -> bytes:
        """Read exactly `size` bytes."""
        self._socket.settimeout(_POLL)
        data, heard = bytearray(), time.monotonic()
        while len(data) < size:
            if not self._is_wanted():
                raise CancelledError("the stream is no longer wanted")
            try:
                chunk = self._socket.recv(size - len(data))
            except TimeoutError:
                if time.monotonic() - heard > self._timeout:
                    raise
                continue
            if not chunk:
                raise EOFError
            data += chunk
            heard = time.monotonic()
        return bytes(data)


def explain(error: Exception) -> str:
    """Return a failure's cause, and what to do."""
    if isinstance(error, socket.gaierror):
        return "the name is not known. Give the headset's IP address."
    if isinstance(error, ConnectionRefusedError):
        return "the connection is refused. Start the hl2ss app on the headset."
    if isinstance(error, TimeoutError):
        return "it is silent. Wake the headset, check its Wi-Fi, and close other clients of this stream."
    if isinstance(error, EOFError | ConnectionError):
        return "the headset closed the stream. Keep hl2ss open, with its permissions and Research Mode on."
    if isinstance(error, OSError):
        return f"it cannot be reached ({error.strerror}). Check the address and the network."
    return f"{error}. Check the address and the version of hl2ss."
