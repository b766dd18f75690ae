"""What the browser tests share. The page's policy bars eval, so give `wait_for_function` a function."""

import hashlib
import os
import shutil
import time
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import pytest

from benchmarks.bridge.crowding import ON_SCREEN
from holocell.cli.demo_launch import LaunchedCell, launched_cell
from holocell.client import CellClient
from holocell.robot.loading import DEMO_ARM, load_robot
from holocell.sim.headset import rough_seed, walk
from holocell.sim.world import cluttered_world

ROOT = Path(__file__).parents[2]
TIMEOUT = int(os.environ.get("HOLOCELL_TEST_TIMEOUT", 90))
NAME = "cell"


@dataclass
class RunningCell:
    """cell.launch with the demo arm in simulated room 0, under a master of its own."""

    launch: LaunchedCell
    client: CellClient
    folder: Path

    @classmethod
    @contextmanager
    def launched(cls, folder, page):
        """Open the cell in `folder`/cell, or start one there."""
        arguments = {"name": NAME, "cell": folder / "cell", "page": page}
        arguments["settings"] = ROOT / "test/ros/patient.yaml"
        with pytest.MonkeyPatch.context() as patch:
            for name in ("ROS_MASTER_URI", "ROS_HOSTNAME", "ROS_NAMESPACE"):
                patch.delenv(name, raising=False)
            patch.setenv("ROS_IP", "127.0.0.1")
            patch.setenv("ROS_HOME", str(folder / "ros"))
            with launched_cell(arguments, folder / "launch.log", usual_ports=False) as launch:
                launch.wait_for_bridge()
                with CellClient(launch.url, NAME, TIMEOUT, name="tester") as client:
                    client.wait_until_ready()
                    yield cls(launch, client, folder / "cell")

    @property
    def page_url(self):
        return self.launch.page_url

    @cached_property
    def world(self):
        """The simulator's truth."""
        return cluttered_world(load_robot(DEMO_ARM), 0)


def saved_cell_folder(scratch, page):
    """Return a scanned cell, which is kept until the code that makes it changes."""
    parts = ("sim", "mapping", "referencing", "workspace", "settings")
    sources = [DEMO_ARM, *(path for part in parts for path in (ROOT / "src/holocell" / part).rglob("*.py"))]
    cache = ROOT / ".build/saved-cell"
    kept = cache / hashlib.sha256(b"".join(path.read_bytes() for path in sorted(sources))).hexdigest()[:16]
    if not kept.is_dir():
        (scratch := scratch / "scanning").mkdir()
        with RunningCell.launched(scratch, page) as cell:
            cell.client.joints()
            cell.client.scan(walk(cell.world, 0, 48))
            cell.client.find_arm(rough_seed(cell.world, 0))
            cell.client.build_scene()
        shutil.rmtree(cache, ignore_errors=True)
        shutil.copytree(cell.folder, cache / "partial").rename(kept)
    return kept


def control(page, name):
    """Return the panel's control with this id."""
    return page.locator(f'[data-id="{name}"]')


def wait_until(condition, page=None):
    """Return the condition's first true value. With `page`, Playwright's handlers run meanwhile."""
    deadline = time.monotonic() + TIMEOUT
    while not (value := condition()):
        assert time.monotonic() < deadline, "the condition never came true"
        page.wait_for_timeout(50) if page else time.sleep(0.05)
    return value


def wait_until_opened(page):
    """Wait until the page has heard enough of a mapped cell to choose its first step."""
    page.wait_for_function("() => ['workflow', 'gate', 'scene'].every(name => holocell.cell[name].value)")


def pixel_of(page, point, frame="base"):
    """Return where on the window a point of the `base` or `scan` frame is drawn."""
    return page.evaluate(ON_SCREEN, [[float(value) for value in point], frame])
