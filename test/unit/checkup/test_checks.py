import os
import socket
import threading
import time
from pathlib import Path
from xmlrpc.server import SimpleXMLRPCRequestHandler, SimpleXMLRPCServer

import pytest

from holocell.checkup.clocks import check_clocks, compare_clock
from holocell.checkup.graph import check_cell, survey
from holocell.checkup.install import check_libraries
from holocell.checkup.ports import check_port, check_serial
from holocell.checkup.ros_api import RosApi


@pytest.fixture
def master():
    """A master that is also every node of its own, but for those in `elsewhere`."""

    class Handler(SimpleXMLRPCRequestHandler):
        def date_time_string(self, timestamp=None):
            return super().date_time_string(time.time() + server.ahead)

    server = SimpleXMLRPCServer(("127.0.0.1", 0), Handler, logRequests=False)
    server.uri = f"http://127.0.0.1:{server.server_address[1]}"
    server.environment = {"ROS_MASTER_URI": server.uri, "ROS_IP": "127.0.0.1"}
    server.ahead, server.state, server.parameters, server.elsewhere = 0, [[], [], []], {}, {}
    for name, call in {
        "getPid": lambda _: [1, "", 1],
        "getSystemState": lambda _: [1, "", server.state],
        "lookupNode": lambda _, node: [1, "", server.elsewhere.get(node, server.uri)],
        "getParam": lambda _, key: [1 if key in server.parameters else -1, "", server.parameters.get(key, 0)],
    }.items():
        server.register_function(call, name)
    threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
    yield server
    server.shutdown()
    server.server_close()


@pytest.fixture
def silent_uri():
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        yield f"http://127.0.0.1:{held.getsockname()[1]}"


def statuses(findings):
    return [finding.status for finding in findings]


def test_a_library_that_lacks_a_system_library_names_the_package(tmp_path, monkeypatch):
    (tmp_path / "needs_gl.py").write_text("raise OSError('libGL.so.1: cannot open shared object file')")
    monkeypatch.syspath_prepend(tmp_path)
    [finding] = check_libraries(["json", "needs_gl"])
    assert finding.status == "problem" and "apt install libgl1" in finding.mend


def test_no_local_master_is_normal_before_a_launch(silent_uri):
    graph = survey({"ROS_MASTER_URI": silent_uri, "ROS_IP": "127.0.0.1"})
    assert statuses(graph.findings) == ["ok"] and graph.master is None


@pytest.mark.parametrize("uri", ["localhost:11311", "http://localhost", "http://localhost:port"])
def test_a_malformed_master_uri_is_a_problem(uri):
    [finding] = survey({"ROS_MASTER_URI": uri}).findings
    assert finding.status == "problem" and "http://HOST:PORT" in finding.what


def test_an_address_that_is_not_ours_is_a_problem(master):
    finding = survey(master.environment | {"ROS_IP": "192.0.2.1"}).findings[0]
    assert finding.status == "problem" and "ROS_IP is 192.0.2.1" in finding.what


def test_a_dead_driver_is_named_and_leaves_the_cell_without_joints(master, silent_uri):
    master.state = [
        [["/cell/joint_states", ["/driver"]]],
        [["/cell/joint_states", ["/cell/motion_gate"]]],
        [],
    ]
    assert statuses(check_cell(survey(master.environment), "cell")) == ["ok"]
    master.elsewhere["/driver"] = silent_uri
    graph = survey(master.environment)
    assert "/driver" in graph.findings[-1].what and "rosnode cleanup" in graph.findings[-1].mend
    [finding] = check_cell(graph, "cell")
    assert finding.status == "problem" and "nothing publishes /cell/joint_states" in finding.what


def test_simulated_time_with_no_clock_is_a_problem(master):
    assert statuses(check_clocks(survey(master.environment))) == ["ok"]
    master.parameters["/use_sim_time"] = True
    assert "problem" in statuses(check_clocks(survey(master.environment)))


@pytest.mark.parametrize(("ahead", "status", "word"), [(0, "ok", "ms"), (-7.4, "problem", "behind")])
def test_a_clock_is_compared_through_its_answers(master, ahead, status, word):
    master.ahead = ahead
    finding = compare_clock(RosApi(master.uri))
    assert finding.status == status and word in finding.what
    offset, doubt = (int(word) for word in finding.what.split() if word.isdigit())
    assert abs(offset - abs(ahead) * 1000) <= doubt + 1


def test_a_taken_port_is_a_problem_unless_the_cell_has_it(master):
    arguments = ("port", *master.server_address, socket.SOCK_STREAM)
    assert "taken" in check_port(*arguments, None).what
    assert check_port(*arguments, "/cell/bridge").status == "ok"
    assert check_port("port", "192.0.2.1", 0, socket.SOCK_STREAM, None).status == "problem"


def test_a_serial_port_must_be_a_device(tmp_path):
    ends = os.openpty()
    paths = [Path(os.ttyname(ends[1])), tmp_path / "absent", tmp_path]
    assert statuses(map(check_serial, paths)) == ["ok", "problem", "problem"]
    for end in ends:
        os.close(end)
