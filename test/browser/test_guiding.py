"""Guiding the arm with a mouse."""

import numpy as np
import pytest
from browser.harness import control, pixel_of, wait_until
from playwright.sync_api import expect

from holocell.robot.loading import DEMO_ARM, load_robot

_LIFT = np.array([0, 0, 0.08])


def test_a_mouse_guides_the_arm_and_the_motion_is_saved(saved_cell, open_page, screenshot):
    client, robot = saved_cell.client, load_robot(DEMO_ARM)
    wait_until(lambda: not client.in_control())
    page = open_page(saved_cell)

    def joints():
        return np.array([client.joints()[name] for name in robot.joint_names])

    def tool():
        return robot.tip_pose(joints())[:3, 3]

    def sphere_height():
        return client.guide.state()["sphere"]["position"]["z"]

    def lift_the_tool():
        page.mouse.move(*pixel_of(page, start))
        client.guide.state(lambda state: state["sphere_state"] == "in_reach")
        page.mouse.down()
        client.guide.state(lambda state: state["sphere_state"] == "held")
        page.keyboard.down("Shift")
        page.mouse.move(*pixel_of(page, start + _LIFT))
        page.keyboard.up("Shift")

    control(page, "step-guide").click()
    expect(control(page, "guide-gain")).to_be_visible()
    start = tool()

    lift_the_tool()
    wait_until(lambda: sphere_height() > start[2] + 0.9 * _LIFT[2], page)
    screenshot(page, "guide-virtual")
    page.mouse.up()
    wait_until(lambda: sphere_height() == pytest.approx(start[2], abs=1e-3), page)
    assert tool() == pytest.approx(start, abs=1e-4), "the real arm moved for a page with no control"

    control(page, "take-control").click()
    control(page, "guide-mode").click()
    control(page, "guide-unseen").click()
    expect(control(page, "guide-unseen")).to_have_attribute("aria-pressed", "true")
    control(page, "guide-record").click()
    expect(control(page, "guide-pause")).to_be_visible()
    lift_the_tool()
    wait_until(lambda: np.linalg.norm(tool() - start - _LIFT) < 0.01, page)
    assert client.guide.state()["sphere_state"] == "held"
    page.evaluate("() => { holocell.isAttended.value = false; holocell.isAttended.value = true; }")
    client.guide.state(lambda state: state["sphere_state"] != "held")
    wait_until(lambda: client.gate.state()["state"] == "idle", page)
    page.mouse.up()

    opened = client.latest("program", "holocell/Program")["name"]
    control(page, "guide-save").click()
    expect(control(page, "step-run")).to_have_attribute("aria-pressed", "true")
    expect(control(page, "approve")).to_be_visible()
    wait_until(lambda: client.gate.state()["mode"] == "try", page)
    wait_until(lambda: client.latest("plan", "holocell/Plan")["program"].startswith("recording"), page)
    path = client.latest("plan", "holocell/Plan")["tool_path"]
    assert min(point["z"] for point in path) == pytest.approx(start[2], abs=0.01)
    assert path[-1]["z"] == pytest.approx(start[2] + _LIFT[2], abs=0.01)

    page.evaluate("name => holocell.cell.editProgram({action: 'open', name})", opened or "main")
    control(page, "release-control").click()
    wait_until(lambda: not client.in_control(), page)
