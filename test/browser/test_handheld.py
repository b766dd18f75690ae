"""The hand-held robots: drawing against a real draw.launch, and the dose's colours from a stand-in."""

import os
import subprocess

import numpy as np
import pytest
from browser.emulator import Headset, moved
from browser.harness import TIMEOUT, control, pixel_of, wait_until, wait_until_opened
from browser.stand_in import stand_in
from playwright.sync_api import expect

from holocell.cli.demo_launch import LaunchedCell, _free_port
from holocell.client import CellClient

_LINE = '<svg xmlns="http://www.w3.org/2000/svg" width="200mm" height="100mm" viewBox="0 0 200 100">'
_LINE += '<path d="M20 50H180 M20 10V90" stroke="black"/></svg>'
_PATIENT = "{drawing: {pose_timeout: 1, plane_timeout: 1}, rig: {quiet: 1}}"
_ON_A_TABLE = np.array([0.5, 0.2, 0.8])
_STAND_OFF = np.array([0, 0, 0.235])
_COLOURS = """() => [...holocell.stage.scan.getObjectByName("work").children
    .find(part => part.geometry?.attributes.color)?.geometry.attributes.color.array ?? []]"""


@pytest.fixture(scope="module")
def drawing(built_page, tmp_path_factory):
    """draw.launch, which has no arm, and the way to read its state."""
    folder, master, port = tmp_path_factory.mktemp("drawing"), _free_port(0), _free_port(0)
    (folder / "line.svg").write_text(_LINE)
    (folder / "patient.yaml").write_text(_PATIENT)
    arguments = {"drawing": folder / "line.svg", "settings": folder / "patient.yaml", "sim_user": "false"}
    arguments |= {"work_pose": "{},{},{},0,0,0".format(*_ON_A_TABLE), "port": port, "page": built_page}
    command = ["roslaunch", "--skip-log-check", "--sigint-timeout=0.5", f"--port={master}"]
    command += ["holocell", "draw.launch", *(f"{name}:={value}" for name, value in arguments.items())]
    uri, log = f"http://127.0.0.1:{master}", folder / "launch.log"
    environment = {name: value for name, value in os.environ.items() if name != "ROS_HOSTNAME"}
    environment |= {"ROS_MASTER_URI": uri, "ROS_IP": "127.0.0.1", "ROS_HOME": str(folder)}
    with log.open("wb") as out, subprocess.Popen(command, env=environment, stdout=out, stderr=out) as process:
        try:
            (launch := LaunchedCell(process, uri, port, log)).wait_for_bridge()
            with CellClient(launch.url, "cell", TIMEOUT) as client:
                yield launch, lambda: client.latest("handheld/state", "holocell/HandheldState")
        finally:
            process.terminate()


def _is_at(state, place):
    return np.linalg.norm([state["robot_pose"]["position"][axis] for axis in "xyz"] - place) < 0.005


def test_a_mouse_draws_and_all_that_should_lets_go_of_the_trigger(drawing, open_page, screenshot):
    launch, state = drawing
    page = open_page(launch)
    control(page, "carry").click()
    expect(page.locator("#notices")).to_be_empty()
    expect(page.locator("nav button, [data-id=take-control]")).to_have_count(0)

    spot = _ON_A_TABLE + np.array([0.1, 0.05, 0])
    wait_until(lambda: page.mouse.move(*pixel_of(page, spot, "scan")) or _is_at(state(), spot + _STAND_OFF))
    assert not state()["trigger"]
    page.mouse.down()
    wait_until(lambda: state()["progress"] > 0.05, page)
    for let_go in (
        page.mouse.up,
        lambda: page.evaluate("() => dispatchEvent(new Event('blur'))"),
        lambda: page.keyboard.press("Escape"),
        lambda: page.evaluate("() => holocell.cell.link.ros.close()"),
    ):
        wait_until(lambda: state()["trigger"], page)
        let_go()
        wait_until(lambda: not state()["trigger"], page)
        page.mouse.up()
        page.mouse.down()
    page.mouse.up()

    expect(control(page, "carry")).to_be_enabled()
    expect(control(page, "carry")).to_have_attribute("aria-pressed", "false")
    control(page, "mode-robot").click()
    wait_until(lambda: state()["mode"] == "robot", page)
    control(page, "view-heat").click()
    page.wait_for_function("() => holocell.stage.scan.getObjectByName('heat/0')?.count > 0")
    screenshot(page, "draw")
    control(page, "restart").click()
    control(page, "restart-yes").click()
    wait_until(lambda: state()["progress"] == 0, page)


def test_a_controller_carries_the_robot(drawing, open_page):
    launch, state = drawing
    headset = Headset(open_page, launch, draws_all=False)
    headset.read("xr.device.primaryInputMode = 'controller'")
    headset.read("xr.device.controllers.left.connected = false")
    wait_until(lambda: headset.shows("scan"), headset.page)
    headset.press("carry")

    room_from_scan = np.reshape(headset.read("holocell.stage.scan.matrix.elements"), (4, 4)).T
    wanted = _ON_A_TABLE + np.array([0.05, 0.03, 0]) + _STAND_OFF
    handle = moved(room_from_scan, wanted + np.array([0, 0, 0.095]))
    headset.read(f"void xr.device.controllers.right.position.set(...{handle.tolist()})")
    headset.read("void xr.device.controllers.right.quaternion.set(-Math.SQRT1_2, 0, 0, Math.SQRT1_2)")
    wait_until(lambda: _is_at(state(), wanted), headset.page)
    headset.do("pinch", True)
    wait_until(lambda: state()["trigger"], headset.page)
    headset.do("pinch", False)
    wait_until(lambda: not state()["trigger"], headset.page)


def test_a_dose_takes_only_the_changes_that_are_its_own(saved_cell, open_page):
    page = open_page(saved_cell)
    wait_until_opened(page)
    blue, green, red = [0, 0, 1], [0, 1, 0], [1, 0, 0]
    with stand_in(saved_cell) as say:

        def paint(topic, revision, colours, indices=()):
            rgb = [255 * part for colour in colours for part in colour]
            fields = {"shape_id": "a", "revision": revision, "indices": indices, "rgb": rgb}
            say(f"handheld/{topic}", "holocell/WorkColours", **fields)

        def shows(*colours):
            wait_until(lambda: page.evaluate(_COLOURS) == pytest.approx(np.ravel(colours).tolist()), page)

        say("handheld/state", "holocell/HandheldState", task="spray", activity="ready", progress=0.25)
        say(
            "handheld/shape",
            "holocell/WorkShape",
            id="a",
            vertices=[*red, *green, *blue],
            triangles=[0, 1, 2],
        )
        paint("colours", 1, [blue] * 3)
        control(page, "step-handheld").click()
        expect(page.locator("#controls")).to_contain_text("Coverage25%")
        shows(blue, blue, blue)
        paint("colour_changes", 1, [green, red], [0, 2])
        shows(green, blue, red)
        paint("colours", 2, [green] * 3)
        shows(green, green, green)
