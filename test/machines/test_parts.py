"""One cell, with the master, each part and the headset on a host of their own."""

import json
import os
import re
import shutil
import socket
import subprocess
import sys
import threading
import time
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from types import SimpleNamespace
from urllib.parse import quote, unquote, urlsplit
from xml.etree.ElementTree import fromstring

import numpy as np
import pytest
import rosgraph
import yaml
from machines.network import ADDRESS, MASTER, ROOT, SETTINGS, wait_until
from machines.witness import watching

from benchmarks.control.fault_rig import saved_cell
from holocell.client import Region
from holocell.errors import HolocellError, MotionRefusedError

pytestmark = pytest.mark.timeout(900)
master = rosgraph.Master("/test", MASTER)
SHOULDER, SWING, UNDER_WAY = 1, 1.0, 0.04
CUT = 6.0
"""Longer than every timeout, so that each has its effect [s]."""


@pytest.fixture(scope="module")
def cell(network):
    folder = network.folder / "cells/bay"
    shutil.copytree(saved_cell(), folder)
    saved = yaml.safe_load((folder / "cell.yaml").read_text())
    saved["settings"] = {"workspace": saved["settings"]["workspace"]}
    (folder / "cell.yaml").write_text(yaml.safe_dump(saved))
    hidden = [folder.parent, ROOT / "meshes"]
    with ExitStack() as stack:
        start = stack.enter_context
        start(network.master())
        start(network.launch("arm", "cell.launch", hidden, name="bay", parts="motion"))
        bridge = network.bridge_arguments()
        start(network.launch("bridge", "cell.launch", hidden, name="bay", parts="bridge", **bridge))
        wait_until(lambda: "motion_gate waits for" in network.log("arm").read_text(), "the gate to wait")
        mapping = start(ExitStack())

        def launch_mapping(**arguments):
            mapping.close()
            arguments = {"name": "bay", "parts": "mapping", "cell": folder, "settings": SETTINGS} | arguments
            mapping.enter_context(network.launch("mapping", "cell.launch", **arguments))

        launch_mapping()
        arm = start(watching(network, "arm", "bay"))
        wait_until(lambda: arm.last("joints") and (arm.last("gate") or [0])[-1], "the arm and the scene")
        with network.client("bay") as client:
            client.wait_until_ready()
        home = np.array(arm.last("joints"))
        yield SimpleNamespace(
            network=network, arm=arm, home=home, hidden=hidden, launch_mapping=launch_mapping
        )


class Move:
    """A swing of the shoulder, by an operator who never lets go and whose head is always tracked."""

    def __init__(self, cell, client, mode, speed):
        self.client, self.error, self._arm, self._heads = client, None, cell.arm, 0
        self.start, self.goal = np.array(cell.arm.last("joints")), cell.home.copy()
        if cell.home[SHOULDER] - self.start[SHOULDER] < SWING / 2:
            self.goal[SHOULDER] -= SWING
        client.take_control()
        self._plan = client.plan_move(self.goal)
        self._options = {"confirm_unseen": True, "speed": speed}
        if mode == "automatic":
            threading.Thread(target=self._send_head, daemon=True).start()
            client.gate.approve(self._plan, **self._options)
            client.gate.set_mode(mode)
            wait_until(lambda: self._heads > 20, "the head to be heard")
        self.operator = threading.Thread(target=self._run, daemon=True)
        self.operator.start()

    def is_under_way(self):
        far = np.abs(self._arm.last("joints") - self.start).max() > UNDER_WAY
        return far and self._arm.last("gate")[0] == "moving"

    def _run(self):
        try:
            self.client.execute(self._plan, lambda: True, **self._options)
        except HolocellError as error:
            self.error = error

    def _send_head(self):
        with suppress(HolocellError):
            self.client._connection.advertise("headset/head", "geometry_msgs/PoseStamped")
            while True:
                self.client._connection.publish("headset/head", {"pose": {"orientation": {"w": 1}}})
                self._heads += 1
                time.sleep(0.04)


@contextmanager
def under_way(cell, mode="try", speed=0.1):
    """A busy machine can trip the gate's timeouts before the fault, and then the move is begun again."""
    for _ in range(5):
        wait_until(cell.arm.is_still, "the arm to rest")
        with cell.network.client("bay") as client:
            wait_until(lambda: not client.in_control(), "the last operator's control to lapse")
            move = Move(cell, client, mode, speed)
            wait_until(lambda move=move: move.error or move.is_under_way(), "the arm to set off")
            if not move.error:
                yield move
                return
    raise move.error


