"""A device's end of a serial cable, on a pseudo-terminal, with noise, broken-up lines and a plug."""

import os
import random
import threading
import tty
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path


class SimulatedPort:
    """Programs open `path`, which exists only while the cable is plugged in.

    Attributes:
        noise: The chance that a line, in either direction, has a bit flipped, a byte lost or junk added.
        splits_lines: Whether the end of what is sent may wait for the next `flush`.
        is_deaf, is_mute: Whether the wire to the device, or the one from it, is broken.
    """

    def __init__(self, path: Path, noise: float = 0.0, splits_lines: bool = False, seed: int = 0) -> None:
        self.path, self.noise, self.splits_lines = path, noise, splits_lines
        self.is_deaf = self.is_mute = False
        self._random = random.Random(seed)
        self._ends: tuple[int, int] | None = None
        self._incoming = self._outgoing = b""
        self.plug()

    def plug(self) -> None:
        """Plug the cable in."""
        self._ends = ours, theirs = os.openpty()
        tty.setraw(theirs)
        os.set_blocking(ours, False)
        self._incoming = self._outgoing = b""
        self.path.symlink_to(os.ttyname(theirs))

    def unplug(self) -> None:
        """Pull the cable out."""
        ends, self._ends = self._ends, None
        self.path.unlink(missing_ok=True)
        for end in ends or ():
            os.close(end)

    def receive(self) -> list[bytes]:
        """Return the lines that have reached the device."""
        with suppress(OSError):
            while self._ends and (data := os.read(self._ends[0], 4096)):
                self._incoming += data
        *lines, self._incoming = self._incoming.split(b"\n")
        return [] if self.is_deaf else [self._disturbed(line) for line in lines]

    def send(self, data: bytes) -> None:
        """Queue bytes for the next `flush`."""
        self._outgoing += self._disturbed(data)

    def flush(self) -> None:
        """Put what is queued on the wire. What nobody reads is lost."""
        held = self._random.randrange(12) if self.splits_lines else 0
        cut = max(len(self._outgoing) - held, 0)
        data, self._outgoing = self._outgoing[:cut], self._outgoing[cut:]
        if self._ends and data and not self.is_mute:
            with suppress(OSError):
                os.write(self._ends[0], data)

    def _disturbed(self, data: bytes) -> bytes:
        if not data or self._random.random() >= self.noise:
            return data
        at = self._random.randrange(len(data))
        flipped = bytes([data[at] ^ 1 << self._random.randrange(8)])
        junk = self._random.randbytes(self._random.randint(1, 6)) + data[at : at + 1]
        return data[:at] + self._random.choice([flipped, b"", junk]) + data[at + 1 :]


@contextmanager
def stepping(*steps: Callable[[], None], period: float = 0.002) -> Iterator[None]:
    """Run simulated devices in real time, by calling their `step` methods from a thread."""
    done = threading.Event()

    def run() -> None:
        while not done.wait(period):
            for step in steps:
                step()

    thread = threading.Thread(target=run, daemon=True)
    thread.start()
    try:
        yield
    finally:
        done.set()
        thread.join()
