"""The page's script time for each frame, while a waypoint is dragged in a crowded cell."""

import math
import os
import shutil
import subprocess
import tempfile
from collections.abc import Iterator
from pathlib import Path
from unittest import mock

from benchmarks.bridge import crowding
from benchmarks.row import Row
from holocell.cli.demo_launch import LaunchedCell, launched_cell
from holocell.cli.output import warn
from holocell.client import CellClient
from holocell.robot.loading import DEMO_ARM, load_robot
from holocell.sim.headset import rough_seed, walk
from holocell.sim.world import cluttered_world

_WEB = Path(__file__).parents[2] / "web"
_TIMEOUT = 120
_TARGET_MS = 4.0
_FOREIGN = ("ROS_MASTER_URI", "ROS_HOSTNAME", "ROS_NAMESPACE")
_SOFTWARE_WEBGL = ["--use-angle=swiftshader", "--enable-unsafe-swiftshader", "--ignore-gpu-blocklist"]
_WAYPOINTS = [(0.6, y / 10, 0.6) for y in range(-2, 3)]


def rows(full: bool) -> Iterator[Row]:
    """Scan a simulated cell, crowd it, and drive its page in Chromium."""
    if not (shutil.which("chromium") and shutil.which("node") and (_WEB / "node_modules").is_dir()):
        warn(["bridge: page_script_ms is skipped. It needs Chromium, Node.js and `npm ci` in web/."])
        return
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        subprocess.run(["node", _WEB / "tools/build.mjs", folder / "page"], check=True)
        environment = {key: value for key, value in os.environ.items() if key not in _FOREIGN}
        arguments = {"name": "cell", "cell": folder / "cell", "page": folder / "page"}
        with (
            mock.patch.dict(os.environ, environment | {"ROS_IP": "127.0.0.1", "ROS_HOME": name}, clear=True),
            launched_cell(arguments, folder / "launch.log", usual_ports=False) as launch,
        ):
            launch.wait_for_bridge()
            with CellClient(launch.url, "cell", _TIMEOUT) as client:
                client.wait_until_ready()
                _map(client)
                frames, milliseconds = _script_time(launch, client, 600 if full else 200)
    yield Row("bridge.page_script_ms", frames, milliseconds, f"< {_TARGET_MS:g}", milliseconds < _TARGET_MS)


def _map(client: CellClient) -> None:
    world = cluttered_world(load_robot(DEMO_ARM), 0)
    client.joints()
    client.scan(walk(world, 0, 24))
    client.find_arm(rough_seed(world, 0))
    client.build_scene()


def _script_time(launch: LaunchedCell, client: CellClient, moves: int) -> tuple[int, float]:
    """Return the frames drawn, and the mean CPU time of all scripts for each: input and messages too [ms]."""
    from playwright.sync_api import sync_playwright

    for place in _WAYPOINTS:
        client.program.add(place)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=_SOFTWARE_WEBGL)
        page = browser.new_page(viewport={"width": 900, "height": 400})
        page.set_default_timeout(_TIMEOUT * 1000)
        page.add_init_script(crowding.SPARE_THE_RASTERISER)
        page.goto(launch.page_url)
        page.wait_for_function("() => window.holocell?.cell.voxels.size && holocell.cell.workflow.value")
        page.evaluate("() => { holocell.step.value = 'find'; }")
        page.wait_for_function("() => window.mostPoints > 10000")
        session = page.context.new_cdp_session(page)
        session.send("Performance.enable", {"timeDomain": "threadTicks"})

        def spent() -> tuple[int, float]:
            metrics = {
                each["name"]: each["value"] for each in session.send("Performance.getMetrics")["metrics"]
            }
            return page.evaluate("() => holocell.stage.renderer.info.render.frame"), metrics["ScriptDuration"]

        def circle(count: int) -> None:
            for move in range(count):
                page.mouse.move(x + 20 * math.sin(move / 10), y + 10 * math.cos(move / 10))

        with crowding.crowded(client, launch.master_uri):
            page.wait_for_function(f"() => window.mostPoints >= {crowding.POINTS}")
            page.wait_for_function(f"() => holocell.cell.voxels.size >= {crowding.VOXELS}")
            page.locator('[data-id="step-program"]').click()
            x, y = page.evaluate(crowding.ON_SCREEN, [list(_WAYPOINTS[2]), "base"])
            revision = client.latest("program", "holocell/Program")["revision"]
            page.mouse.move(x, y)
            page.mouse.down()
            circle(30)
            first, before = spent()
            circle(moves)
            last, after = spent()
            page.mouse.up()
            if client.latest("program", "holocell/Program")["revision"] == revision:
                raise RuntimeError("the drag moved no waypoint, so nothing was measured")
    return last - first, 1000 * (after - before) / (last - first)
