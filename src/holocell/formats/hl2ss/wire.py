"""Ports, packets and stream configurations. All is little-endian, and matrices act on row vectors."""

import struct
from collections.abc import Callable
from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from holocell.errors import InputError

Read = Callable[[int], bytes]
"""Gives exactly so many bytes, or raises `EOFError`."""

FIRST_PORT = 3800
WITH_POSE, CALIBRATION = 1, 2
SHARED_DEPTH, RAW = 0, 255
_PNG_PAETH, _ANY_LEVEL = 5, 255
_LARGEST_BLOCK = 1 << 26


class Port(IntEnum):
    """Where each stream is served."""

    AHAT = 3804
    LONG_THROW = 3805
    CONTROL = 3809
    SPATIAL_INPUT = 3812
    SPATIAL_MAPPING = 3813

    @property
    def label(self) -> str:
        """The stream's name for people."""
        return {Port.AHAT: "AHAT", Port.LONG_THROW: "Long Throw"}.get(
            self, self.name.lower().replace("_", " ")
        )


@dataclass(frozen=True)
class Packet:
    """One sample at `ticks` of 100 ns of device time. `world_from_rig` is None without a valid pose."""

    ticks: int
    payload: bytes
    world_from_rig: np.ndarray | None


@dataclass(frozen=True)
class Configuration:
    """What a client asks of a depth stream. The profiles are AHAT's alone."""

    mode: int = WITH_POSE
    divisor: int = 1
    depth_profile: int = SHARED_DEPTH
    video_profile: int = RAW

    def encode(self, port: Port) -> bytes:
        """Return the bytes that open the stream."""
        if port is Port.LONG_THROW:
            return struct.pack("<BBI", self.mode, self.divisor, _PNG_PAETH)
        profiles = self.depth_profile, self.video_profile
        return struct.pack("<5BIB", self.mode, self.divisor, *profiles, _ANY_LEVEL, 1, 0)


def read_configuration(read: Read, port: Port) -> Configuration:
    """Read the configuration of a depth stream."""
    if port is Port.LONG_THROW:
        return Configuration(*unpack(read, "<BB4x"))
    *fields, options = unpack(read, "<4B5xB")
    read(16 * options)
    return Configuration(*fields)


def unpack(read: Read, layout: str) -> tuple:
    """Read one `struct` layout."""
    return struct.unpack(layout, read(struct.calcsize(layout)))


def checked_size(size: int) -> int:
    """Return a block's stated size, refusing one that no headset sends."""
    if size > _LARGEST_BLOCK:
        raise InputError(f"a block claims {size} bytes, so this is not hl2ss 1.0.33 or later")
    return size


def matrix_from(data: bytes) -> np.ndarray:
    """Return 16 floats as a matrix that acts on column vectors."""
    return np.frombuffer(data, "<f4").reshape(4, 4).T.astype(float)


def read_packet(read: Read, has_pose: bool) -> Packet:
    """Read the next packet."""
    ticks, size = unpack(read, "<QI")
    payload = read(checked_size(size))
    pose = matrix_from(read(64)) if has_pose else None
    return Packet(ticks, payload, pose if pose is not None and pose[3, 3] != 0 else None)
