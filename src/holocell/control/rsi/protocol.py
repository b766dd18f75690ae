"""RSI's datagrams. Angles are degrees on the wire, and radians everywhere else."""

import math
import re
from collections.abc import Sequence
from typing import NamedTuple

Axes = Sequence[float]
"""A1 to A6."""

ZEROS = (0.0,) * 6
_ATTRIBUTE = re.compile(rb"""\b(\w+)\s*=\s*["']([^"']*)["']""")
_IPOC = re.compile(rb"<IPOC>\s*(\d{1,20})\s*</IPOC>")


class Packet(NamedTuple):
    """What the controller sends in each cycle. `late` is its count of replies that it missed."""

    ipoc: int
    actual: Axes
    setpoint: Axes
    late: int


def read_packet(data: bytes) -> Packet | None:
    """Return None for anything without a whole pose, such as the first datagram of a KR C2."""
    ipoc, actual, setpoint = _IPOC.search(data), _axes(data, b"AIPos"), _axes(data, b"ASPos")
    if b"</Rob>" not in data or ipoc is None or actual is None or setpoint is None:
        return None
    late = _attributes(data, b"Delay").get(b"D", b"")
    return Packet(int(ipoc[1]), actual, setpoint, int(late[:18]) if late.isdigit() else 0)


def write_packet(packet: Packet) -> bytes:
    """Write a controller's datagram, with its four decimals. The Cartesian poses are left at zero."""
    pose = " ".join(f'{name}="0.0"' for name in "XYZABC")
    return (
        f'<Rob Type="KUKA"><RIst {pose}/><RSol {pose}/><AIPos {_text(packet.actual, 4)}/>'
        f'<ASPos {_text(packet.setpoint, 4)}/><Delay D="{packet.late}"/><IPOC>{packet.ipoc}</IPOC></Rob>'
    ).encode()


def write_reply(ipoc: int, correction: Axes) -> bytes:
    """Write the answer to a packet. `correction` is the whole offset from the session's start."""
    return f'<Sen Type="ImFree"><AK {_text(correction, 6)}/><IPOC>{ipoc}</IPOC></Sen>'.encode()


def read_reply(data: bytes) -> tuple[int, Axes] | None:
    """Return a reply's IPOC and correction, or None if a controller would not take it."""
    ipoc, correction = _IPOC.search(data), _axes(data, b"AK")
    whole = _attributes(data, b"Sen").get(b"Type") == b"ImFree" and b"</Sen>" in data
    return (int(ipoc[1]), correction) if whole and ipoc and correction else None


def apart(first: Axes, second: Axes) -> float:
    """Return the largest difference on any axis."""
    return max(abs(a - b) for a, b in zip(first, second, strict=True))


def plus(first: Axes, second: Axes, factor: float = 1.0) -> Axes:
    """Return `first + factor * second`."""
    return [a + factor * b for a, b in zip(first, second, strict=True)]


def _attributes(data: bytes, tag: bytes) -> dict[bytes, bytes]:
    start = data.find(b"<" + tag)
    return dict(_ATTRIBUTE.findall(data, start, data.find(b">", start))) if start >= 0 else {}


def _axes(data: bytes, tag: bytes) -> Axes | None:
    found = _attributes(data, tag)
    try:
        angles = [math.radians(float(found[b"A%d" % axis])) for axis in range(1, 7)]
    except (KeyError, ValueError):
        return None
    return angles if all(abs(angle) < 1e4 for angle in angles) else None


def _text(angles: Axes, decimals: int) -> str:
    return " ".join(f'A{axis}="{math.degrees(angle):.{decimals}f}"' for axis, angle in enumerate(angles, 1))
