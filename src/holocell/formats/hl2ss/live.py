"""A live headset: depth, spatial input and the spatial mesh, each on a thread that reconnects."""

import threading
import time
from collections import Counter
from collections.abc import Callable
from typing import Protocol

from holocell.errors import CancelledError, InputError
from holocell.formats.depth_frame import DepthFrame
from holocell.formats.hl2ss import spatial, wire
from holocell.formats.hl2ss.connection import Address, Connection, explain
from holocell.formats.hl2ss.depth import ahat_block, decode_images, read_calibration
from holocell.formats.hl2ss.wire import Port
from holocell.formats.hololens import unix_time
from holocell.formats.recording import DAMAGED, NO_POSE
from holocell.formats.sender_clock import SenderClock
from holocell.formats.wearer import Wearer
from holocell.geometry.mesh import Mesh
from holocell.settings.headset import HeadsetSettings

_UTC_OFFSET = b"\x01"
_AGREEING_CLOCKS = 0.03
"""A headset sets its clock only roughly, so its stamps are kept only if some arrive this soon [s]."""
_MESHES_AT_ONCE = 8
_DEPTH, _INPUT, _MESH = "depth", "spatial input", "spatial mapping"


class Listener(Protocol):
    """Takes what a headset sends, from several threads, in the scan frame and on our clock."""

    def on_frame(self, frame: DepthFrame, is_near: bool) -> None:
        """Take a depth frame; a near one is AHAT's."""

    def on_wearer(self, wearer: Wearer) -> None:
        """Take the head, gaze and hands."""

    def on_patch(self, name: str, mesh: Mesh) -> None:
        """Take a new or changed patch of the mesh; an empty one has gone."""


class LiveHeadset:
    """Streams from `start` until `stop`.

    Attributes:
        is_near: Set it at any time, for AHAT in place of Long Throw.
        faults: What is wrong now, by stream.
        skipped: Frames and patches left out, by reason.
    """

    def __init__(
        self,
        address: str,
        settings: HeadsetSettings,
        listener: Listener,
        now: Callable[[], float] = time.time,
    ) -> None:
        self.is_near = False
        self.faults: dict[str, str] = {}
        self.skipped: Counter[str] = Counter()
        self.clock = SenderClock(_AGREEING_CLOCKS)
        self._address, self._settings, self._listener, self._now = Address(address), settings, listener, now
        self._stopped = threading.Event()
        self._control = threading.Lock()
        self._utc_offset = 0
        self._patches: dict[bytes, int] = {}
        streams = {_DEPTH: self._follow_depth, _INPUT: self._follow_input}
        if settings.mesh_period:
            streams[_MESH] = self._follow_mesh
        self._threads = [threading.Thread(target=self._keep, args=s, daemon=True) for s in streams.items()]

    def start(self) -> None:
        """Begin to connect."""
        for thread in self._threads:
            thread.start()

    def stop(self) -> None:
        """Close every stream."""
        self._stopped.set()
        for thread in self._threads:
            thread.join(1.0)

    def _keep(self, stream: str, follow: Callable[[], None]) -> None:
        while not self._stopped.is_set():
            try:
                follow()
            except CancelledError:
                continue
            except (OSError, EOFError, InputError) as error:
                self._note(stream, explain(error))
                self._stopped.wait(self._settings.retry_period)

    def _note(self, stream: str, fault: str) -> None:
        self.faults[stream] = f"hl2ss {stream} from {self._address.host}: {fault}"

    def _open(self, port: Port, is_wanted: Callable[[], bool] = lambda: True) -> Connection:
        return Connection(
            self._address, port, self._settings.timeout, lambda: is_wanted() and not self._stopped.is_set()
        )

    def _ask_time(self) -> None:
        # Device time starts again with the headset, so each new connection asks.
        with self._control, self._open(Port.CONTROL) as control:
            control.send(_UTC_OFFSET)
            (self._utc_offset,) = wire.unpack(control.read, "<Q")

    def _time_of(self, packet: wire.Packet, stream: str) -> float:
        return self.clock.ours(unix_time(packet.ticks + self._utc_offset), self._now(), stream)

    def _follow_depth(self) -> None:
        is_near = self.is_near
        port = Port.AHAT if is_near else Port.LONG_THROW
        self._ask_time()
        with self._open(port) as link:
            link.send(bytes([wire.CALIBRATION]))
            calibration = read_calibration(link.read, port)
        with self._open(port, lambda: self.is_near == is_near) as link:
            link.send(wire.Configuration(divisor=self._settings.ahat_divisor if is_near else 1).encode(port))
            while True:
                packet = wire.read_packet(link.read, has_pose=True)
                taken = self._time_of(packet, _DEPTH)
                if packet.world_from_rig is None:
                    self.skipped[NO_POSE] += 1
                    self._note(_DEPTH, "the headset has lost tracking. Look at a lit place with detail.")
                    continue
                try:
                    if is_near and not ahat_block(packet.payload):
                        continue
                    images = decode_images(port, packet.payload)
                    frame = calibration.frame(taken, packet.world_from_rig, *images)
                except InputError as error:
                    self.skipped[DAMAGED] += 1
                    self._note(_DEPTH, explain(error))
                    continue
                self.faults.pop(_DEPTH, None)
                self._listener.on_frame(frame, is_near)

    def _follow_input(self) -> None:
        self._ask_time()
        with self._open(Port.SPATIAL_INPUT) as link:
            try:
                while True:
                    packet = wire.read_packet(link.read, has_pose=False)
                    wearer = spatial.decode_wearer(self._time_of(packet, _INPUT), packet.payload)
                    self.faults.pop(_INPUT, None)
                    self._listener.on_wearer(wearer)
            finally:
                self._listener.on_wearer(Wearer(self._now(), None, None, None, None))

    def _follow_mesh(self) -> None:
        with self._open(Port.SPATIAL_MAPPING) as link:
            link.send(spatial.volume_request(self._settings.mesh_radius))
            while not self._stopped.is_set():
                link.send(spatial.LIST_SURFACES)
                surfaces = spatial.read_surfaces(link.read)
                # A headset that has only begun to observe lists nothing, which is no sign that all has gone.
                for name in self._patches.keys() - surfaces.keys() if surfaces else ():
                    del self._patches[name]
                    self._listener.on_patch(name.hex(), Mesh.joined([]))
                changed = [name for name, updated in surfaces.items() if self._patches.get(name) != updated]
                for start in range(0, len(changed), _MESHES_AT_ONCE):
                    self._fetch(link, changed[start : start + _MESHES_AT_ONCE], surfaces)
                self.faults.pop(_MESH, None)
                self._stopped.wait(self._settings.mesh_period)

    def _fetch(self, link: Connection, names: list[bytes], surfaces: dict[bytes, int]) -> None:
        link.send(spatial.mesh_request(names, self._settings.mesh_density))
        for _ in names:
            index, mesh = spatial.read_mesh(link.read)
            if mesh is None or index >= len(names):
                self.skipped["failed mesh"] += 1
            else:
                self._patches[names[index]] = surfaces[names[index]]
                self._listener.on_patch(names[index].hex(), mesh)
