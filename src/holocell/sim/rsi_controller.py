"""A simulated KUKA controller that runs RSI, and a process that puts it on a loopback socket."""

import math
import socket
import time
from collections import deque
from contextlib import suppress
from typing import TYPE_CHECKING

from holocell.control.rsi.follower import Limits
from holocell.control.rsi.link import Child, attach
from holocell.control.rsi.protocol import ZEROS, Axes, Packet, plus, read_reply, write_packet

if TYPE_CHECKING:
    from holocell.settings.rsi import RsiSettings

_ROUNDING = 1e-7  # Of a reply's six decimals [rad].
_REPORT_PERIOD = 0.01


class RsiController:
    """Holds the last correction through a miss, as with HOLDON 1. A fault ends the session for good.

    Attributes:
        fault: Why it has stopped, if it has.
        wrong_ipocs: Replies whose IPOC it never sent, or had had an answer to.
    """

    def __init__(self, start: Axes, limits: Limits, cycle_ms: int, late_packets: int, lag: float) -> None:
        self.correction: Axes = ZEROS
        self.fault = ""
        self.ipoc = 1_000_000
        self.cycles = self.late = self.longest_run = self.wrong_ipocs = 0
        self._start, self._limits, self._cycle_ms, self._late_packets = start, limits, cycle_ms, late_packets
        self._history: deque[Axes] = deque([self.correction], maxlen=round(lag * 1000 / cycle_ms) + 1)
        self._unanswered: set[int] = set()
        self._step: Axes = ZEROS
        self._run, self._steady = 0, 3

    @property
    def joints(self) -> Axes:
        """Where the arm is."""
        return plus(self._start, self._history[0])

    def tick(self) -> bytes | None:
        """End a cycle, and return the next one's packet, or None after a fault."""
        self._history.append(self.correction)
        if not self.fault and self.ipoc in self._unanswered:
            self.late, self._run, self._steady = self.late + 1, self._run + 1, 0
            self.longest_run = max(self.longest_run, self._run)
            if self._run >= self._late_packets:
                self.fault = f"{self._run} replies in a row were late or wrong"
        if self.fault:
            return None
        self.cycles, self.ipoc = self.cycles + 1, self.ipoc + self._cycle_ms
        self._unanswered.add(self.ipoc)
        return write_packet(Packet(self.ipoc, self.joints, self._start, self.late))

    def take(self, data: bytes) -> None:
        """Take a datagram that came within this cycle."""
        if self.fault:
            return
        if (reply := read_reply(data)) is None:
            self.fault = f"a reply could not be read: {data[:80]!r}"
            return
        ipoc, correction = reply
        if ipoc not in self._unanswered:
            self.wrong_ipocs += 1
            return
        self._unanswered.remove(ipoc)
        if ipoc == self.ipoc:
            step = plus(correction, self.correction, -1)
            self.fault = self._excess(correction, step)
            if not self.fault:
                self.correction, self._step, self._run, self._steady = correction, step, 0, self._steady + 1

    def _excess(self, correction: Axes, step: Axes) -> str:
        limits, cycle = self._limits, self._cycle_ms / 1000
        for axis, (offset, move) in enumerate(zip(correction, step, strict=True)):
            name, angle = f"A{axis + 1}", self._start[axis] + offset
            if abs(offset) > limits.correction + _ROUNDING:
                return f"{name} passed the correction limit"
            if move and not limits.lower[axis] - 1e-5 <= angle <= limits.upper[axis] + 1e-5:
                return f"{name} passed its limit switch"
            if abs(move) > limits.velocity[axis] * cycle + _ROUNDING:
                return f"{name} was stepped by {math.degrees(move):.3f} degrees, over its velocity limit"
            # The hold through a miss is itself a break in the velocity.
            jolt = abs(move - self._step[axis]) if self._steady >= 2 else 0.0
            if jolt > limits.acceleration[axis] * cycle**2 + _ROUNDING:
                return f"{name} was accelerated at {jolt / cycle**2:.1f} rad/s², over its limit"
        return ""


def start_controller(port: int, start: Axes, limits: Limits, settings: "RsiSettings") -> Child:
    """Call a driver on loopback. The child reports its joints, and its fault and counts by name."""
    timing = settings.sim_cycle_ms, settings.sim_late_packets, settings.sim_lag
    return Child("holocell.sim.rsi_controller", port, list(start), tuple(limits), *timing)


def _main() -> None:
    link, (port, start, limits, cycle_ms, late_packets, lag), _ = attach()
    controller = RsiController(start, Limits(*limits), cycle_ms, late_packets, lag)
    cycle, due, reported = cycle_ms / 1000, time.monotonic(), 0.0
    udp = socket.socket(type=socket.SOCK_DGRAM)
    udp.bind(("127.0.0.1", 0))
    udp.setblocking(False)
    while not link.closed:
        if packet := controller.tick():
            udp.sendto(packet, ("127.0.0.1", port))
        # When this process is itself late, the driver still gets most of a cycle, and never a burst.
        due = max(due + cycle, time.monotonic() + 0.8 * cycle)
        if due - reported > _REPORT_PERIOD:
            reported = due
            names = "fault", "cycles", "late", "longest_run", "wrong_ipocs"
            link.send(controller.joints, {name: getattr(controller, name) for name in names})
        link.receive(wait=max(0.0, due - time.monotonic()))
        with suppress(BlockingIOError):
            while True:
                controller.take(udp.recv(4096))


if __name__ == "__main__":
    _main()
