import os
import socket

import pytest
from machines.network import Network


@pytest.fixture(scope="session")
def network(tmp_path_factory):
    state = os.environ.get("HOLOCELL_NAMESPACES", "run this as `./run test machines`")
    if state != "made":
        pytest.skip(f"no network namespaces: {state}")
    assert [name for _, name in socket.if_nameindex()] == ["lo"], "this is a real machine's network"
    return Network(tmp_path_factory.mktemp("hosts"))


def pytest_terminal_summary(terminalreporter):
    for report in terminalreporter.getreports("passed"):
        for name, figure in report.user_properties:
            terminalreporter.write_line(f"{report.head_line}: {name} {figure}")
