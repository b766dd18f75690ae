"""One cell, with the master, each part and the headset on a host of their own."""

import json
import os
import socket
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path
from urllib.parse import quote, unquote, urlsplit
from xml.etree.ElementTree import fromstring

import numpy as np
import pytest
import rosgraph
from machines.bay import check_loop, check_recovery, hold_cut, launched_bay, under_way, watch_stop
from machines.network import ADDRESS, MASTER, wait_until

from holocell.errors import MotionRefusedError

pytestmark = pytest.mark.timeout(900)
master = rosgraph.Master("/test", MASTER)


@pytest.fixture(scope="module")
def cell(network):
    with launched_bay(network) as bay:
        yield bay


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
        ("headset", "guide", ["the hand"]),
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
