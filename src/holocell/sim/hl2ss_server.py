"""A stand-in HoloLens 2 that serves the hl2ss wire format on loopback.

It packs every byte itself and shares no code with the reader, so that each checks the other.
"""

import contextlib
import io
import itertools
import random
import socket
import struct
import threading
import time
from collections.abc import Callable, Sequence
from typing import BinaryIO, Self

import numpy as np
from PIL import Image
from scipy.spatial.transform import Rotation

from holocell.errors import InputError
from holocell.formats.depth_frame import DepthFrame
from holocell.formats.depth_images import to_millimetres
from holocell.formats.wearer import Wearer
from holocell.geometry.mesh import Mesh
from holocell.geometry.transforms import ROS_FROM_Y_UP, from_xyz_rpy, invert

AHAT, LONG_THROW, CONTROL, INPUT, MAPPING = _PORTS = 3804, 3805, 3809, 3812, 3813
SENSOR_FROM_RIG = from_xyz_rpy((-0.06, -0.015, -0.018), (0.3, 0.02, np.pi / 2))
_NATIVE = invert(ROS_FROM_Y_UP)
_WORLD_FROM_PATCH = from_xyz_rpy((0.4, -0.2, 1.0), (0.0, 0.7, 0.0))
_RATES = {AHAT: 45, LONG_THROW: 5, INPUT: 30}


def floats(*arrays: np.ndarray | float) -> bytes:
    """Pack numbers as float32."""
    return b"".join(np.asarray(array, "<f4").tobytes() for array in arrays)


def depth_packet(port: int, ticks: int, frame: DepthFrame, is_tracked: bool = True) -> bytes:
    """Pack a frame as Long Throw or raw AHAT, with its pose."""
    depth = to_millimetres(frame.ranges)
    brightness = np.full_like(depth, 500) if frame.brightness is None else frame.brightness
    images = np.stack([depth, brightness]).astype("<u2").tobytes()
    if port == AHAT:
        payload = struct.pack("<II", 0, len(images)) + images
    else:
        png, channels = io.BytesIO(), np.frombuffer(images, np.uint8).reshape(*depth.shape, 4)
        Image.fromarray(channels[..., [2, 1, 0, 3]].copy()).save(png, "PNG", compress_level=1)
        payload = png.getvalue()
    pose = _NATIVE @ frame.scan_from_sensor @ SENSOR_FROM_RIG * is_tracked
    return struct.pack("<QI", ticks, len(payload) + 8) + payload + struct.pack("<Q", ticks) + floats(pose.T)


def input_packet(ticks: int, wearer: Wearer) -> bytes:
    """Pack the head, gaze and hands."""
    parts = wearer.head, wearer.gaze, wearer.left_hand, wearer.right_hand
    head, gaze = (_NATIVE @ (np.zeros((4, 4)) if pose is None else pose) for pose in parts[:2])
    payload = struct.pack("<I", sum(1 << bit for bit, part in enumerate(parts) if part is not None))
    payload += floats(head[:3, 3], head[:3, 0], head[:3, 2], gaze[:3, 3], gaze[:3, 0])
    for hand in parts[2:]:
        joints = np.zeros((26, 9))
        if hand is not None:
            native = _NATIVE @ np.concatenate([hand[10:11], hand]) @ ROS_FROM_Y_UP
            joints[:, :4] = Rotation.from_matrix(native[:, :3, :3]).as_quat()
            joints[:, 4:7] = native[:, :3, 3]
        payload += floats(joints)
    return struct.pack("<QI", ticks, len(payload)) + payload


def unit_plane(rays: np.ndarray) -> np.ndarray:
    """Return where rays meet z = 1, (H, W, 2)."""
    return rays[..., :2] / np.where(rays[..., 2:] > 0, rays[..., 2:], np.nan)


def _mesh_reply(index: int, mesh: Mesh | None, formats: Sequence[int]) -> bytes:
    if mesh is None or tuple(formats) != (13, 42, 31):
        return struct.pack("<II128x", index, 1)
    local = mesh.transformed(invert(_WORLD_FROM_PATCH) @ _NATIVE)
    scale = np.abs(local.vertices).max(axis=0) + 1e-3
    vertices, normals = np.ones((len(local.vertices), 4)), np.zeros((len(local.vertices), 4))
    vertices[:, :3] = local.vertices / scale
    normals[local.faces, :3] = local.normals[:, None]
    blocks = (
        np.rint(vertices * 32767).astype("<i2").tobytes(),
        local.faces[:, ::-1].astype("<u4").tobytes(),  # Clockwise, as is usual on Windows.
        np.rint(normals * 127).astype("i1").tobytes(),
    )
    header = struct.pack("<5I", index, 0, *map(len, blocks))
    return header + floats(scale, _WORLD_FROM_PATCH.T, np.zeros(10)) + b"".join(blocks)


