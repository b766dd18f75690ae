"""What the page does with a connection that breaks, and with names that it did not choose."""

from urllib.parse import quote

from browser.harness import control
from playwright.sync_api import expect

from holocell.client import Region

MARKUP = "<img id=planted src=x onerror=alert(1)>"
_CUTTABLE_SOCKETS = """window.WebSocket = class extends WebSocket {
    constructor(url) {
        super(url);
        window.socket = this;
        if (window.isCut) this.close();
    }
}"""
_LOSE_A_GOAL = """() => {
    const sent = [];
    socket.send = text => sent.push(JSON.parse(text));
    return holocell.cell.planMove({}).catch(error => [error.message, sent]);
}"""


def test_the_page_reconnects_and_catches_up(saved_cell, open_page, screenshot):
    scene, page = saved_cell.client.scene, open_page(saved_cell, init_script=_CUTTABLE_SOCKETS)
    before = len(scene.voxels())
    page.wait_for_function("count => holocell.cell.voxels.size === count", arg=before)
    control(page, "step-edit").click()
    control(page, "edit-zones").click()
    page.evaluate("() => { window.isCut = true; socket.close(); }")
    expect(page.locator("#notices")).to_contain_text("Not connected")
    control(page, "stop").click()
    expect(page.locator("#notices")).to_contain_text("Stop did not reach the cell")
    screenshot(page, "not-connected")

    scene.add_voxels(Region.box((-0.8, 0, 1.2), (0.1, 0.1, 0.1)))
    scene.set_zone("meanwhile", Region.sphere((-0.8, 0.4, 1.2), 0.1))
    try:
        after = len(scene.voxels())
        assert after > before
        page.evaluate("() => { window.isCut = false; }")
        expect(control(page, "zone:meanwhile")).to_be_visible()
        page.wait_for_function("count => holocell.cell.voxels.size === count", arg=after)
        expect(page.locator("#notices")).not_to_contain_text("Not connected")

        page.reload()
        expect(control(page, "step-edit")).to_have_attribute("aria-pressed", "true")
        page.wait_for_function("count => holocell.cell.voxels.size === count", arg=after)
    finally:
        scene.undo()
        scene.undo()


def test_a_lost_goal_is_cancelled_and_named(saved_cell, open_page):
    message, sent = open_page(saved_cell, init_script=_CUTTABLE_SOCKETS).evaluate(_LOSE_A_GOAL)
    assert "request was lost" in message
    goal, cancel = (each for each in sent if "/plan_move/" in each.get("topic", ""))
    assert cancel["topic"].endswith("/cancel") and cancel["msg"]["id"] == goal["msg"]["goal_id"]["id"]


def test_markup_in_names_stays_text(saved_cell, open_page):
    page = open_page(saved_cell)

    def expect_text(where):
        expect(where).to_contain_text(MARKUP)
        assert page.locator("#planted").count() == 0

    control(page, "step-program").click()
    control(page, "program-tab-programs").click()
    control(page, "program-name").fill(MARKUP)
    control(page, "program-name").press("Enter")
    expect_text(page.locator("#notices"))

    # The cell refuses such names, but the page must not count on that.
    page.evaluate(
        """name => {
            const { program, scene } = holocell.cell;
            const [size, orientation] = [{ x: 1, y: 1, z: 1 }, { x: 0, y: 0, z: 0, w: 1 }];
            const region = { shape: "box", size, pose: { position: size, orientation } };
            program.value = { ...program.value, name, programs: [name] };
            scene.value = { ...scene.value, zones: [{ name, kind: "no_go", region }] };
        }""",
        MARKUP,
    )
    expect_text(control(page, f"program:{MARKUP}"))
    control(page, "step-edit").click()
    control(page, "edit-zones").click()
    expect_text(control(page, f"zone:{MARKUP}"))

    page.route("**/cells", lambda route: route.fulfill(json={"cells": [MARKUP, "other"], "paired": True}))
    page.reload()
    expect_text(control(page, f"cell-{MARKUP}"))
    page.goto(f"{saved_cell.page_url}?cell={quote(MARKUP)}")
    expect_text(page.locator("#panel"))
