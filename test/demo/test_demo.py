import json
import os
import signal
import subprocess
import sys
import uuid
from pathlib import Path

import psutil
import pytest
from PIL import Image

from holocell.client import CellClient
from holocell.workspace.cell import open_cell


@pytest.fixture
def demo(tmp_path):
    """Start the demo; `survivors` lists what is left of it, told by a mark in its environment."""
    mark, started = uuid.uuid4().hex, []

    def start(*options):
        command = [sys.executable, "-m", "holocell", "demo", "--out", tmp_path / "a demo", *options]
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
        # A shell's background job would hand down that Ctrl-C is ignored.
        pipes["preexec_fn"] = lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)
        started.append(subprocess.Popen(command, env=os.environ | {"DEMO_TEST": mark}, **pipes))
        return started[-1]

    def survivors():
        processes = psutil.process_iter(["environ"])
        return [process for process in processes if (process.info["environ"] or {}).get("DEMO_TEST") == mark]

    start.survivors = survivors
    yield start
    for process in survivors():
        process.kill()


def read_until(process, text):
    said = ""
    for line in process.stderr:
        if text in line:
            return line
        said += line
    pytest.fail(f"the demo ended early:\n{said}{process.stdout.read()}")


def test_the_live_demo_does_the_job_stays_up_and_leaves_nothing_behind(demo):
    process = demo("--live", "--json")
    url = read_until(process, "Its bridge is ").split("Its bridge is ")[1].split()[0].rstrip(".")
    with CellClient(url, "demo") as cell:
        assert len(cell.joints()) == 6
    assert len(demo.survivors()) > 8

    process.send_signal(signal.SIGINT)
    result = json.loads(process.communicate()[0])
    assert process.returncode == 0
    assert demo.survivors() == []
    assert result["executed"] is True
    assert result["collisions"] == 0
    assert result["blocked_by"] == ["post"]
    assert result["base_error_m"] < 0.008
    assert result["goal_error"] < 0.003
    assert len(Image.open(result["picture"]).getcolors(1 << 24)) > 1000
    assert open_cell(Path(result["cell"])).scene.revision == 1


def test_killing_the_demo_ends_the_cell(demo):
    process = demo()
    read_until(process, "Starting the cell")
    others = [each for each in demo.survivors() if each.pid != process.pid]
    assert len(others) > 8
    process.kill()
    process.wait()
    psutil.wait_procs(others, timeout=30)
    assert demo.survivors() == []
