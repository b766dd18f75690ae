"""People and goals. `intention` is real, and `separation` is a stand-in."""

from contextlib import suppress

import pytest
from browser.harness import ROOT, control, pixel_of, wait_until, wait_until_opened
from browser.stand_in import stand_in, started
from playwright.sync_api import expect

_FOREARM = {"part": "left_forearm", "start": [1.1, 0, 0.5], "end": [0.8, 0, 0.5], "radius": 0.07}
_DRAWN_FOREARM = """() => {
    const part = holocell.stage.base.getObjectByName("left_forearm");
    return part && [...part.position, part.scale.x, part.scale.y * part.geometry.parameters.height];
}"""


def _say_separation(say, speed, is_stale=False):
    say(
        "separation/state",
        "holocell/Separation",
        bodies=[{"person": "ann", "capsules": [_FOREARM | {"is_tracked": True}], "is_stale": is_stale}],
        speed=speed,
        person="ann",
        part="left_forearm",
        link="tool0",
        distance=0.42,
    )


def _tap_for_goal(page):
    """Return the pixel, if the tap was taken. One that comes before the map is drawn hits nothing."""
    page.mouse.click(*(tapped := tuple(pixel_of(page, [0.4, -0.2, 0]))))
    with suppress(AssertionError):
        expect(control(page, "goal-add")).to_have_attribute("aria-pressed", "false", timeout=5000)
        return tapped


def test_people_and_goals_are_shown(saved_cell, open_page, screenshot):
    client = saved_cell.client
    page = open_page(saved_cell, reduced_motion="reduce")
    wait_until_opened(page)
    panel = page.locator("#controls")
    expect(control(page, "step-pen")).to_be_visible()
    expect(control(page, "step-work")).to_have_count(0)

    # Goals wait for the arm to be found, which the shared cell's other nodes must not be told.
    with started(saved_cell, ROOT / "scripts/intention", "tracking:=found"), stand_in(saved_cell) as say:
        say("found", "holocell/Tracking", state="tracking", scan_from_base={"orientation": {"w": 1}})
        _say_separation(say, 0.12)
        control(page, "step-work").click()
        expect(panel).to_contain_text("Ann's left forearm is 0.42 m from tool0, which leaves 120 mm/s")
        wait_until(
            lambda: page.evaluate(_DRAWN_FOREARM) == pytest.approx([0.95, 0, 0.5, 0.07, 0.3], abs=0.004)
        )
        _say_separation(say, 0, is_stale=True)
        expect(panel).to_contain_text("which stops the arm")
        expect(control(page, "dismiss:ann")).to_be_visible()
        _say_separation(say, 0.12)

        client.people.intention()
        control(page, "goal-name").fill("tray")
        control(page, "goal-add").click()
        expect(control(page, "goal-add")).to_have_attribute("aria-pressed", "true")
        tapped = wait_until(lambda: _tap_for_goal(page), page)
        (goal,) = client.people.intention(is_wanted=lambda now: now["goals"])["goals"]
        place = [goal["position"][axis] for axis in "xyz"]
        assert pixel_of(page, place) == pytest.approx(tapped, abs=2)
        expect(control(page, "goal-remove:tray")).to_be_visible()
        screenshot(page, "work")
