import math
import struct
import time

import numpy as np
import pytest
from bleak.exc import BleakError
from serial_bench import Bench

from holocell.errors import InputError
from holocell.formats.imu_replay import ImuReplay
from holocell.formats.imu_serial import SerialImu
from holocell.formats.imu_stream import ImuSample, ImuStream
from holocell.formats.line_checksum import framed
from holocell.formats.sample_times import EvenTimes
from holocell.formats.sensortag import SensorTag
from holocell.sim.serial_port import SimulatedPort

G = 9.80665


def rocking(seconds, rate=100.0, gyro_scale=1.0, accel_scale=1.0):
    """A wrist that rolls to and fro about x."""
    for t in np.arange(0, seconds, 1 / rate):
        angle, gyro = 0.9 * math.sin(1.3 * t), np.array([0.9 * 1.3 * math.cos(1.3 * t), 0, 0])
        accel = G * np.array([0, math.sin(angle), math.cos(angle)])
        yield ImuSample(t, gyro * gyro_scale, accel * accel_scale, [20, 0, -40])


def test_declared_units_and_axes_are_converted():
    stream = ImuStream("deg/s", "g", "y,-x,z")
    taken = [stream.take(sample) for sample in rocking(4, gyro_scale=180 / math.pi, accel_scale=1 / G)]
    true = list(rocking(4))[-1]
    assert all(taken[51:]) and not any(taken[:50])
    assert taken[-1].gyro == pytest.approx([0, -true.gyro[0], 0])
    assert taken[-1].accel == pytest.approx([true.accel[1], 0, true.accel[2]])
    assert taken[-1].mag == pytest.approx([0, -20, -40])
    assert (stream.warning, round(stream.rate)) == ("", 100)


@pytest.mark.parametrize(
    ("declared", "scales", "advice"),
    [
        (("rad/s", "m/s2"), (180 / math.pi, 1), "gyro_unit:=deg/s"),
        (("rad/s", "m/s2"), (1, 1 / G), "accel_unit:=g"),
        (("rad/s", "g"), (1, 1), "accel_unit:=m/s2"),
        (("rad/s", "m/s2"), (1, 4096 / G), "neither"),
        (("deg/s", "m/s2"), (7500, 1), "raw counts"),
    ],
)
def test_wrong_units_never_get_out(declared, scales, advice):
    stream = ImuStream(*declared)
    assert not any(stream.take(sample) for sample in rocking(2, 100, *scales))
    assert advice in stream.refusal


def test_radians_declared_as_degrees_are_refused_once_the_wrist_has_turned():
    stream = ImuStream("deg/s")
    assert [stream.take(sample) for sample in rocking(9)][-1] is None
    assert "gyro_unit:=rad/s" in stream.refusal


def test_a_low_rate_is_warned_of_and_bad_samples_are_skipped():
    stream, samples = ImuStream(), list(rocking(2, rate=10))
    samples[8], samples[9] = samples[8]._replace(gyro=[math.nan] * 3), samples[7]
    samples[12] = samples[12]._replace(gyro=[900, 0, 0])
    assert [stream.take(sample) for sample in samples][-1]
    assert "too low" in stream.warning and stream.skipped == 3
    with pytest.raises(InputError, match="Choose from rad/s, deg/s"):
        ImuStream("rpm")


def test_real_motion_is_not_refused_and_the_same_in_degrees_is(data):
    rows = np.loadtxt(data / "imu-mocap/fast/imu.csv", delimiter=",", skiprows=21_001, max_rows=6000)[::3]
    for scale, wanted in ((1.0, 1952), (180 / math.pi, 0)):
        stream = ImuStream()
        assert sum(bool(stream.take(ImuSample(r[0], r[1:4] * scale, r[4:7]))) for r in rows) == wanted


def test_bursts_are_spread_evenly():
    times, taken = EvenTimes(), np.arange(600) * 0.01
    found = np.array([times.ours(arrival) for arrival in np.ceil(taken / 0.045 + 1e-9) * 0.045])
    assert np.abs(found - taken)[300:].max() < 0.01
    assert np.diff(found)[300:] == pytest.approx(0.01, abs=0.004)


class Printer(Bench):
    """A microcontroller that prints 100 samples a second, each holding the time at which it was taken."""

    def __init__(self, folder, layout, time_unit="ms", noise=0.0):
        super().__init__()
        self.port = SimulatedPort(folder / "imu", noise, splits_lines=True)
        self.imu = SerialImu(str(self.port.path), 115200, time_unit, self.clock)
        self.layout, self.booted = layout, self.now

    def samples(self, count):
        found = []
        for _ in range(count):
            self.now += 0.01
            self.port.send(f"{self.layout(round((self.now - self.booted) * 1e3), self.now)}\r\n".encode())
            for _ in range(2):
                self.port.flush()
                self.port.splits_lines = not self.port.splits_lines
                found += self.imu.read(0)
        return found

    def close(self):
        self.imu.close()
        self.port.unplug()


