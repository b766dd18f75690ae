"""The process that answers the controller, and does nothing else.

It takes courses from its node, and sends back `listening`, `joints`, `status` and `failed`. If the node dies,
it ends the last course and holds, until the controller leaves or a successor asks for the port.
"""

import errno
import math
import select
import signal
import socket
import time
from contextlib import suppress

from holocell.control.rsi.follower import Course, Limits
from holocell.control.rsi.link import Link, attach
from holocell.control.rsi.memory import Memory
from holocell.control.rsi.protocol import Packet, read_packet
from holocell.control.rsi.responder import LOST, Responder
from holocell.formats.limits import RSI_DATAGRAM_BYTES

_HANDOVER = 3.0  # A predecessor may have to brake first [s].
_ABANDONED = 2.0  # [s]
_PORT_KEPT = 0.1  # After this silence the controller may come back from another port [s].
_JOINTS_PERIOD = 0.007
_STATUS_PERIOD = 0.1


class _Loop:
    def __init__(self, link: Link, address: str, port: int, controller: str, limits: Limits) -> None:
        self._link, self._controller = link, controller
        self._udp = socket.socket(type=socket.SOCK_DGRAM)
        self._memory = self._bind(address, port)
        self._udp.setblocking(False)
        self._responder = Responder(limits, self._memory.load())
        self._source: tuple[str, int] | None = None
        self._heard = self._told_joints = self._told_status = -math.inf
        self._ignored = 0
        self._ending = False
        self.port = self._udp.getsockname()[1]
        signal.signal(signal.SIGTERM, self._end)

    def run(self) -> None:
        while not self._done():
            sources = [self._udp] if self._link.closed else [self._udp, self._link.socket]
            ready = select.select(sources, [], [], _STATUS_PERIOD)[0]
            if self._udp in ready:
                self._answer()
            if self._link.socket in ready and (course := self._link.receive()) and not self._ending:
                self._responder.follow(Course(*course), time.monotonic())
            self._tell_status()

    def _bind(self, address: str, port: int) -> Memory:
        memory, deadline = Memory(address, port) if port else None, time.monotonic() + _HANDOVER
        while True:
            try:
                self._udp.bind((address, port))
                return memory or Memory(*self._udp.getsockname())
            except OSError as error:
                if memory is None or error.errno != errno.EADDRINUSE or time.monotonic() > deadline:
                    raise
            memory.ask_for_port()
            time.sleep(0.001)

    def _end(self, *_: object) -> None:
        self._ending = True

    def _done(self) -> bool:
        silence = time.monotonic() - self._heard
        still = self._responder.resting or silence > LOST
        if self._ending:
            return still
        return self._link.closed and still and (silence > _ABANDONED or self._memory.port_is_wanted())

    def _answer(self) -> None:
        waiting = self._waiting()
        for packet, source in waiting:
            now = time.monotonic()
            reply = self._responder.answer(packet, now, newest=packet is waiting[-1][0])
            if reply is None or self._responder.answered is None:
                continue
            self._memory.save(self._responder.answered)
            with suppress(OSError):  # To the controller it is one more late reply.
                self._udp.sendto(reply, source)
            if packet is waiting[-1][0] and now - self._told_joints > _JOINTS_PERIOD:
                self._told_joints = now
                self._link.send("joints", now, packet.actual)

    def _waiting(self) -> list[tuple[Packet, tuple[str, int]]]:
        waiting = []
        with suppress(OSError):
            for _ in range(256):
                data, source = self._udp.recvfrom(RSI_DATAGRAM_BYTES)
                now = time.monotonic()
                free = now - self._heard > _PORT_KEPT and self._controller in ("", source[0])
                if (source == self._source or free) and (packet := read_packet(data)):
                    self._controller, self._source, self._heard = source[0], source, now
                    waiting.append((packet, source))
                else:
                    self._ignored += 1
        return waiting

    def _tell_status(self) -> None:
        now, responder = time.monotonic(), self._responder
        if now - self._told_status < _STATUS_PERIOD:
            return
        self._told_status, last = now, responder.answered
        status = {
            "connected": last is not None and self._source is not None and now - last.time < LOST,
            "controller": self._controller,
            "cycle": responder.cycle,
            "late": last.packet.late if last else 0,
            "ignored": self._ignored,
            "refusal": responder.refusal,
        }
        self._link.send("status", status)


def _main() -> None:
    link, (address, port, controller, limits), real_time = attach()
    try:
        loop = _Loop(link, address, port, controller, Limits(*limits))
    except OSError as error:
        link.send("failed", error.strerror or str(error))
        return
    link.send("listening", loop.port, real_time)
    loop.run()


if __name__ == "__main__":
    _main()
