"""The whole job with a mouse, from an empty cell to a moved arm, judged by the simulator's truth."""

import numpy as np
import pytest
from browser.harness import control, pixel_of, wait_until
from playwright.sync_api import expect

from holocell.client._messages import matrix_of
from holocell.geometry.transforms import apply
from holocell.workspace.cell import open_cell


@pytest.mark.timeout(600)
def test_from_scan_to_motion(fresh_cell, open_page, screenshot):
    cell, page = fresh_cell, open_page(fresh_cell, viewport={"width": 1100, "height": 680})
    for step in (_scan, _find_the_arm, _build_the_map, _edit_the_map):
        step(cell, page)
        screenshot(page, f"flow{step.__name__.replace('_', '-')}")
    goal = _place_a_waypoint(cell, page)
    screenshot(page, "flow-program")
    _run(cell, page, goal, screenshot)


def _run(cell, page, goal, screenshot):
    start = _tool(cell)
    control(page, "program-plan").click()
    expect(control(page, "approve")).to_be_visible()
    screenshot(page, "flow-preview")
    if control(page, "confirm-unseen").count():
        control(page, "confirm-unseen").click()
    control(page, "approve").click()
    control(page, "hold-to-run").hover()
    assert cell.client.gate.state()["state"] == "waiting"
    assert np.linalg.norm(_tool(cell) - start) < 1e-6
    _hold_to_the_end(cell, page)
    wait_until(lambda: np.linalg.norm(_tool(cell) - goal) < 0.002, page)
    assert np.linalg.norm(goal - start) > 0.1
    assert cell.client.latest("sim/collisions", "std_msgs/UInt32")["data"] == 0
    screenshot(page, "flow-arrived")


def _scan(cell, page):
    control(page, "walk").click()
    for frames in (24, 48):
        wait_until(lambda n=frames: cell.client.latest("scan/status", "holocell/ScanStatus")["frames"] >= n)
    _expect_step(page, "find")


def _find_the_arm(cell, page):
    truth = cell.world.scan_from_base
    page.mouse.click(*pixel_of(page, apply(truth, np.array([0, 0, 0.1])), "scan"))
    control(page, "find-seeded").click()
    expect(control(page, "build-map")).to_be_enabled()
    found = matrix_of(cell.client.latest("fit", "holocell/Fit")["scan_from_base"])
    assert np.abs(found - truth).max() < 0.02


def _build_the_map(cell, page):
    control(page, "build-map").click()
    _expect_step(page, "edit")
    assert len(cell.client.scene.voxels()) > 1000


def _edit_the_map(cell, page):
    before = len(cell.client.scene.voxels())
    page.wait_for_function("count => holocell.cell.voxels.size === count", arg=before)
    control(page, "voxel-add").click()
    page.mouse.click(*pixel_of(page, (0.3, -0.6, 0)))
    wait_until(lambda: len(cell.client.scene.voxels()) == before + 1, page)
    control(page, "edit-undo").click()
    wait_until(lambda: len(cell.client.scene.voxels()) == before, page)

    control(page, "edit-zones").click()
    control(page, "zone-add-box").click()
    page.mouse.click(*pixel_of(page, (0, -0.7, 0)))
    expect(control(page, "zone-name")).to_be_visible()
    wait_until(lambda: len(open_cell(cell.folder).scene.zones) == 1, page)


def _place_a_waypoint(cell, page):
    """One at the tool, and one level with it, which is then dragged. Returns where that one is."""

    def is_last_at(place):
        waypoints = cell.client.latest("program", "holocell/Program")["waypoints"]
        return waypoints and np.linalg.norm(matrix_of(waypoints[-1]["pose"])[:3, 3] - place) < 0.01

    tool = _tool(cell)
    first, second = tool + np.array([(-0.1, -0.15, 0), (-0.15, -0.25, 0)])
    control(page, "next").click()
    control(page, "waypoint-at-tool").click()
    expect(page.locator('[data-id^="waypoint:"]')).to_have_count(1)
    control(page, "place-air").click()
    page.mouse.click(*pixel_of(page, first))
    wait_until(lambda: is_last_at(first), page)
    expect(page.locator('[data-id^="waypoint:"]')).to_have_count(2)
    page.mouse.down()
    page.mouse.move(*pixel_of(page, second), steps=2)
    page.mouse.up()
    wait_until(lambda: is_last_at(second), page)
    assert cell.client.program.problems() == ["", ""]
    return matrix_of(cell.client.latest("program", "holocell/Program")["waypoints"][-1]["pose"])[:3, 3]


def _hold_to_the_end(cell, page):
    """Software rendering can be so slow that the gate takes the hold for lost. A person would press again."""

    def has_ended():
        state = cell.client.gate.state()
        if state["hold_lapsed"]:
            page.mouse.up()
            page.mouse.down()
        return state["state"] == "idle"

    page.mouse.down()
    wait_until(has_ended, page)
    page.mouse.up()
    assert cell.client.gate.state()["reason"] == ""
    expect(page.get_by_text("The arm has arrived.")).to_be_visible()


def _expect_step(page, step):
    expect(control(page, f"step-{step}")).to_have_attribute("aria-pressed", "true")


def _tool(cell):
    joints, robot = cell.client.joints(), cell.world.robot
    return robot.tip_pose([joints[name] for name in robot.joint_names])[:3, 3]
