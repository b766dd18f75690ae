"""A real cell, its page in Chromium, and a second client that sees what the cell did.

HOLOCELL_SAVED_CELL names a saved cell of the demo arm in room 0, to use in place of the one made here.
"""

import os
import shutil
import subprocess

import pytest
from browser.harness import ROOT, TIMEOUT, RunningCell, saved_cell_folder
from playwright.sync_api import expect, sync_playwright

from benchmarks.bridge.crowding import SPARE_THE_RASTERISER

_SOFTWARE_WEBGL = ["--use-angle=swiftshader", "--enable-unsafe-swiftshader", "--ignore-gpu-blocklist"]
_SOFTWARE_WEBGL.append("--disable-gpu-compositing")  # Many times quicker than compositing in that emulation.
_PICTURES = ROOT / ".build/screenshots"
# More frames than one would queue up in the software renderer, and stall the page.
_DRAW_ONCE_IN_FULL = """() => new Promise(done => requestAnimationFrame(() => {
    const {renderer, scene, camera} = holocell.stage, {render} = renderer;
    window.drawsAll = true;
    renderer.render(scene, camera);
    window.drawsAll = false;
    renderer.render = () => {};
    window.drawOn = () => { renderer.render = render; };
    done();
}))"""

expect.set_options(timeout=TIMEOUT * 1000)


@pytest.fixture(scope="session")
def built_page(tmp_path_factory):
    folder = tmp_path_factory.mktemp("page")
    subprocess.run(["node", ROOT / "web/tools/build.mjs", folder], check=True)
    return folder


@pytest.fixture(scope="session")
def browser():
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=shutil.which("chromium"), args=_SOFTWARE_WEBGL)


@pytest.fixture
def fresh_cell(built_page, tmp_path):
    """A cell in which nothing has been scanned."""
    with RunningCell.launched(tmp_path, built_page) as cell:
        yield cell


@pytest.fixture(scope="session")
def saved_cell(built_page, tmp_path_factory):
    """A cell with its arm found and its map built. Tests share it, so each tidies up after itself."""
    folder = tmp_path_factory.mktemp("saved")
    source = os.environ.get("HOLOCELL_SAVED_CELL") or saved_cell_folder(folder, built_page)
    shutil.copytree(source, folder / "cell")
    with RunningCell.launched(folder, built_page) as cell:
        yield cell


@pytest.fixture
def open_page(browser):
    """`open_page(cell)` gives a connected page. An uncaught error or a breach of policy fails the test."""
    contexts, errors = [], []

    def note(message):
        if message.type == "error" and ("Content Security Policy" in message.text or "THREE" in message.text):
            errors.append(message.text)

    def open_page(cell, path="", *, init_script=None, connected=True, draws_all=False, **options):
        contexts.append(browser.new_context(**{"viewport": {"width": 960, "height": 600}} | options))
        page = contexts[-1].new_page()
        page.set_default_timeout(TIMEOUT * 1000)
        page.on("pageerror", lambda error: errors.append(error.stack or error.message))
        page.on("console", note)
        page.add_init_script(f"{SPARE_THE_RASTERISER}window.drawsAll = {int(draws_all)};")
        if init_script:
            page.add_init_script(init_script)
        page.goto(cell.page_url + path)
        assert not errors
        if connected:
            page.wait_for_function("() => window.holocell?.cell.link.isConnected.value")
        return page

    yield open_page
    for context in contexts:
        context.close()
    assert not errors


@pytest.fixture
def screenshot():
    """`screenshot(page, name)` writes .build/screenshots/NAME.png."""

    def screenshot(page, name):
        page.evaluate(_DRAW_ONCE_IN_FULL)
        page.screenshot(path=_PICTURES / f"{name}.png")
        page.evaluate("() => window.drawOn()")
        return _PICTURES / f"{name}.png"

    return screenshot
