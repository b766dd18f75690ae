import time

import numpy as np
import pytest
from serial_bench import STEP, Bench

from holocell.errors import DeviceError, InputError
from holocell.formats.line_checksum import framed, unframed
from holocell.handheld.drivers.device_clock import WRAP, DeviceClock
from holocell.handheld.drivers.tool import ToolDriver
from holocell.handheld.drivers.tool_protocol import Window
from holocell.sim.serial_port import SimulatedPort, stepping
from holocell.sim.tool_firmware import SimulatedTool


@pytest.fixture
def rig(tmp_path):
    made = []

    def make(noise=0.0, ready=True, **tool_options):
        bench, port = Bench(), SimulatedPort(tmp_path / "tool", noise, splits_lines=noise > 0)
        tool = SimulatedTool(port, clock=bench.clock, **tool_options)
        driver = ToolDriver(str(port.path), clock=bench.clock)
        made.extend([driver.close, port.unplug])
        bench.parts, tool.is_triggered = [tool.step, driver.poll], True
        if ready:
            bench.until(lambda: not driver.fault)
        return bench, tool, driver

    yield make
    for undo in made:
        undo()


def spraying(rig):
    bench, tool, driver = rig()
    driver.spray([Window(bench.now, bench.now + 1.9)])
    bench.until(lambda: tool.is_open, 0.01)
    return bench, tool, driver


def test_the_checksum_is_crc16_ccitt_false_and_catches_every_flipped_bit():
    assert framed("123456789") == "123456789*29B1"
    line = framed("VALVE", 7, 1, "1000:500")
    assert unframed(line) == ["VALVE", "7", "1", "1000:500"]
    for at in range(len(line)):
        for bit in range(7):
            assert unframed(line[:at] + chr(ord(line[at]) ^ 1 << bit) + line[at + 1 :]) is None


def test_the_clock_is_found_through_uneven_delays_drift_and_the_wrap():
    random, clock = np.random.default_rng(0), DeviceClock()

    def ticks(at):
        return round(WRAP - 3e6 + at * 1.005e6) % WRAP

    for sent in np.arange(0, 6, 0.02):
        there, back = 0.0005 + random.exponential([0.001, 0.004])
        clock.add(sent, ticks(sent + there), sent + there + back)
    assert abs(clock.ticks(7.0) - ticks(7.0)) < 1000
    assert clock.ours(ticks(2.5)) == pytest.approx(2.5, abs=0.001)


@pytest.mark.parametrize("noise", [0.0, 0.1])
def test_the_valve_keeps_its_times_on_a_drifting_clock_that_wraps(rig, noise):
    bench, tool, driver = rig(noise, drift=0.005, ticks=WRAP - 3_500_000)
    bench.run(2.5)
    starts = bench.now + 0.1 + 0.06 * np.arange(28)
    driver.spray([Window(start, start + 0.03) for start in starts])
    times, is_open = np.array(bench.run(1.9, lambda: tool.is_open)).T
    assert times[1:][np.diff(is_open) > 0] == pytest.approx(starts, abs=2 * STEP)
    assert times[1:][np.diff(is_open) < 0] == pytest.approx(starts + 0.03, abs=2 * STEP)
    assert (driver.damaged > 0) == (noise > 0)


def test_slide_servos_vibration_and_trigger(rig):
    bench, tool, driver = rig()
    driver.move_slide(0.08, bench.now + 0.2)
    driver.aim(0.3, -0.2)
    driver.vibrate(1.0, 0.15)
    bench.run(0.1)
    assert tool.slide == pytest.approx(0.04, abs=0.002)
    assert (tool.servos, tool.vibration) == ((0.3, -0.2), 1.0)
    tool.is_triggered = False
    bench.run(0.12)
    assert (driver.state.slide, driver.state.is_triggered, tool.vibration) == (0.08, False, 0.0)
    assert driver.state.time == pytest.approx(bench.now, abs=0.015)


def test_the_valve_needs_the_trigger_unless_told_otherwise(rig):
    bench, tool, driver = spraying(rig)
    tool.is_triggered = False
    bench.until(lambda: not tool.is_open, STEP)
    driver.spray([Window(bench.now, bench.now + 1)], needs_trigger=False)
    bench.until(lambda: tool.is_open, 0.01)


