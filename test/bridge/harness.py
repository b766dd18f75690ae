"""A bridge process, and a WebSocket client plain enough to misbehave."""

import base64
import json
import os
import signal
import socket
import struct
import subprocess
import sys
import time
from pathlib import Path

import rospy
from actionlib.msg import TestFeedback as CountFeedback
from actionlib.msg import TestResult as CountResult

ROOT = Path(__file__).parents[2]
TIMEOUT = 20.0
CONTINUATION, TEXT, BINARY, CLOSE, PING, PONG = 0, 1, 2, 8, 9, 10


def wait_until(condition):
    deadline = time.monotonic() + TIMEOUT
    while not (result := condition()):
        assert time.monotonic() < deadline, "the condition never came true"
        time.sleep(0.005)
    return result


def double_the_goal(handle):
    """Serve actionlib's TestAction. A goal of 0 stays active, to be cancelled."""
    handle.set_accepted()
    handle.publish_feedback(CountFeedback(1))
    if handle.get_goal().goal:
        handle.set_succeeded(CountResult(2 * handle.get_goal().goal))


class BridgeProcess:
    def __init__(self, namespace, folder, arguments=(), **parameters):
        self.name = f"{namespace}/bridge"
        self._log = folder / "bridge.log"
        # Everything is open unless a test says otherwise; None leaves a setting at its default.
        parameters = {"port": 0, "topics_glob": "", "services_glob": "", "params_glob": ""} | parameters
        rospy.set_param(self.name, {key: value for key, value in parameters.items() if value is not None})
        with self._log.open("w") as log:
            self.process = subprocess.Popen(
                [sys.executable, ROOT / "scripts/bridge", *arguments],
                env=os.environ | {"ROS_NAMESPACE": namespace, "PYTHONUNBUFFERED": "1"},
                stdout=log,
                stderr=log,
            )

    @property
    def port(self):
        return wait_until(lambda: rospy.get_param(f"{self.name}/actual_port", None))

    @property
    def log(self):
        return self._log.read_text()

    def wait_for_log(self, text):
        wait_until(lambda: text in self.log)

    def stop(self):
        self.process.send_signal(signal.SIGINT)
        try:
            return self.process.wait(TIMEOUT)
        finally:
            self.process.kill()


class RawClient:
    def __init__(self, port, origin=None, path="/", headers=None, tls=None):
        self.socket = socket.create_connection(("127.0.0.1", port), TIMEOUT)
        self.socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        if tls:
            self.socket = tls.wrap_socket(self.socket, server_hostname="127.0.0.1")
        headers = {"Host": f"127.0.0.1:{port}"} | (headers or {})
        self._stream = self.socket.makefile("rb")
        lines = [
            f"GET {path} HTTP/1.1",
            *(f"{key}: {value}" for key, value in headers.items()),
            "Upgrade: websocket",
            "Connection: Upgrade",
            "Sec-WebSocket-Version: 13",
            f"Sec-WebSocket-Key: {base64.b64encode(bytes(16)).decode()}",
            *([f"Origin: {origin}"] if origin else []),
        ]
        self.socket.sendall("\r\n".join([*lines, "", ""]).encode())
        self.status = int(self._stream.readline().split()[1])
        while self._stream.readline().strip():
            pass

    def send_frame(self, payload, opcode=TEXT, final=True):
        size = len(payload)
        if size < 126:
            length = bytes([0x80 | size])
        else:
            length = struct.pack(">BH", 0xFE, size) if size < 1 << 16 else struct.pack(">BQ", 0xFF, size)
        # A mask of zeros leaves the payload as it is.
        self.socket.sendall(bytes([final << 7 | opcode]) + length + bytes(4) + payload)

    def send(self, op, **keys):
        self.send_frame(json.dumps({"op": op, **keys}).encode())

    def receive_frame(self):
        first, size = self._stream.read(2)
        if size >= 126:
            size = int.from_bytes(self._stream.read(2 if size == 126 else 8))
        opcode, payload = first & 15, self._stream.read(size)
        if opcode == PING:
            self.send_frame(payload, PONG)
        return opcode, payload

    def receive(self):
        opcode = PING
        while opcode == PING:
            opcode, payload = self.receive_frame()
        assert opcode == TEXT
        assert payload.isascii()
        return json.loads(payload)

    def sync(self):
        """Return what arrives until the bridge has served all that was sent, and connected subscriptions."""
        self.send("call_service", service="/tester/get_loggers", id="sync")
        return list(iter(lambda: None if (got := self.receive()).get("id") == "sync" else got, None))

    def close(self):
        self._stream.close()
        self.socket.close()
