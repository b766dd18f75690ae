import math

import numpy as np
import pytest
from serial_bench import Bench

from holocell.errors import DeviceError, InputError
from holocell.handheld.drivers.delta_arms import ArmLimits, Motor
from holocell.handheld.drivers.delta_motors import DeltaMotors
from holocell.handheld.drivers.odrive_board import OdriveBoard, with_checksum
from holocell.sim.odrive import SimulatedOdrive
from holocell.sim.serial_port import SimulatedPort

REST, LIMITS = np.full(3, -0.5), ArmLimits(-0.6, 1.4)
STARTS, TURNS_PER_RAD = np.array([0.3, -4.0, 7.5]), np.array([1, -1, 1]) * 89 / 24 / math.tau


class Rig(Bench):
    def __init__(self, folder):
        super().__init__()
        self.ports = [SimulatedPort(folder / name, splits_lines=True, seed=ord(name)) for name in "ab"]
        self.boards = [SimulatedOdrive(port, self.clock) for port in self.ports]
        self.axes = [*self.boards[0].axes, self.boards[1].axes[0]]
        for axis, start in zip(self.axes, STARTS, strict=True):
            axis.position = start
        a, b = (str(port.path) for port in self.ports)
        self.driver = DeltaMotors([Motor(a, 0), Motor(a, 1, -89 / 24), Motor(b, 0)], LIMITS, clock=self.clock)
        self.parts = [*(board.step for board in self.boards), self.driver.poll]
        self.until(lambda: self.driver.is_connected)

    def start(self):
        self.driver.reference(REST)
        self.driver.enable()
        self.until(lambda: self.driver.is_running)

    def angles(self):
        return REST + ([axis.position for axis in self.axes] - STARTS) / TURNS_PER_RAD

    def is_slack(self):
        return not any(axis.is_driven for axis in self.axes)


@pytest.fixture
def rig(tmp_path):
    yield (made := Rig(tmp_path))
    made.driver.close()
    for port in made.ports:
        port.unplug()


def test_the_checksum_is_odrives():
    assert with_checksum("r vbus_voltage ") == "r vbus_voltage *93"


def test_the_arms_start_where_they_are_and_move_within_the_speed_limit(rig):
    with pytest.raises(DeviceError, match="reference"):
        rig.driver.enable()
    rig.start()
    rig.run(0.5)
    assert rig.angles() == pytest.approx(REST, abs=1e-4)
    rig.driver.move(goal := [1.3, 0.2, -0.6])
    times, angles = zip(*rig.run(0.4, rig.angles), strict=True)
    assert np.abs(np.array(angles) - REST).max(axis=1)[40] < LIMITS.speed * (times[40] - times[0] + 0.025)
    assert rig.angles() == pytest.approx(goal, abs=1e-4)
    assert rig.driver.state.angles == pytest.approx(goal, abs=1e-3)
    for bad in ([1.5, 0, 0], [0, math.nan, 0], [0, 0]):
        with pytest.raises(InputError, match="3 angles from"):
            rig.driver.move(bad)
    rig.driver.close()
    rig.until(rig.is_slack, 0.01)


def test_the_arms_follow_through_noise(rig):
    for port in rig.ports:
        port.noise = 0.01
    rig.start()
    began = rig.now
    for _ in range(200):
        rig.driver.move(goal := REST + (1 - math.cos(3 * (rig.now - began))) * np.array([0.8, 0.5, 0.2]))
        rig.run(0.01)
        assert rig.angles() == pytest.approx(goal, abs=0.08)
    assert rig.driver.damaged > 0


def test_no_answer_is_given_to_the_wrong_motor_however_many_lines_are_lost(tmp_path):
    bench, port = Bench(), SimulatedPort(tmp_path / "odrive", noise=0.15, splits_lines=True)
    odrive, board = SimulatedOdrive(port, bench.clock), OdriveBoard(str(port.path), 115200, bench.clock)
    odrive.axes[0].position, odrive.axes[1].position = 1.0, 2.0
    bench.parts = [lambda: board.ask(["f 0", "f 1"]), odrive.step]
    batches = [batch for _, found in bench.run(1.0, board.answers) for _, batch in found]
    board.lines.close()
    port.unplug()
    assert 50 < len(batches) < 400
    assert all(batch == {"f 0": [1.0, 0.0], "f 1": [2.0, 0.0]} for batch in batches)


def test_the_watchdogs_stop_the_motors_when_the_program_hangs(rig):
    rig.start()
    rig.parts.pop()
    rig.until(rig.is_slack, 0.21)
    rig.parts.append(rig.driver.poll)
    rig.run(0.2)
    assert "watchdog expired" in rig.driver.fault
    assert rig.is_slack()
    rig.driver.enable()
    rig.until(lambda: rig.driver.is_running)


@pytest.mark.parametrize("failure", ["unplugged", "mute"])
def test_losing_one_board_stops_all_motors_until_they_are_referenced_again(rig, failure):
    rig.start()
    port = rig.ports[1]
    port.is_mute = failure == "mute"
    if failure == "unplugged":
        port.unplug()
    rig.until(rig.is_slack, 0.25)
    with pytest.raises(DeviceError, match=str(port.path)):
        rig.driver.move(REST)
    port.is_mute = False
    if failure == "unplugged":
        port.plug()
    rig.until(lambda: rig.driver.is_connected)
    assert rig.is_slack() and rig.driver.state is None
    rig.start()


def test_a_blocked_arm_or_a_failed_motor_stops_all(rig):
    rig.start()
    rig.axes[1].is_blocked = True
    rig.driver.move([0.5, 0.5, 0.5])
    rig.until(rig.is_slack, 0.2)
    assert "axis 1" in rig.driver.fault and "from its command" in rig.driver.fault
    rig.run(0.05)
    rig.start()
    rig.axes[2].fail(0x100)
    rig.until(rig.is_slack, 0.06)
    assert "encoder failed" in rig.driver.fault


@pytest.mark.parametrize("is_old", [False, True])
def test_an_uncalibrated_motor_or_firmware_without_a_watchdog_is_never_driven(rig, is_old):
    if is_old:
        del rig.axes[2].properties["config.enable_watchdog"]
    else:
        rig.axes[2].properties["encoder.is_ready"] = 0
    rig.driver.reference(REST)
    rig.driver.enable()
    assert all(is_slack for _, is_slack in rig.run(0.5, rig.is_slack))
    assert ("firmware 0.5" if is_old else "not calibrated") in rig.driver.fault


def test_a_missing_port_is_named_and_frees_the_others(tmp_path):
    port = SimulatedPort(tmp_path / "a")
    with pytest.raises(DeviceError, match="absent: there is no such serial port"):
        DeltaMotors([Motor(str(port.path), 0), Motor(str(tmp_path / "absent"), 0)], LIMITS)
    DeltaMotors([Motor(str(port.path), 0)], LIMITS).close()
    port.unplug()