def test_checksummed_lines_survive_noise_unplugging_and_a_restart(tmp_path):
    printer = Printer(tmp_path, lambda ms, now: framed(f"{ms},{now:.3f},2,3,4,5,6,7,8,9"), noise=0.1)
    before = printer.samples(300)
    printer.port.unplug()
    assert printer.samples(5) == [] and "unplugged" in printer.imu.fault
    printer.port.plug()
    printer.booted = printer.now
    while printer.imu.fault:
        printer.imu.read(0.05)
    after = printer.samples(200)
    printer.close()
    assert len(before) > 200 and len(after) > 140 and printer.imu.damaged > 20
    for sample in before + after:
        assert sample.time == pytest.approx(sample.gyro[0], abs=0.002)
        assert [*sample.gyro[1:], *sample.accel, *sample.mag] == [2, 3, 4, 5, 6, 7, 8, 9]


def test_without_checksums_noise_does_not_shift_the_columns_or_the_clock(tmp_path):
    printer = Printer(tmp_path, lambda ms, now: f"{ms}, {now:.3f}, 2, 3, 4, 5, 6", noise=0.1)
    samples = printer.samples(500)
    printer.close()
    assert len(samples) > 380
    assert np.percentile([abs(sample.time - sample.gyro[0]) for sample in samples], 95) < 0.002


@pytest.mark.parametrize(
    ("layout", "unit", "fault"),
    [
        (lambda ms, now: f"{now:.3f}\t2\t3\t4\t5\t6", "s", ""),
        (lambda ms, now: f"{ms};{now:.3f};2;3;4;5;6;", "s", "time_unit:=ms"),
        (lambda ms, now: f"{ms / 1000},{now:.3f},2,3,4,5,6", "us", "time_unit:=s"),
        (lambda ms, now: "ax=1 ay=2", "s", "sends no IMU samples"),
    ],
)
def test_other_layouts_are_read_or_refused_with_advice(tmp_path, layout, unit, fault):
    printer = Printer(tmp_path, layout, unit)
    samples, said = printer.samples(100), printer.imu.fault
    printer.close()
    assert (fault in said and not samples) if fault else (not said and len(samples) > 90)
    assert all(abs(sample.time - sample.gyro[0]) < 0.002 for sample in samples)


class MockTag:
    """The GATT server of a CC2650, in the place of a BleakClient. Its first connection fails."""

    def __init__(self, shortest_period):
        self.shortest_period, self.connections, self.is_connected = shortest_period, 0, False
        self.written = {}

    async def __aenter__(self):
        self.connections += 1
        if self.connections == 1:
            raise BleakError("Device with address 00:11 was not found")
        self.is_connected, self.written = True, {}
        return self

    async def __aexit__(self, *_):
        self.is_connected = False

    async def start_notify(self, uuid, callback):
        assert uuid.upper() == "F000AA81-0451-4000-B000-000000000000"
        self.notify = callback

    async def write_gatt_char(self, uuid, value, response):
        name = uuid.upper().removesuffix("-0451-4000-B000-000000000000")
        if name == "F000AA83" and value[0] < self.shortest_period:
            raise BleakError("ATT error: 0x80")
        self.written[name] = bytes(value)
        if name == "F000AA82":
            for packet in (
                bytes(18),
                b"short",
                struct.pack("<9h", 13107, 0, -32768, 0, -2048, 4096, 100, 200, 300),
            ):
                self.notify(None, bytearray(packet))


@pytest.mark.parametrize("shortest_period", [10, 1])
def test_a_sensortag_is_set_up_scaled_and_connected_again(shortest_period):
    mock = MockTag(shortest_period)
    tag = SensorTag("00:11", time.time, lambda _: mock, patience=0.15)
    (sample,) = tag.read(30)
    assert np.degrees(sample.gyro) == pytest.approx([100, 0, -250], abs=0.01)
    assert sample.accel == pytest.approx([0, -G / 2, G])
    assert sample.mag == pytest.approx([30, 15, -45], abs=0.03)
    assert "250°/s" in tag.warning and tag.damaged
    assert tag.read(30) and mock.connections >= 3
    tag.close()
    assert mock.written == {"F000AA82": b"\x7f\x02", "F000AA83": bytes([shortest_period])}


def test_a_log_and_its_late_fixes_are_played_on_our_clock():
    bench, rows = Bench(), np.zeros((100, 10))
    rows[:, 0] = 50 + np.arange(100) / 100
    fixes, arrived = np.array([[50.1, 1, 2, 3], [50.5, 4, 5, 6]]), np.array([50.3, 50.7])
    replay = ImuReplay(rows, bench.clock)
    assert [sample.time for sample in replay.read(0)] == [1000]
    bench.now += 0.605
    assert len(replay.read(0)) == 60 and not replay.fault
    assert replay.due_fixes(fixes, arrived) == pytest.approx(np.array([[1000.1, 1, 2, 3]]))
    bench.now += 1
    assert (len(replay.read(0)), len(replay.due_fixes(fixes, arrived))) == (39, 1)
    assert "end" in replay.fault
