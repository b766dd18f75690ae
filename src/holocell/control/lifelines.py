"""Noticing that a process has ended, by a connection to it on which nothing is sent.

The kernel closes it at once, however the process ends. Unlike a heartbeat, it never takes a busy
process for a dead one.
"""

import errno
import selectors
import socket

_PROBE_PERIOD, _PROBES = 1, 2
"""A host that is cut off closes nothing, and is given up after so many unanswered probes [s]."""
_CONNECT_TIMEOUT = 1.0  # [s]
_ANSWERS = 0, errno.ECONNRESET


class Lifelines:
    """One line to each of several processes, by name. One thread may attach them while another waits.

    Attributes:
        cut_off: Those whose host fell silent, and that have not been attached since.
    """

    def __init__(self) -> None:
        self._lines = selectors.EpollSelector()
        self._addresses: dict[str, tuple[str, int]] = {}
        self.cut_off: set[str] = set()

    def __contains__(self, name: str) -> bool:
        return name in self._addresses

    def attach(self, name: str, host: str, port: int) -> bool:
        """Watch the process that listens at a TCP address, and tell whether one does."""
        try:
            line = socket.create_connection((host, port), _CONNECT_TIMEOUT)
        except OSError:
            return False
        line.setsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE, 1)
        line.setsockopt(socket.IPPROTO_TCP, socket.TCP_KEEPIDLE, _PROBE_PERIOD)
        line.setsockopt(socket.IPPROTO_TCP, socket.TCP_KEEPINTVL, _PROBE_PERIOD)
        line.setsockopt(socket.IPPROTO_TCP, socket.TCP_KEEPCNT, _PROBES)
        self._addresses[name] = host, port
        self.cut_off.discard(name)
        self._lines.register(line, selectors.EVENT_READ, (name, line))
        return True

    def ended(self, wait: float) -> list[str]:
        """Return the names of those that have ended, waiting at most `wait` [s] for one, and forget them."""
        names = []
        for key, _ in self._lines.select(wait):
            name, line = key.data
            self._lines.unregister(line)
            if line.getsockopt(socket.SOL_SOCKET, socket.SO_ERROR) not in _ANSWERS:
                self.cut_off.add(name)
            line.close()
            # A live server drops an idle line too: rospy's does after a minute.
            if name in self.cut_off or not self.attach(name, *self._addresses[name]):
                del self._addresses[name]
                names.append(name)
        return names