def watch_stop(cell, since, causes, record_property):
    """Wait for the arm to stop, and return when it came to rest."""
    arm = cell.arm

    def braking():
        return next((row for row in arm.rows("gate", since) if row[1][0] != "moving"), None)

    braked, (_, reason, _) = wait_until(braking, "the gate to brake")
    assert any(cause in reason for cause in causes), reason
    wait_until(arm.is_still, "the arm to stop")
    place = np.array(arm.last("joints"))
    rested = max(when for when, at in arm.rows("joints", since) if np.abs(at - place).max() > 1e-4)
    record_property("brakes after", f"{braked - since:.2f} s, rests after {rested - since:.2f} s: {reason}")
    return rested


def check_loop(cell, since, record_property):
    """The gate reports from its loop, ten times a second. A stall on the network would last the cut out."""
    times = [since, *(when for when, _ in cell.arm.rows("gate", since)), time.monotonic()]
    record_property("longest gap between the gate's reports", f"{np.diff(times).max():.2f} s")
    assert np.diff(times).max() < CUT / 2


def check_recovery(cell, move, rested, record_property):
    """The arm stays where it stopped although the operator insists, and then runs a new plan."""
    restored = time.monotonic()
    with cell.network.client("bay") as client:
        revision = client.scene.set_zone("probe", Region.box([5, 5, 5], [0.1, 0.1, 0.1]))
        wait_until(lambda: cell.arm.last("gate")[2] >= revision, "the gate to hear of an edit")
        client.scene.remove_zone("probe")
        stopped = np.array(cell.arm.last("joints"))
        goal = stopped + 0.03 * (move.goal - stopped) / np.abs(move.goal - stopped).max()

        def plan():
            with suppress(HolocellError):
                return client.plan_move(goal)

        planned = wait_until(plan, "the planner to hear the arm")
        record_property("plans again after", f"{time.monotonic() - restored:.1f} s")
        move.client.close()
        wait_until(lambda: not client.in_control(), "control to be free")
        assert cell.arm.travel(rested + 0.05) < 1e-3, "the arm moved again by itself"
        assert np.abs(stopped - move.goal).max() > UNDER_WAY, "the arm went on to its goal"
        for tries_left in reversed(range(5)):
            try:
                client.execute(planned, lambda: True, confirm_unseen=True)
                break
            except MotionRefusedError as error:
                # A busy machine's timeout is excused, and a gate that has yet to find a host again.
                if not tries_left or not re.search("silent|out of reach", str(error)):
                    raise
                wait_until(cell.arm.is_still, "the arm to rest")
                planned = plan()
    wait_until(lambda: np.abs(cell.arm.last("joints") - goal).max() < 2e-3, "the arm to arrive")
    assert cell.arm.last("collisions") == 0


def hold_cut(since, length=CUT):
    time.sleep(max(0.0, since + length - time.monotonic()))


def doctor(cell, host, **environment):
    command = [sys.executable, "-m", "holocell", "doctor", "--name=bay", "--json"]
    process = cell.network.start(host, command, cell.hidden, environment, stdout=subprocess.PIPE)
    checks = json.loads(process.communicate()[0])["checks"]
    return [check for check in checks if check["area"] != "install"]


def test_each_node_runs_on_the_host_of_its_part(cell):
    places = {"mapper": "mapping", "planner": "mapping", "motion_gate": "arm", "sim_arm": "arm"}
    for node, host in (places | {"bridge": "bridge"}).items():
        assert urlsplit(master.lookupNode(f"/bay/{node}")).hostname == ADDRESS[host]


def test_the_bridge_serves_meshes_that_its_host_does_not_have(cell):
    uri = next(fromstring(master.getParam("/bay/robot_description")).iter("mesh")).get("filename")
    served = cell.network.get(f"/robot/file?uri={quote(uri)}")
    assert served == Path(unquote(urlsplit(uri).path)).read_bytes()


