"""The edit and program steps, judged by what the cell then holds."""

import json

import numpy as np
import pytest
from browser.harness import control, pixel_of, wait_until
from playwright.sync_api import expect

from benchmarks.bridge import crowding

_COUNT_UPLOADS = """window.uploaded = 0;
for (const name of ["bufferData", "bufferSubData"]) {
    const upload = WebGL2RenderingContext.prototype[name];
    WebGL2RenderingContext.prototype[name] = function (...given) {
        const data = given[name === "bufferData" ? 1 : 2];
        window.uploaded += given[4] ? given[4] * data.BYTES_PER_ELEMENT : (data.byteLength ?? data);
        return upload.apply(this, given);
    };
}"""
_DRAW = """() => {
    const {renderer, scene, camera} = holocell.stage;
    renderer.render(scene, camera);
    return {...renderer.info.render, uploaded: window.uploaded};
}"""
# In the open above the demo arm's floor, at the centre of a voxel.
_IN_THE_OPEN = (0.525, 0.025, 0.725)
_MARKUP = "<img src=x onerror=alert(1)>"


def _opened(open_page, cell, step, script=""):
    page = open_page(cell, init_script=script)
    page.wait_for_function("() => holocell.cell.voxels.size && holocell.cell.workflow.value")
    page.wait_for_function("() => holocell.cell.tracking.value && holocell.stage.base.visible")
    control(page, f"step-{step}").click()
    return page


def _press(page, *names):
    for name in names:
        control(page, name).click()


def _type(page, name, text):
    control(page, name).fill(text)
    control(page, name).press("Enter")


def _tap(page, place):
    page.mouse.click(*pixel_of(page, place))


def _drag(page, start, end):
    page.mouse.move(*pixel_of(page, start))
    page.mouse.down()
    page.mouse.move(*pixel_of(page, end), steps=4)
    page.mouse.up()


def _xyz(vector):
    return np.array([vector[axis] for axis in "xyz"])


def _cells_voxels(cell):
    return set(map(tuple, np.floor(cell.client.scene.voxels() / 0.05).astype(int).tolist()))


def _pages_voxels(page):
    rows = json.loads(page.evaluate("() => JSON.stringify(holocell.cell.voxels.list())"))
    return set(map(tuple, rows))


def _next_edit(cell, page, act):
    """Act, and return the scene's state once the page has the outcome."""
    before = cell.client.latest("scene/state", "holocell/SceneState")["revision"]
    act()
    page.wait_for_function("before => holocell.cell.scene.value.revision > before", arg=before)
    wait_until(lambda: cell.client.latest("scene/state", "holocell/SceneState")["revision"] > before, page)
    return cell.client.latest("scene/state", "holocell/SceneState")


def test_voxels_are_added_moved_brushed_and_restored(saved_cell, open_page, screenshot):
    page, scanned = _opened(open_page, saved_cell, "edit"), _cells_voxels(saved_cell)

    def changes(act):
        _next_edit(saved_cell, page, act)
        now = _cells_voxels(saved_cell)
        wait_until(lambda: _pages_voxels(page) == now, page)
        return now ^ scanned

    _press(page, "voxel-add")
    assert changes(lambda: _type(page, "voxel-place", "525 25 725")) == {(10, 0, 14)}
    assert changes(lambda: _tap(page, np.add(_IN_THE_OPEN, (0, 0, 0.024)))) == {(10, 0, 14), (10, 0, 15)}
    _press(page, "voxel-move")
    top = np.add(_IN_THE_OPEN, (0, 0, 0.05))
    assert changes(lambda: _drag(page, top, np.add(top, (0, 0.1, 0)))) == {(10, 0, 14), (10, 2, 15)}
    _press(page, "voxel-remove")
    control(page, "voxel-brush").fill("5")
    page.mouse.move(*pixel_of(page, _IN_THE_OPEN))
    screenshot(page, "edit-voxels")
    assert changes(lambda: _tap(page, _IN_THE_OPEN)) == set()
    assert changes(lambda: page.keyboard.press("Control+z")) == {(10, 0, 14), (10, 2, 15)}

    # A page that misses a change fetches the map again.
    page.evaluate("() => { holocell.cell.voxels.take = function () { delete this.take; }; }")
    assert changes(lambda: _press(page, "edit-redo")) == set()


