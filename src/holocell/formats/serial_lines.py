"""Lines of ASCII over a serial port that may be noisy, and may be unplugged and plugged in again."""

import errno
import re
import select
import termios
import time
from collections.abc import Callable
from contextlib import suppress

import serial
from serial.tools.list_ports import comports

from holocell.errors import DeviceError

LONGEST_LINE = 512
_RETRY = 0.25
_WRITE_TIMEOUT = 0.05
_CHUNK = 1 << 16
_PRINTABLE = re.compile(rb"[\t -~]*")
_PORT_ERRORS = (OSError, termios.error)


class SerialLines:
    """A port that must exist at first, and is opened again whenever it has been lost.

    Attributes:
        fault: Why the port is closed; empty while it is open.
        openings: How often it has been opened. The device may have restarted between any two.
        damaged: How many lines were dropped as too long or not text.
    """

    def __init__(
        self, port: str, baud: int, joins_stream: bool = False, clock: Callable[[], float] = time.monotonic
    ) -> None:
        """With `joins_stream`, the first line after each opening is dropped, as its start may be missing."""
        self.port, self.fault, self.openings, self.damaged = port, "", 0, 0
        self._baud, self._joins_stream, self._clock = baud, joins_stream, clock
        self._serial: serial.Serial | None = None
        self._partial, self._is_skipping, self._retry_at = b"", False, 0.0
        self._open()

    def wait(self, timeout: float) -> None:
        """Return when there is something to read, or after `timeout` [s]."""
        port = self._serial
        with suppress(OSError, ValueError, TypeError):  # Another thread may close the port meanwhile.
            select.select([port] if port else [], [], [], timeout)

    def read(self) -> list[str]:
        """Return the whole lines that have arrived, without waiting."""
        if self._serial is None and self._clock() >= self._retry_at:
            self._retry_at = self._clock() + _RETRY
            with suppress(DeviceError):
                self._open()
        if self._serial is None:
            return []
        try:
            data = b""
            while len(data) < _CHUNK and (more := self._serial.read(_CHUNK)):
                data += more
            return self._split(data)
        except _PORT_ERRORS:
            self._lose("was unplugged")
            return []

    def write(self, *lines: str) -> None:
        """Send lines. While the port is lost they are dropped, so that none is acted on late."""
        if self._serial is None:
            return
        data = "".join(f"{line}\n" for line in lines).encode("ascii")
        try:
            # pyserial's own timeout also fails a write that succeeded, if this process was held up meanwhile.
            while data:
                if not select.select([], [self._serial], [], _WRITE_TIMEOUT)[1]:
                    raise serial.SerialTimeoutException
                data = data[self._serial.write(data) :]
        except serial.SerialTimeoutException:
            self._lose("takes no more data")
        except _PORT_ERRORS:
            self._lose("was unplugged")

    def close(self) -> None:
        """Close the port for good."""
        port, self._serial, self._retry_at = self._serial, None, float("inf")
        self.fault = f"{self.port} is closed."
        if port is not None:
            with suppress(*_PORT_ERRORS):
                port.close()

    def _open(self) -> None:
        if not self.port:
            raise DeviceError(f"no serial port is named. {_ports_here()}")
        try:
            self._serial = serial.Serial(self.port, self._baud, timeout=0, write_timeout=0, exclusive=True)
        except (*_PORT_ERRORS, ValueError) as error:
            raise DeviceError(f"{self.port}: {self._cause(error)}") from error
        self._partial, self._is_skipping, self.fault = b"", self._joins_stream, ""
        self.openings += 1

    def _cause(self, error: Exception) -> str:
        match getattr(error, "errno", None):
            case errno.ENOENT:
                return f"there is no such serial port. Plug the device in, or name another. {_ports_here()}"
            case errno.EACCES:
                return "you may not open this port. Join its group, usually dialout, and log in again."
            case errno.EAGAIN | errno.EBUSY:
                return "another program has this port open. Close that program."
        return f"cannot be used as a serial port at {self._baud} baud ({error}). Check the name and the rate."

    def _lose(self, cause: str) -> None:
        if self._serial is not None:
            with suppress(*_PORT_ERRORS):
                self._serial.reset_output_buffer()  # Closing would wait for it to drain.
        self.close()
        self.fault = f"{self.port} {cause}. Check the cable; the port is opened again when it is back."
        self._retry_at = self._clock() + _RETRY

    def _split(self, data: bytes) -> list[str]:
        *whole, self._partial = re.split(rb"[\r\n]", self._partial + data)
        if whole and self._is_skipping:
            whole, self._is_skipping = whole[1:], False
        if len(self._partial) > LONGEST_LINE:
            self._partial, self._is_skipping = b"", True
            self.damaged += 1
        sound = [line for line in whole if len(line) <= LONGEST_LINE and _PRINTABLE.fullmatch(line)]
        self.damaged += len(whole) - len(sound)
        return [line.decode("ascii") for line in sound if line]


def _ports_here() -> str:
    found = sorted(port.device for port in comports())
    return f"This computer has {', '.join(found)}." if found else "This computer has none now."