@pytest.mark.parametrize(
    ("host", "mode", "causes"),
    [
        ("headset", "try", ["hold-to-run went silent"]),
        ("headset", "automatic", ["head is not tracked"]),
        ("bridge", "try", ["hold-to-run went silent"]),
        ("arm", "try", ["hold-to-run went silent"]),
        ("arm", "automatic", ["head is not tracked"]),
        ("mapping", "try", ["is out of reach"]),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_cut_stops_the_arm_and_the_cell_recovers(cell, host, mode, causes, record_property):
    with under_way(cell, mode, 0.1 if host == "mapping" else 0.25) as move:
        with cell.network.cut(host) as since:
            rested = watch_stop(cell, since, causes, record_property)
            hold_cut(since)
            check_loop(cell, since, record_property)
        check_recovery(cell, move, rested, record_property)


def test_no_move_starts_while_the_mapping_host_is_cut_off(cell):
    with cell.network.client("bay") as client:
        goal = np.array(cell.arm.last("joints"))
        goal[0] += 0.02
        plan = client.plan_move(goal)
        with cell.network.cut("mapping") as since:
            hold_cut(since)
            with pytest.raises(MotionRefusedError, match="mapping host is out of reach"):
                client.execute(plan, lambda: True, confirm_unseen=True)

        def moves():
            with suppress(MotionRefusedError):
                client.execute(plan, lambda: True, confirm_unseen=True)
                return True

        wait_until(moves, "the gate to find the host again")


def test_stop_works_without_the_master(cell, record_property):
    with under_way(cell) as move:
        with cell.network.cut("master") as since:
            hold_cut(since, 1.0)
            asked = time.monotonic()
            move.client.stop()
            rested = watch_stop(cell, asked, ["the operator stopped it"], record_property)
            wait_until(lambda: move.error, "the operator to be told, which follows a line of log", 20)
            hold_cut(since)
            check_loop(cell, since, record_property)
        check_recovery(cell, move, rested, record_property)


def test_stop_works_past_a_caller_that_was_cut_off_as_it_connected(cell, record_property):
    gate = urlsplit(master.lookupService("/bay/stop"))
    with under_way(cell) as move, socket.create_connection((gate.hostname, gate.port)):
        asked = time.monotonic()
        move.client.stop()
        watch_stop(cell, asked, ["the operator stopped it"], record_property)


def test_the_cell_recovers_from_a_cut_that_outlasts_the_timeouts_of_rospy(cell, record_property):
    with under_way(cell) as move:
        with cell.network.cut("arm") as since:
            rested = watch_stop(cell, since, ["hold-to-run went silent"], record_property)
            [fault] = [check for check in doctor(cell, "mapping") if check["status"] == "problem"]
            assert f"{ADDRESS['arm']} cannot be reached" in fault["what"] and "motion_gate" in fault["what"]
            hold_cut(since, float(os.environ.get("HOLOCELL_LONG_CUT", 90)))
            check_loop(cell, since, record_property)
        check_recovery(cell, move, rested, record_property)


def test_the_doctor_reads_the_clock_of_each_host(cell):
    # Namespaces share one clock, so a node with a fast one stands for a host.
    fast = "import rospy, time; time.time = lambda now=time.time: now() + 0.4; rospy.init_node('fast')"
    with cell.network.running("headset", sys.executable, "-c", f"{fast}; rospy.spin()"):
        wait_until(lambda: "/fast" in dict(master.getSystemState()[0])["/rosout"], "the node")
        checks = doctor(cell, "arm")
    [fault] = [check for check in checks if check["status"] != "ok"]
    assert f"the clock of {ADDRESS['headset']}" in fault["what"] and "ahead" in fault["what"]
    assert sum(check["area"] == "clocks" for check in checks) == 4
    assert any("6 joints" in check["what"] for check in checks)


def test_the_doctor_finds_a_host_that_calls_itself_loopback(cell):
    faults = [check["what"] for check in doctor(cell, "arm", ROS_IP="127.0.0.1") if check["status"] != "ok"]
    assert len(faults) == 1 and "cannot call back" in faults[0]


def test_the_gate_follows_a_new_launch_of_the_parameters(cell):
    """And if only the mapping part is told of people, the arm does not move unwatched."""
    gate, bridge = (master.lookupNode(f"/bay/{node}") for node in ("motion_gate", "bridge"))
    cell.launch_mapping(people="true")

    def is_new(node, old):
        with suppress(rosgraph.MasterError):
            return master.lookupNode(f"/bay/{node}") != old

    wait_until(lambda: is_new("motion_gate", gate) and is_new("bridge", bridge), "the nodes to restart")
    with cell.network.client("bay") as client:
        client.wait_until_ready()
        joints = np.array(list(client.joints().values()))
        plan = client.plan_move(cell.home, start=joints)
        with pytest.raises(MotionRefusedError, match="speed limit from separation"):
            client.execute(plan, lambda: True, confirm_unseen=True)
