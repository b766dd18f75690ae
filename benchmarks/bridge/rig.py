"""A master, the bridge and two ROS nodes as processes on loopback, and a WebSocket client for them."""

import base64
import json
import os
import socket
import struct
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

import numpy as np
import psutil
import rosgraph

from benchmarks.bridge import streams

_TIMEOUT = 30.0
_BRIDGE = Path(__file__).parents[2] / "scripts/bridge"
_FOREIGN = ("ROS_HOSTNAME", "ROS_NAMESPACE", "ROS_LOG_DIR")
_MASK = b"mask"
_TEXT, _CLOSE, _PING, _PONG = 1, 8, 9, 10


@contextmanager
def running_bridge(
    nodes: Sequence[Sequence[str]] = (), parameters: Mapping[str, Any] | None = None
) -> Iterator[tuple[psutil.Process, int]]:
    """Yield the bridge's process and its port. Its limits are the defaults.

    `nodes` are commands to run in place of the two usual nodes, once `parameters` are set.
    """
    with socket.create_server(("127.0.0.1", 0)) as probe:
        master_port = probe.getsockname()[1]
    uri = f"http://127.0.0.1:{master_port}"
    with ExitStack() as stack:
        home = stack.enter_context(tempfile.TemporaryDirectory())
        environment = {name: value for name, value in os.environ.items() if name not in _FOREIGN}
        environment |= {"ROS_MASTER_URI": uri, "ROS_IP": "127.0.0.1", "ROS_HOME": home}

        def start(*command: str) -> int:
            process = subprocess.Popen(command, env=environment, stdout=subprocess.DEVNULL)
            stack.callback(process.wait)
            stack.callback(process.kill)
            return process.pid

        master = rosgraph.Master("/benchmark", uri)
        start("rosmaster", "--core", "-p", str(master_port))
        _wait_for("the master", master.getPid)
        master.setParam("/bridge", {"port": 0, "topics_glob": "[*]", "services_glob": "[*]"})
        bridge = psutil.Process(start(sys.executable, str(_BRIDGE)))
        for name, value in (parameters or {}).items():
            master.setParam(name, value)
        for command in nodes:
            start(*command)
        if not nodes:
            for node in ("echo", "bulk"):
                start(sys.executable, "-P", "-m", "benchmarks.bridge.far_end", node)
            _wait_for("the echo node", lambda: master.lookupService(streams.ECHO_READY))
            _wait_for("the bulk node", lambda: master.lookupService(streams.COUNT_FRAMES))
        yield bridge, _wait_for("the bridge", lambda: master.getParam("/bridge/actual_port"))


def _wait_for(what: str, ask: Callable[[], Any]) -> Any:
    deadline = time.monotonic() + _TIMEOUT
    while time.monotonic() < deadline:
        with suppress(OSError, rosgraph.MasterError):
            return ask()
        time.sleep(0.05)
    raise TimeoutError(f"{what} did not start in {_TIMEOUT:g} s")


def masked(payload: bytes) -> bytes:
    """Scramble `payload` as WebSocket clients must."""
    words = np.frombuffer(payload + bytes(-len(payload) % 4), "u4") ^ np.frombuffer(_MASK, "u4")
    return words.tobytes()[: len(payload)]


def _frame_head(size: int, opcode: int) -> bytes:
    if size < 126:
        length = bytes([0x80 | size])
    else:
        length = struct.pack(">BH", 0xFE, size) if size < 1 << 16 else struct.pack(">BQ", 0xFF, size)
    return bytes([0x80 | opcode]) + length + _MASK


class Client:
    """A blocking client that reads only when asked, and takes little of the CPU that the bridge needs."""

    def __init__(self, port: int) -> None:
        self._socket = socket.create_connection(("127.0.0.1", port), _TIMEOUT)
        self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self._stream = self._socket.makefile("rb")
        self._socket.sendall(
            f"GET / HTTP/1.1\r\nHost: 127.0.0.1:{port}\r\nUpgrade: websocket\r\nConnection: Upgrade\r\n"
            f"Sec-WebSocket-Version: 13\r\nSec-WebSocket-Key: {base64.b64encode(os.urandom(16)).decode()}"
            "\r\n\r\n".encode()
        )
        if b" 101 " not in (status := self._stream.readline()):
            raise ConnectionError(f"the bridge answered {status!r}")
        while self._stream.readline().strip():
            pass

    def send(self, op: str, **keys: Any) -> None:
        """Send an operation."""
        self.send_frame(json.dumps({"op": op, **keys}).encode())

    def send_frame(self, payload: bytes, opcode: int = _TEXT) -> None:
        """Send one message."""
        self._socket.sendall(_frame_head(len(payload), opcode) + masked(payload))

    def send_with_tail(self, start: bytes, masked_tail: bytes) -> None:
        """Send one message whose end was masked beforehand. The length of `start` is a multiple of 4."""
        self._socket.sendall(_frame_head(len(start) + len(masked_tail), _TEXT) + masked(start))
        self._socket.sendall(masked_tail)

    def receive(self) -> bytes:
        """Wait for the next message."""
        while len(head := self._stream.read(2)) == 2 and (opcode := head[0] & 15) != _CLOSE:
            size = head[1] if head[1] < 126 else int.from_bytes(self._stream.read(2 if head[1] == 126 else 8))
            payload = self._stream.read(size)
            if opcode != _PING:
                return payload
            self.send_frame(payload, _PONG)
        raise ConnectionError("the bridge closed the connection")

    def close(self) -> None:
        """Hang up."""
        self._stream.close()
        self._socket.close()
