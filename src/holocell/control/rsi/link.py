"""A process that keeps a deadline, and the link to its parent, on which neither ever waits to send."""

import gc
import marshal
import os
import select
import socket
import sys
from contextlib import suppress
from typing import Any

_LARGEST = 1 << 18
_PRIORITY = 40


class Link:
    """Whole messages of plain values, between two processes of ours.

    Attributes:
        closed: Whether the other end has gone.
    """

    def __init__(self, end: socket.socket) -> None:
        self.socket = end
        self.closed = False
        end.setblocking(False)

    def send(self, *message: Any) -> None:
        """Send, or drop the message if the other end is not reading."""
        with suppress(OSError):
            self.socket.send(marshal.dumps(message))

    def receive(self, wait: float = 0.0) -> tuple[Any, ...] | None:
        """Return the next message, if one comes within `wait` [s]."""
        if self.closed or not select.select([self.socket], [], [], wait)[0]:
            return None
        try:
            data = self.socket.recv(_LARGEST)
        except ConnectionError:
            return None  # What it sent before it went is still to be read.
        self.closed = not data
        return marshal.loads(data) if data else None


class Child(Link):
    """Runs a module, whose `attach()` returns `arguments`. Signals to our process group miss it."""

    def __init__(self, module: str, *arguments: Any) -> None:
        import subprocess

        ours, theirs = socket.socketpair(type=socket.SOCK_SEQPACKET)
        super().__init__(ours)
        self.send(*arguments)
        with theirs:
            self.process = subprocess.Popen(
                [sys.executable, "-S", "-m", module],
                env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)},
                stdin=theirs.fileno(),
                stdout=subprocess.DEVNULL,
                start_new_session=True,
            )
        # A replacement must be up within the controller's timeout, on a busy machine too.
        with suppress(OSError):
            os.sched_setscheduler(self.process.pid, os.SCHED_FIFO, os.sched_param(_PRIORITY - 1))

    def close(self) -> None:
        """Ask it to end, and wait until it has."""
        self.process.terminate()
        self.process.wait()
        self.socket.close()


def attach() -> tuple[Link, tuple[Any, ...], bool]:
    """In a child: return its link, its arguments, and whether it was given real-time priority."""
    link = Link(socket.socket(fileno=0))
    arguments = link.receive(wait=5) or ()
    gc.freeze()
    try:
        os.sched_setscheduler(0, os.SCHED_FIFO, os.sched_param(_PRIORITY))
    except OSError:
        with suppress(OSError):
            os.nice(-20)
        return link, arguments, False
    return link, arguments, True
