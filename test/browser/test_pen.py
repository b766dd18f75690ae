"""The pen step, as far as it goes with no camera."""

from browser.harness import control, wait_until
from playwright.sync_api import expect


def test_the_page_starts_tracking_and_defining_a_tool(saved_cell, open_page, screenshot):
    page = open_page(saved_cell)

    def pen():
        return saved_cell.client.latest("pen/state", "holocell/PenState")

    control(page, "step-pen").click()
    expect(control(page, "pen-touch")).to_be_disabled()
    control(page, "pen-track").click()
    wait_until(lambda: pen()["is_tracking"], page)
    screenshot(page, "pen")
    control(page, "pen-define").click()
    wait_until(lambda: pen()["activity"] == "defining", page)
    control(page, "pen-end").click()
    control(page, "pen-scan").click()
    wait_until(lambda: (pen()["activity"], pen()["is_tracking"]) == ("idle", False), page)
