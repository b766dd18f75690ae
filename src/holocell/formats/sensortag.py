"""The movement service of a TI SensorTag CC2650, over Bluetooth Low Energy."""

import asyncio
import math
import queue
import struct
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from bleak import BleakClient
from bleak.exc import BleakError

from holocell.formats.imu_stream import ImuSample
from holocell.formats.imu_units import STANDARD_GRAVITY
from holocell.formats.sample_times import EvenTimes

DATA, CONFIG, PERIOD = (f"f000aa8{number}-0451-4000-b000-000000000000" for number in (1, 2, 3))
# All nine axes and no wake-on-motion. 8 g is also the range of firmware that ignores the range's bits.
_ALL_AXES_8G = struct.pack("<H", 0x027F)
_STOCK_PERIOD, _FASTER_PERIODS = 10, (2, 1)  # [10 ms]
_PACKET = struct.Struct("<9h")
_GYRO, _ACCEL, _MAG = math.radians(500 / 65536), 8 * STANDARD_GRAVITY / 32768, 4912 / 32760
_FULL_SCALE = 32700
_SATURATION_SHOWN, _WAIT, _TICK = 10.0, 0.1, 0.02  # [s]


class SensorTag:
    """Connects in the background, and again whenever the link drops or is silent for `patience` [s].

    Samples are in SI units and the accelerometer's axes, with times on `clock`.

    Attributes:
        fault: Why no samples come, if that is known.
        damaged: How many packets had the wrong length.
    """

    def __init__(
        self,
        address: str,
        clock: Callable[[], float],
        make_client: Callable[[str], Any] = BleakClient,
        patience: float = 3.0,
    ) -> None:
        self.fault, self.damaged = f"connecting to the SensorTag {address}", 0
        self._address, self._clock, self._make_client, self._patience = address, clock, make_client, patience
        self._samples: queue.Queue[ImuSample] = queue.Queue()
        self._times, self._closing = EvenTimes(), threading.Event()
        self._heard = self._saturated = -math.inf
        self._thread = threading.Thread(target=lambda: asyncio.run(self._keep_connected()), daemon=True)
        self._thread.start()

    @property
    def warning(self) -> str:
        """Whether the gyroscope has lately been beyond its range."""
        if time.monotonic() - self._saturated > _SATURATION_SHOWN:
            return ""
        return "the wrist turned faster than the SensorTag's 250°/s, so part of the turn was missed."

    def read(self, wait: float = _WAIT) -> list[ImuSample]:
        """Return the next sample, if one comes within `wait` [s]."""
        try:
            return [self._samples.get(timeout=wait)]
        except queue.Empty:
            return []

    def close(self) -> None:
        """Disconnect, which also turns the tag's sensors off."""
        self._closing.set()
        self._thread.join(self._patience)

    async def _keep_connected(self) -> None:
        while not self._closing.is_set():
            try:
                async with self._make_client(self._address) as client:
                    await self._stream(client)
                cause = "the link was lost"
            except Exception as error:  # noqa: BLE001 - bleak lets its backends' own errors through.
                cause = str(error) or type(error).__name__
            self.fault = (
                f"SensorTag {self._address}: {cause}. Check that Bluetooth is on, that this is a CC2650's "
                "address, and that its green light blinks; its power button wakes it."
            )
            await asyncio.to_thread(self._closing.wait, self._patience / 3)

    async def _stream(self, client: Any) -> None:
        await client.write_gatt_char(PERIOD, bytes([_STOCK_PERIOD]), response=True)
        with suppress(BleakError):  # Only rebuilt firmware takes these.
            for period in _FASTER_PERIODS:
                await client.write_gatt_char(PERIOD, bytes([period]), response=True)
        await client.start_notify(DATA, self._on_packet)
        await client.write_gatt_char(CONFIG, _ALL_AXES_8G, response=True)
        self._heard = time.monotonic()
        while client.is_connected and time.monotonic() - self._heard < self._patience:
            if self._closing.is_set():
                return
            await asyncio.sleep(_TICK)

    def _on_packet(self, _: Any, packet: bytearray) -> None:
        if len(packet) != _PACKET.size:
            self.damaged += 1
            return
        counts = _PACKET.unpack(packet)
        if not any(counts[3:6]):  # Zeros come until the sensors have started.
            return
        self._heard, self.fault = time.monotonic(), ""
        if max(map(abs, counts[:3])) >= _FULL_SCALE:
            self._saturated = self._heard
        gyro, accel = [count * _GYRO for count in counts[:3]], [count * _ACCEL for count in counts[3:6]]
        # The MPU-9250's magnetometer is a die of its own, with x and y exchanged and z reversed.
        mag = [counts[7] * _MAG, counts[6] * _MAG, -counts[8] * _MAG]
        self._samples.put(ImuSample(self._times.ours(self._clock()), gyro, accel, mag))
