"""A cell that runs for as long as a `with` block, and never outlives this process."""

import ctypes
import os
import shutil
import signal
import socket
import subprocess
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from holocell.errors import BridgeError, InputError

_PR_SET_PDEATHSIG = 1
_START_TIMEOUT = 120.0


@dataclass(frozen=True)
class LaunchedCell:
    """A running cell.launch."""

    process: subprocess.Popen[bytes]
    master_uri: str
    port: int
    log: Path

    @property
    def url(self) -> str:
        """The bridge's address."""
        return f"ws://127.0.0.1:{self.port}"

    @property
    def page_url(self) -> str:
        """The address of the operator's page."""
        return f"http://127.0.0.1:{self.port}/"

    def wait_for_bridge(self) -> None:
        """Return once the bridge listens."""
        deadline = time.monotonic() + _START_TIMEOUT
        while self.process.poll() is None and time.monotonic() < deadline:
            with socket.socket() as probe:
                if probe.connect_ex(("127.0.0.1", self.port)) == 0:
                    return
            time.sleep(0.1)
        raise BridgeError(f"the cell did not start. Its log, {self.log}, says why.")


@contextmanager
def launched_cell(arguments: Mapping[str, object], log: Path, usual_ports: bool) -> Iterator[LaunchedCell]:
    """Run cell.launch, under a master of its own unless ROS_MASTER_URI names one."""
    if shutil.which("roslaunch") is None or "CMAKE_PREFIX_PATH" not in os.environ:
        raise InputError("the demo needs ROS and the built package. Run `./run demo` in holocell's checkout.")
    command = ["roslaunch", "--skip-log-check", "--no-summary", "--sigint-timeout=5"]
    master_uri = os.environ.get("ROS_MASTER_URI")
    if not master_uri:
        master_port = _free_port(11311 if usual_ports else 0)
        master_uri = f"http://127.0.0.1:{master_port}"
        command.append(f"--port={master_port}")
    port = _free_port(9090 if usual_ports else 0)
    command += ["holocell", "cell.launch", f"port:={port}", *(f"{k}:={v}" for k, v in arguments.items())]

    prctl = ctypes.CDLL(None).prctl
    with log.open("wb") as output:
        process = subprocess.Popen(
            command,
            env=os.environ | {"ROS_MASTER_URI": master_uri, "PYTHONUNBUFFERED": "1"},
            stdin=subprocess.DEVNULL,
            stdout=output,
            stderr=subprocess.STDOUT,
            start_new_session=True,
            preexec_fn=lambda: prctl(_PR_SET_PDEATHSIG, signal.SIGTERM),
        )
    try:
        yield LaunchedCell(process, master_uri, port, log)
    finally:
        # roslaunch ends its nodes, by force if need be; killing it would orphan them.
        process.terminate()
        process.wait()


def _free_port(wanted: int) -> int:
    try:
        with socket.create_server(("127.0.0.1", wanted)) as probe:
            return probe.getsockname()[1]
    except OSError:
        if wanted == 0:
            raise
        return _free_port(0)
