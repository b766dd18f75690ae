"""What one loop leaves for the next on the same port. It is kept in RAM, so writing never waits."""

import os
import stat
import struct
import time
from contextlib import suppress
from pathlib import Path

from holocell.control.rsi.protocol import Packet
from holocell.control.rsi.resuming import Answered

_RECORD = struct.Struct("<dQQ24dd?Q")
_ASKED = struct.Struct("<d")
_KEPT = 24 * 3600.0


class Memory:
    """The last exchange, and a successor's request for the port."""

    def __init__(self, address: str, port: int) -> None:
        folder = Path(f"/dev/shm/holocell-rsi-{os.getuid()}")
        folder.mkdir(mode=0o700, exist_ok=True)
        found = folder.lstat()
        if not stat.S_ISDIR(found.st_mode) or found.st_uid != os.getuid() or found.st_mode & 0o077:
            raise PermissionError(f"{folder} is not this user's private folder; remove it")
        for old in folder.iterdir():
            with suppress(FileNotFoundError):
                if old.stat().st_size and time.time() - old.stat().st_mtime > _KEPT:
                    old.unlink()
        self._file = os.open(folder / f"{address}-{port}", os.O_RDWR | os.O_CREAT, 0o600)

    def save(self, last: Answered) -> None:
        """Keep an exchange. One write, so that a kill cannot tear it."""
        packet = last.packet
        angles = (*packet.actual, *packet.setpoint, *last.origin, *last.correction)
        counts = packet.ipoc % 2**64, packet.late
        ending = last.speed, last.setpoint_follows, last.ipoc_step % 2**64
        os.pwrite(self._file, _RECORD.pack(last.time, *counts, *angles, *ending), _ASKED.size)

    def load(self) -> Answered | None:
        """Return the exchange that was last kept."""
        data = os.pread(self._file, _RECORD.size, _ASKED.size)
        if len(data) < _RECORD.size:
            return None
        when, ipoc, late, *angles, speed, follows, step = _RECORD.unpack(data)
        packet = Packet(ipoc, angles[:6], angles[6:12], late)
        return Answered(when, packet, angles[12:18], angles[18:], speed, follows, step)

    def ask_for_port(self) -> None:
        """Tell a loop that has lost its node that another is ready."""
        os.pwrite(self._file, _ASKED.pack(time.monotonic()), 0)

    def port_is_wanted(self) -> bool:
        """Whether a successor is waiting now."""
        data = os.pread(self._file, _ASKED.size, 0)
        return len(data) == _ASKED.size and time.monotonic() - _ASKED.unpack(data)[0] < 0.02