def test_zones_and_tools_are_shaped_in_the_page(saved_cell, open_page, screenshot):
    page = _opened(open_page, saved_cell, "edit")

    def zone_after(act):
        [zone] = _next_edit(saved_cell, page, act)["zones"]
        page.wait_for_function("() => !document.querySelector('[data-id=zone-add-ahead]')")
        return zone, _xyz(zone["region"]["pose"]["position"]), _xyz(zone["region"]["size"])

    _press(page, "edit-zones", "zone-add-box")
    zone_after(lambda: _press(page, "zone-add-ahead"))
    _, centre, _ = zone_after(lambda: _type(page, "zone-z", "700"))
    assert centre == pytest.approx((0.6, 0, 0.7))
    _, centre, size = zone_after(lambda: _drag(page, (0.6, 0, 0.8), (0.6, 0, 0.9)))
    assert [*centre, *size] == pytest.approx([0.6, 0, 0.75, 0.2, 0.2, 0.3], abs=0.01)
    _, centre, _ = zone_after(lambda: _drag(page, (0.67, 0.07, 0.9), (0.67, 0.27, 0.9)))
    assert centre == pytest.approx((0.6, 0.2, 0.75), abs=0.02)
    assert zone_after(lambda: _press(page, "zone-touch"))[0]["kind"] == "touch"
    _type(page, "zone-name", _MARKUP)
    expect(page.locator("#notices")).to_contain_text(f"'{_MARKUP}' will not do")
    _type(page, "zone-name", "lamp")
    expect(control(page, "zone:zone 1")).to_have_count(0)
    expect(control(page, "zone:lamp")).to_be_visible()
    screenshot(page, "edit-zones")
    assert not _next_edit(saved_cell, page, lambda: _press(page, "zone-remove"))["zones"]

    _next_edit(saved_cell, page, lambda: _press(page, "edit-tool", "tool-add"))
    [tool] = _next_edit(saved_cell, page, lambda: _type(page, "tool-height", "150"))["attachments"]
    assert _xyz(tool["tip"]["position"]) == pytest.approx((0, 0, 0.15))
    screenshot(page, "edit-tool")
    assert not _next_edit(saved_cell, page, lambda: _press(page, "tool-remove"))["attachments"]

    assert (
        _next_edit(saved_cell, page, lambda: _press(page, "edit-map", "variant-new"))["variant"]
        == "variant 1"
    )
    _next_edit(saved_cell, page, lambda: _press(page, "variant:default"))
    state = _next_edit(saved_cell, page, lambda: _press(page, "variant-remove:variant 1"))
    assert state["variants"] == ["default"]


def test_waypoints_are_placed_dragged_and_planned(saved_cell, open_page, screenshot):
    client, page = saved_cell.client, _opened(open_page, saved_cell, "program")

    def waypoints():
        return client.latest("program", "holocell/Program")["waypoints"]

    def place_of(index):
        return _xyz(waypoints()[index]["pose"]["position"])

    _press(page, "program-tab-programs")
    _type(page, "program-name", "placed in the page")
    expect(control(page, "program:placed in the page")).to_be_visible()
    _press(page, "program-tab-add", "waypoint-at-tool")
    expect(control(page, "waypoint:p1")).to_contain_text("✓")
    wait_until(waypoints, page)
    assert waypoints()[0]["joints"] == pytest.approx(list(client.joints().values()), abs=1e-3)

    _press(page, "place-air")
    level = np.array([0.6, 0.2, place_of(0)[2]])
    _tap(page, level)
    wait_until(lambda: len(waypoints()) == 2, page)
    assert place_of(1) == pytest.approx(level, abs=0.015)
    expect(control(page, "waypoint:p2")).to_have_attribute("aria-pressed", "true")
    dragged = np.add(place_of(1), (0, -0.3, 0))
    _drag(page, place_of(1), dragged)
    wait_until(lambda: np.allclose(place_of(1), dragged, atol=0.015), page)

    _press(page, "program-tab-waypoint")
    _type(page, "waypoint-x", "1500")
    expect(control(page, "waypoint:p2")).to_contain_text("✕")
    expect(page.get_by_text("p2 is unreachable")).to_be_visible()
    screenshot(page, "program-unreachable")
    _type(page, "waypoint-x", "600")
    _press(page, "waypoint-x-more", "waypoint-x-more", "waypoint-move", "move-joint", "waypoint-speed-more")
    _press(page, "waypoint-arrival", "output-on:grip", "waypoint-wait-more")
    wait_until(lambda: waypoints()[1]["wait"] == 0.5, page)
    assert place_of(1)[0] == pytest.approx(0.62)
    wanted = {"move": "joint", "speed": 0.025, "outputs": [{"name": "grip", "value": True}]}
    assert {key: waypoints()[1][key] for key in wanted} == wanted
    _press(page, "waypoint-move", "move-free", "program-tab-add", "place-surface")

    _tap(page, (0.55, -0.3, 0))
    wait_until(lambda: len(waypoints()) == 3, page)
    gap = np.linalg.norm(client.scene.voxels() - place_of(2), axis=1).min()
    assert 0.04 < gap < 0.15
    page.wait_for_function("() => holocell.cell.check.value.problems.length === 3")
    page.wait_for_function("() => holocell.cell.check.value.is_complete")
    screenshot(page, "program")
    page.keyboard.press("Control+z")
    wait_until(lambda: len(waypoints()) == 2, page)

    # The phrase takes the place that the mouse rests on.
    _press(page, "place-air")
    pointed = (0.7, 0.1, place_of(1)[2])
    x, y = pixel_of(page, pointed)
    with_pointer = []
    page.expose_function("sent", with_pointer.append)
    page.evaluate("""() => {
        const send = WebSocket.prototype.send;
        WebSocket.prototype.send = function (text) {
            send.call(this, text);
            if (String(text).includes("workflow/pointer")) sent(JSON.parse(text).msg.pose.position);
        };
    }""")

    def is_pointing():
        page.mouse.move(x, y)
        return with_pointer and np.allclose(_xyz(with_pointer[-1]), pointed, atol=0.015)

    wait_until(is_pointing, page)
    page.evaluate(
        "() => holocell.cell.link.advertise('workflow/phrase', 'std_msgs/String')({data: 'Add waypoint'})"
    )
    wait_until(lambda: is_pointing() and len(waypoints()) == 3, page)
    assert place_of(2) == pytest.approx(pointed, abs=0.015)

    _press(page, "program-plan")
    expect(control(page, "step-run")).to_have_attribute("aria-pressed", "true")
    assert client.latest("plan", "holocell/Plan")["program"] == "placed in the page"
    page.evaluate("() => holocell.cell.editProgram({action: 'delete', name: 'placed in the page'})")