def test_an_inkjet_fires_its_masks(rig):
    bench, tool, driver = rig(travel=0.0, nozzles=128)
    masks = np.eye(128, dtype=bool)[[0, 127, 5]]
    times = bench.now + 0.02 * np.arange(1, 5)
    driver.spray([Window(*span, mask) for *span, mask in zip(times, times[1:], masks, strict=False)])
    fired = [mask for _, mask in bench.run(0.1, lambda: tool.mask) if mask]
    assert list(dict.fromkeys(fired)) == [1, 1 << 127, 1 << 5]
    with pytest.raises(InputError, match="64 nozzles, but the tool has 128"):
        driver.spray([Window(bench.now, bench.now + 0.1, [True] * 64)])


@pytest.mark.parametrize("failure", ["unplugged", "deaf", "mute", "hung", "restarted"])
def test_the_valve_closes_when_the_link_fails_and_stays_closed_when_it_is_back(rig, failure):
    bench, tool, driver = spraying(rig)
    port = tool.port
    port.is_deaf, port.is_mute = failure == "deaf", failure == "mute"
    if failure == "unplugged":
        port.unplug()
    elif failure == "hung":
        bench.parts = [tool.step]
    elif failure == "restarted":
        tool.restart(12345)
    bench.until(lambda: not tool.is_open, 0.13)

    bench.parts = [tool.step, driver.poll]
    bench.until(lambda: driver.fault, 0.05)
    with pytest.raises(DeviceError, match=str(port.path)):
        driver.move_slide(0.0, bench.now)
    driver.close_valve()
    port.is_deaf = port.is_mute = False
    if failure == "unplugged":
        port.plug()
    assert not any(is_open for _, is_open in bench.run(0.6, lambda: tool.is_open))
    driver.spray([Window(bench.now + 0.05, bench.now + 0.1)])
    assert bench.until(lambda: tool.is_open) == pytest.approx(0.05, abs=2 * STEP)


def test_a_lost_order_to_close_is_sent_again(rig):
    bench, tool, driver = spraying(rig)
    tool.port.is_deaf = True
    driver.close_valve()
    bench.run(STEP)
    assert tool.is_open
    tool.port.is_deaf = False
    bench.until(lambda: not tool.is_open, 0.03)
    assert not driver.fault


@pytest.mark.parametrize("spans", [[(0.2, 0.1)], [(0, 0.2), (0.1, 0.3)], [(0, np.nan)], [(0, 60)]])
def test_bad_windows_are_refused_and_close_the_valve(rig, spans):
    bench, tool, driver = spraying(rig)
    with pytest.raises(InputError, match="valve window"):
        driver.spray([Window(bench.now + start, bench.now + end) for start, end in spans])
    bench.until(lambda: not tool.is_open, STEP)


def test_commands_beyond_the_tool_are_refused(rig):
    bench, _, driver = rig()
    for command in (
        lambda: driver.move_slide(0.11, bench.now),
        lambda: driver.move_slide(np.nan, bench.now),
        lambda: driver.move_slide(0.0, 0.1),
        lambda: driver.aim(45, 0),
        lambda: driver.vibrate(255, 0.1),
    ):
        with pytest.raises(InputError):
            command()


def test_a_newer_protocol_is_refused_by_name(rig):
    bench, tool, driver = rig(ready=False)
    tool.version = 2
    bench.run(0.5)
    assert "speaks protocol 2" in driver.fault


def test_it_works_in_real_time(tmp_path):
    port = SimulatedPort(tmp_path / "tool")
    tool, driver = SimulatedTool(port), ToolDriver(str(port.path), quiet=1.0)
    with stepping(tool.step):
        while not (driver.state and driver.state.is_open):
            driver.poll(0.01)
            if not driver.fault:
                driver.spray([Window(time.monotonic(), time.monotonic() + 1.5)], needs_trigger=False)
    driver.close()
    tool.step()
    port.unplug()
    assert not tool.is_open
