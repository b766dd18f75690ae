"""The RSI driver against the simulated controller, on a stepped clock."""

import math
import os
import socket
import time
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest

from holocell.control.rsi.driver import Loop, axes_of
from holocell.control.rsi.follower import Course, Limits
from holocell.control.rsi.protocol import (
    ZEROS,
    Packet,
    apart,
    plus,
    read_packet,
    read_reply,
    write_packet,
    write_reply,
)
from holocell.control.rsi.responder import Responder
from holocell.errors import InputError
from holocell.settings.rsi import RsiSettings
from holocell.sim.rsi_controller import RsiController

HOME = np.radians([0, -90, 90, 0, 90, 0]).tolist()
LIMITS = Limits([-3.0] * 6, [3.0] * 6, [1.5] * 6, [4.0] * 6, math.pi / 2, 0.02)


def arc(start, began, size=0.5, seconds=2.0):
    """A move from rest to rest, on a parabola in A1 and A2."""
    u = np.linspace(0, 1, 101)
    s, rate = (1 - np.cos(np.pi * u)) / 2, np.pi * np.sin(np.pi * u) / 2 / seconds
    positions, velocities = np.tile(start, (101, 1)), np.zeros((101, 6))
    positions[:, :2] += size * np.c_[s, s * s / 2]
    velocities[:, :2] = size * np.c_[rate, s * rate]
    return Course((began + seconds * u).tolist(), positions.tolist(), velocities.tolist())


class Rig:
    def __init__(self, cycle_ms=4, setpoint_follows=False):
        self.now, self.cycle_ms, self.setpoint_follows = 100.0, cycle_ms, setpoint_follows
        self.driver = Responder(LIMITS)
        self.jitter = np.random.default_rng(0)
        self.connect(HOME)
        self.run(0.1)

    def connect(self, start):
        ipoc = self.robot.ipoc + 400 if hasattr(self, "robot") else 5000
        self.robot, self.start, self.path = RsiController(start, LIMITS, self.cycle_ms, 100, 0.12), start, []
        self.robot.ipoc = ipoc

    def run(self, seconds, heard=True, arrives=True):
        for _ in range(round(seconds * 1000 / self.cycle_ms)):
            self.now += self.cycle_ms / 1000
            data = self.robot.tick()
            assert self.robot.fault == ""
            packet = read_packet(data)
            if self.setpoint_follows:
                packet = packet._replace(setpoint=plus(self.start, self.robot.correction))
            reply = heard and self.driver.answer(packet, self.now + self.jitter.uniform(0, 0.002))
            if reply and arrives:
                self.robot.take(reply)
            self.path.append(self.robot.correction)

    def move(self, **shape):
        course = arc(self.robot.joints, self.now, **shape)
        self.driver.follow(course, self.now)
        return course

    def off_path(self):
        first, second = np.array(self.path)[:, :2].T
        return np.abs(second - first**2).max()