class Hl2ssServer:
    """Serves frames in a loop while it is open, to one client a port. Its attributes may change meanwhile.

    Attributes:
        address: What to give as `hl2ss:=`.
        surfaces: The update time and mesh of each 16-byte id.
        clock_error: How far the headset's clock is ahead [s].
        latency: How old a depth frame is when it is sent [s].
    """

    def __init__(self, long_throw: Sequence[DepthFrame], ahat: Sequence[DepthFrame] = ()) -> None:
        self.wearer = Wearer(0.0, np.eye(4), None, None, None)
        self.surfaces: dict[bytes, tuple[int, Mesh]] = {}
        self.clock_error, self.latency = 0.0, 0.0
        self.is_tracked, self.is_asleep = True, False
        self.address = ""
        self._frames = {LONG_THROW: long_throw, AHAT: ahat}
        self._base, self._booted = 0, 0.0
        self._sensor = threading.Lock()
        self._closed = threading.Event()
        self._threads: list[threading.Thread] = []

    def __enter__(self) -> Self:
        """Switch on; a second time, at the same address and with device time starting again."""
        self._closed.clear()
        self._booted = time.time() - 100
        self._threads = [
            threading.Thread(target=self._accept, args=pair, daemon=True)
            for pair in zip(_PORTS, self._listen(), strict=True)
        ]
        for thread in self._threads:
            thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._closed.set()
        for thread in self._threads:
            thread.join()

    def _listen(self) -> list[socket.socket]:
        for _ in range(50):
            base = self._base or random.SystemRandom().randrange(20000, 32000)
            with contextlib.suppress(OSError), contextlib.ExitStack() as opened:
                places = [("127.0.0.1", base + port - 3800) for port in _PORTS]
                listeners = [opened.enter_context(socket.create_server(place)) for place in places]
                opened.pop_all()
                self._base, self.address = base, f"127.0.0.1:{base}"
                return listeners
        raise InputError("the simulated headset finds no free ports. Close other servers.")

    def _accept(self, port: int, listener: socket.socket) -> None:
        serve = {CONTROL: self._control, INPUT: self._input, MAPPING: self._mapping}.get(port, self._depth)
        with listener:
            listener.settimeout(0.05)
            while not self._closed.is_set():
                with contextlib.suppress(OSError, struct.error), listener.accept()[0] as client:
                    client.settimeout(10)
                    with client.makefile("rb") as request:
                        serve(port, request, client.sendall)

    def _ticks(self, age: float = 0.0) -> int:
        return round((time.time() - age - self._booted) * 1e7)

    def _control(self, _: int, request: BinaryIO, send: Callable[[bytes], None]) -> None:
        if request.read(1) == b"\x01":
            send(struct.pack("<Q", 116444736000000000 + round((self._booted + self.clock_error) * 1e7)))

    def _input(self, port: int, _: BinaryIO, send: Callable[[bytes], None]) -> None:
        while not self._closed.wait(1 / _RATES[port]):
            if not self.is_asleep:
                send(input_packet(self._ticks(), self.wearer))

    def _depth(self, port: int, request: BinaryIO, send: Callable[[bytes], None]) -> None:
        frames, (mode,) = self._frames[port], struct.unpack("B", request.read(1))
        if frames and mode == 2:
            plane, wrap = unit_plane(frames[0].rays).transpose(2, 0, 1), [1055.0] * (port == AHAT)
            send(floats(plane, SENSOR_FROM_RIG.T, 1000.0, *wrap, np.zeros(plane.size + 4)))
        if not frames or mode == 2:
            return
        if port == AHAT:
            divisor, *profiles, bitrate, options = struct.unpack("<3BxIB", request.read(9))
            request.read(16 * options)
            is_served = profiles == [0, 255] and bitrate > 0
        else:
            divisor, png_filter = struct.unpack("<BI", request.read(5))
            is_served = png_filter <= 6
        if not (is_served and divisor):
            return
        with self._sensor:  # The two modes cannot run together.
            for frame in itertools.cycle(frames):
                if self._closed.wait(divisor / _RATES[port]):
                    return
                if not self.is_asleep:
                    packet = depth_packet(port, self._ticks(self.latency), frame, self.is_tracked)
                    send(packet if mode == 1 else packet[:-64])

    def _mapping(self, _: int, request: BinaryIO, send: Callable[[bytes], None]) -> None:
        is_observing = False
        while (command := request.read(1)) and not self._closed.is_set():
            surfaces = dict(self.surfaces) if is_observing else {}
            if command == b"\x00":
                for _ in range(*struct.unpack("B", request.read(1))):
                    request.read(16 if struct.unpack("<I", request.read(4)) == (3,) else 24)
                    is_observing = True
            elif command == b"\x01":
                rows = (struct.pack("<16sQ", name, updated) for name, (updated, _) in surfaces.items())
                send(struct.pack("<I", len(surfaces)) + b"".join(rows))
            else:
                (count,) = struct.unpack("<I", request.read(4))
                tasks = list(enumerate(struct.iter_unpack("<16s8x3I4x", request.read(40 * count))))
                for index, (name, *formats) in reversed(tasks):
                    send(_mesh_reply(index, surfaces[name][1] if name in surfaces else None, formats))
