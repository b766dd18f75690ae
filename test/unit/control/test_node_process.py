import os
import signal
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest

LAUNCH = Path(__file__).parents[3] / "launch"
LAUNCHER = """import subprocess, sys
sys.exit(subprocess.call([sys.executable, "-c", "from holocell.nodes.process import run; run('node')"]))"""


@pytest.mark.parametrize(
    ("parent", "vital", "node", "status"),
    [
        ("roslaunch", "1", "def main(): raise SystemExit(1)", -signal.SIGTERM),
        ("roslaunch", "1", "import what_is_not_installed", -signal.SIGTERM),
        ("roslaunch", "1", "def main(): raise ValueError('a crash at work')", 1),
        ("roslaunch", "1", "def main(): raise KeyboardInterrupt", 0),
        ("roslaunch", "", "def main(): raise SystemExit(1)", 1),
        ("a_shell", "1", "def main(): raise SystemExit(1)", 1),
    ],
)
def test_only_a_vital_node_that_cannot_start_ends_its_launch(tmp_path, parent, vital, node, status):
    (tmp_path / parent).write_text(LAUNCHER)
    (tmp_path / "node.py").write_text(node)
    environment = os.environ | {"HOLOCELL_VITAL": vital}
    ended = subprocess.run([sys.executable, parent], cwd=tmp_path, env=environment, capture_output=True)
    assert ended.returncode == status
    assert (b"so the launch ends" in ended.stderr) == (status < 0)


def test_every_node_of_a_cell_respawns():
    nodes = [*ElementTree.parse(LAUNCH / "cell.launch").iter("node")]
    assert {node.get("respawn") for node in nodes} == {"true"}
