"""The page's panel, its phrases, and all that lets go of hold-to-run."""

import numpy as np
import pytest
from browser.harness import control, wait_until
from playwright.sync_api import expect

_SET_VISIBILITY = """state => {
    Object.defineProperty(document, "visibilityState", {value: state, configurable: true});
    document.dispatchEvent(new Event("visibilitychange"));
}"""
_RECOGNISER = """window.SpeechRecognition = class {
    start() {
        window.hear = (transcript, isFinal) =>
            this.onresult({resultIndex: 0, results: [Object.assign([{transcript}], {isFinal})]});
    }
    abort() {}
}"""


@pytest.fixture
def client(saved_cell):
    wait_until(lambda: not saved_cell.client.in_control())
    yield saved_cell.client
    saved_cell.client.stop()


def _joints(client):
    return np.array(list(client.joints().values()))


def _await_gate(client, page, **wanted):
    wait_until(lambda: wanted.items() <= client.gate.state().items(), page)


def _preview_a_turn(client, page, angle):
    goal = _joints(client)
    goal[-3] += angle if goal[-3] < 0 else -angle
    client.plan_move(goal)
    control(page, "step-run").click()
    expect(control(page, "approve")).to_be_visible()
    return goal


def _approve(client, page):
    if control(page, "confirm-unseen").count():
        expect(control(page, "approve")).to_be_disabled()
        control(page, "confirm-unseen").click()
    control(page, "approve").click()
    _await_gate(client, page, state="waiting", mode="try")


def test_the_arm_moves_only_while_the_control_is_held(saved_cell, client, open_page, screenshot):
    page = open_page(saved_cell, reduced_motion="reduce")
    goal = _preview_a_turn(client, page, 0.8)
    control(page, "preview-time").fill("0.8")
    screenshot(page, "run-preview")
    control(page, "speed").fill("10")
    _approve(client, page)
    assert client.gate.state()["speed"] == pytest.approx(0.01)

    control(page, "hold-to-run").focus()
    for let_go in (
        lambda: page.keyboard.up("Space"),
        lambda: page.evaluate("() => dispatchEvent(new Event('blur'))"),
        lambda: page.evaluate(_SET_VISIBILITY, "hidden"),
    ):
        page.keyboard.down("Space")
        _await_gate(client, page, state="moving")
        let_go()
        _await_gate(client, page, state="waiting", reason="hold-to-run is not held")
        page.keyboard.up("Space")
    page.evaluate(_SET_VISIBILITY, "visible")

    control(page, "pause").click()
    _await_gate(client, page, is_paused=True)
    control(page, "override").fill("50")
    _await_gate(client, page, speed_override=0.5)
    screenshot(page, "run-paused")
    control(page, "override").fill("100")
    control(page, "resume").click()
    _await_gate(client, page, is_paused=False, speed_override=1)
    page.keyboard.press("Escape")
    _await_gate(client, page, state="idle", reason="the operator stopped it")
    assert np.abs(_joints(client) - goal).max() > 0.01

    goal = _preview_a_turn(client, page, 0.1)
    control(page, "speed").fill("250")
    _approve(client, page)
    control(page, "hold-to-run").hover()
    page.mouse.down()
    expect(page.get_by_text("The arm has arrived.")).to_be_visible()
    page.mouse.up()
    wait_until(lambda: np.allclose(_joints(client), goal, atol=2e-3), page)
    control(page, "release-control").click()
    wait_until(lambda: not client.in_control(), page)


def test_a_watcher_keeps_its_step_and_is_told_who_is_in_control(saved_cell, client, open_page, screenshot):
    page = open_page(
        saved_cell, viewport={"width": 390, "height": 760}, has_touch=True, reduced_motion="reduce"
    )
    _preview_a_turn(client, page, 0.1)
    client.take_control()
    try:
        page.reload()
        expect(control(page, "step-run")).to_have_attribute("aria-pressed", "true")
        expect(page.locator("#notices")).to_contain_text("tester is in control")
        expect(control(page, "approve")).to_be_disabled()
        expect(control(page, "stop")).to_be_in_viewport(ratio=1)
        screenshot(page, "run-phone")
    finally:
        client.release_control()
    expect(control(page, "take-control")).to_be_enabled()


def test_phrases_are_pressed_or_heard(saved_cell, client, open_page, screenshot):
    page = open_page(saved_cell, init_script=_RECOGNISER, reduced_motion="reduce")
    control(page, "phrases").click()
    control(page, "phrase-get-map").click()
    expect(page.locator("#notices")).to_contain_text("The map is open for editing.")
    expect(control(page, "step-edit")).to_have_attribute("aria-pressed", "true")
    screenshot(page, "phrases")

    control(page, "listen").click()
    page.evaluate("() => hear('<b>hello</b>', true)")
    expect(page.locator("#notices")).to_contain_text("'<b>hello</b>' is no phrase")
    page.evaluate("() => hear('return map', true)")
    wait_until(lambda: client.latest("workflow/state", "holocell/WorkflowState")["step"] != "edit", page)

    _preview_a_turn(client, page, 0.1)
    _approve(client, page)
    page.evaluate("() => hear('no, stop th', false)")
    _await_gate(client, page, state="idle", reason="the operator stopped it")