def test_a_crowded_cell_takes_no_more_draw_calls_and_an_edit_sends_only_itself(saved_cell, open_page):
    scene, received = saved_cell.client.scene, []
    page = _opened(open_page, saved_cell, "edit", script=_COUNT_UPLOADS)
    session = page.context.new_cdp_session(page)

    def draw_calls():
        """The cloud and the voxels are drawn in different steps."""
        drawn = []
        for step in ("find", "edit"):
            page.evaluate("step => { holocell.step.value = step; }", step)
            drawn.append(page.evaluate(_DRAW))
        return drawn

    page.evaluate("() => { holocell.step.value = 'find'; }")
    with crowding.published_cloud(saved_cell.launch.master_uri, 1000):
        wait_until(lambda: page.evaluate(_DRAW)["points"], page)
        page.wait_for_load_state("networkidle")  # The arm's meshes add calls of their own.
        small = draw_calls()
    page.evaluate("() => { holocell.step.value = 'find'; }")
    with crowding.crowded(saved_cell.client, saved_cell.launch.master_uri):
        page.wait_for_function(f"() => holocell.cell.voxels.size >= {crowding.VOXELS}")
        wait_until(lambda: page.evaluate(_DRAW)["points"] >= crowding.POINTS, page)
        large = draw_calls()
        # 500 times the points. The view follows the cloud, and may take in one more mark.
        assert all(0 < more["calls"] <= fewer["calls"] + 1 for more, fewer in zip(large, small, strict=True))
        assert large[1]["triangles"] - small[1]["triangles"] >= 6 * 0.9 * crowding.VOXELS

        session.on(
            "Network.webSocketFrameReceived", lambda event: received.append(event["response"]["payloadData"])
        )
        session.send("Network.enable")
        count = page.evaluate("() => holocell.cell.voxels.size")
        scene.remove_voxels([(0.025, 0.025, -0.725)])
        try:
            page.wait_for_function(f"() => holocell.cell.voxels.size === {count - 1}")
            uploaded = page.evaluate(_DRAW)["uploaded"] - large[1]["uploaded"]
        finally:
            scene.undo()
    # A few voxels at 8 bytes each, and the program's marks, which are checked again. All would be 500 kB.
    assert 0 < uploaded < 5000
    [change] = [
        json.loads(text)["msg"] for text in received if '"removed":[0,0,-15]' in text.replace(" ", "")
    ]
    assert change["added"] == []
    assert not any("get_voxels" in text for text in received)