@pytest.mark.parametrize("cycle_ms", [4, 12])
def test_follows_the_path_with_total_offsets_and_then_holds(cycle_ms):
    rig = Rig(cycle_ms)
    assert not np.any(rig.path)
    rig.move()
    rig.run(1.0)
    assert rig.robot.correction[0] == pytest.approx(0.25, abs=0.002)
    assert rig.robot.joints[0] == pytest.approx(rig.path[-2 - 120 // cycle_ms][0])
    rig.run(2.0)
    assert rig.driver.resting and rig.path[-1] == rig.path[-20]
    assert rig.robot.correction == pytest.approx([0.5, 0.25, 0, 0, 0, 0], abs=1e-6)
    assert rig.off_path() < 1e-4
    assert rig.robot.late == rig.robot.wrong_ipocs == 0


@pytest.mark.parametrize("heard", [True, False])
@pytest.mark.parametrize("missed", [1, 3, 9, 30])
def test_missed_cycles_are_made_up_without_a_step(missed, heard):
    rig = Rig()
    rig.move()
    rig.run(0.8)
    rig.run(missed * 0.004, heard=heard, arrives=False)
    rig.run(2.2)
    assert rig.robot.correction[0] == pytest.approx(0.5, abs=1e-6)
    assert np.abs(np.diff(rig.path, axis=0)).max() < 0.8 * 0.004
    assert rig.off_path() < 0.005


SPOILED = {
    "not a number": lambda c: c._replace(positions=[*c.positions[:-1], [math.nan] * 6]),
    "lacks": lambda c: Course([], [], []),
    "end at rest": lambda c: Course(*(part[:50] for part in c)),
    "stamped": lambda c: c._replace(times=[t - 5 for t in c.times]),
    "must rise": lambda c: c._replace(times=[c.times[0]] * 101),
    "over its limit": lambda c: arc(c.positions[0], c.times[0], seconds=0.2),
    "correction_limit": lambda c: arc(c.positions[0], c.times[0], size=1.6, seconds=5),
    "from where A1 is": lambda c: arc(plus(c.positions[0], [0.3] * 6), c.times[0]),
}


@pytest.mark.parametrize("reason", SPOILED)
def test_a_bad_trajectory_ends_the_move_along_the_last_good_one(reason):
    rig = Rig()
    rig.move()
    rig.run(0.5)
    here = plus(HOME, rig.robot.correction)
    rig.driver.follow(SPOILED[reason](arc(here, rig.now)), rig.now)
    rig.driver.follow(arc(here, rig.now, size=-0.2), rig.now)
    assert reason in rig.driver.refusal
    rig.run(2.0)
    assert rig.robot.correction[0] == pytest.approx(0.5, abs=1e-6) and rig.off_path() < 1e-4
    rig.move(size=-0.5)
    rig.run(2.5)
    assert apart(rig.robot.correction, ZEROS) < 1e-6


@pytest.mark.parametrize("seed", range(2))
def test_rough_trajectories_never_fault_the_controller(seed):
    rig, random = Rig(), np.random.default_rng(seed)
    for _ in range(70):
        steps = np.r_[
            np.zeros((1, 6)), random.uniform(0.3, 1.5, (14, 6)) * 0.02 * random.choice([-1, *[1] * 7])
        ]
        positions = np.add(HOME, rig.robot.correction) + steps.cumsum(axis=0)
        positions = positions.clip(np.add(HOME, -1.57).clip(-3), np.add(HOME, 1.57).clip(max=3))
        times = rig.now + 0.02 * np.arange(15)
        rig.driver.follow(Course(times.tolist(), positions.tolist(), [ZEROS] * 15), rig.now)
        rig.run(0.32)
    assert 1.5 < np.max(rig.path) <= LIMITS.correction


@pytest.mark.parametrize("after", [0.1, 1.0, 2.6])
@pytest.mark.parametrize("gap", [0.004, 0.1, 0.3])
@pytest.mark.parametrize(("remembers", "setpoint_follows"), [(True, False), (True, True), (False, False)])
def test_a_restart_within_the_timeout_keeps_the_correction(after, gap, remembers, setpoint_follows):
    rig = Rig(setpoint_follows=setpoint_follows)
    rig.move()
    # Without the memory, a correction can be told only once the lagging arm has begun to show it.
    rig.run(after if remembers else max(after, 0.2))
    held = rig.robot.correction
    rig.run(gap, heard=False)
    rig.driver = Responder(LIMITS, rig.driver.answered if remembers else None)
    rig.run(0.6)
    assert apart(rig.robot.correction, held) < 2e-6


@pytest.mark.parametrize("setpoint_follows", [False, True])
@pytest.mark.parametrize("pause", [0.0, 0.1, 5.0])
@pytest.mark.parametrize("at_home", [False, True])
def test_a_new_session_starts_from_zeros_and_drops_the_move(at_home, pause, setpoint_follows):
    rig = Rig(setpoint_follows=setpoint_follows)
    rig.move()
    rig.run(1.5)
    rig.now += pause
    rig.connect(HOME if at_home else rig.robot.joints)
    rig.run(1.0)
    assert not np.any(rig.path) and rig.robot.late == 0


def test_only_whole_poses_are_read():
    whole = write_packet(Packet(2**63 + 1, HOME, HOME, 3))
    assert read_packet(whole.replace(b"Type", b"TYPE")) == (2**63 + 1, HOME, HOME, 3)
    assert read_packet(b'<Rob Type="KUKA"><IPOC>12</IPOC></Rob>') is None
    assert read_packet(whole.replace(b"-90.0000", b"nan")) is None
    assert not any(read_packet(whole[:length]) for length in range(len(whole)))
    reply = ElementTree.fromstring(write_reply(7, HOME))
    assert (reply.get("Type"), reply.findtext("IPOC")) == ("ImFree", "7")
    assert reply.find("AK").get("A2") == "-90.000000"


@pytest.mark.parametrize(
    ("reply", "fault"),
    [
        (lambda ipoc: write_reply(ipoc - 1, ZEROS), "late or wrong"),
        (lambda ipoc: write_reply(ipoc, ZEROS).replace(b"ImFree", b"Other"), "could not be read"),
        (lambda ipoc: write_reply(ipoc, [0.01] * 6), "velocity limit"),
        (lambda ipoc: write_reply(ipoc, [0.001] * 6), "accelerated"),
        (lambda ipoc: write_reply(ipoc, [1.6] * 6), "correction limit"),
    ],
)
def test_the_simulated_controller_is_strict(reply, fault):
    robot = RsiController(HOME, LIMITS, 4, 10, 0.12)
    while robot.tick():
        robot.take(reply(robot.ipoc))
    assert fault in robot.fault and robot.cycles <= 10 and robot.joints == HOME


@pytest.mark.parametrize("model", ["kr_c2", "kr_c4"])
def test_the_shipped_configuration_holds_the_last_value(model):
    root = ElementTree.parse(Path(__file__).parents[3] / "config/rsi" / model / "holocell_ethernet.xml")
    received = [(e.get("TAG"), e.get("HOLDON")) for e in root.iterfind("RECEIVE/ELEMENTS/ELEMENT")]
    assert received == [(f"AK.A{axis}", "1") for axis in range(1, 7)]


def test_a_host_name_is_never_looked_up():
    with pytest.raises(InputError, match="not an IPv4 address"):
        Loop("robot.invalid", 0, "", axes_of(None, RsiSettings(), 2.0)[1])


def test_the_loop_outlives_its_node_and_hands_over_without_a_jump():
    loops = [Loop("127.0.0.1", 0, "", LIMITS)]
    target, robot = ("127.0.0.1", loops[0].port), RsiController(HOME, LIMITS, 4, 100, 0.0)

    def exchange():
        udp.sendto(robot.tick(), target)
        robot.take(reply := udp.recv(1024))
        assert robot.fault == "" and read_reply(reply)[0] == robot.ipoc
        time.sleep(0.004)

    with socket.socket(type=socket.SOCK_DGRAM) as udp, socket.socket(type=socket.SOCK_DGRAM) as stranger:
        try:
            udp.settimeout(20)
            udp.sendto(b'<Rob Type="KUKA"><IPOC>1</IPOC></Rob>', target)
            while robot.correction[0] < 1e-4:
                if robot.cycles % 100 == 2:
                    loops[0].send(*arc(robot.joints, time.monotonic(), size=0.02, seconds=0.4))
                exchange()
            loops[0].socket.close()
            stranger.bind(("127.0.0.2", 0))
            stranger.sendto(write_packet(Packet(1, ZEROS, ZEROS, 0)), target)
            for _ in range(200):
                exchange()
            held = robot.correction
            for killed in (False, True):
                if killed:
                    loops[-1].process.kill()
                loops.append(Loop(*target, "", LIMITS))
                exchange()
                assert robot.correction == held
            assert loops[0].process.wait(20) == os.EX_OK
            with pytest.raises(BlockingIOError):
                stranger.recv(1024, socket.MSG_DONTWAIT)
        finally:
            for loop in loops:
                loop.close()
