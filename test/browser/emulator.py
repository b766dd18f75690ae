"""The page in an emulated headset. web/test/emulator.mjs is the other half."""

import base64
import json
import subprocess
from functools import cache

import numpy as np
from browser.harness import ROOT, control, wait_until

ROS_FROM_XR = np.array([[0.0, 0, -1, 0], [-1, 0, 0, 0], [0, 1, 0, 0], [0, 0, 0, 1]])


@cache
def _script():
    command = ["node_modules/.bin/esbuild", "test/emulator.mjs", "--bundle", "--minify", "--log-level=error"]
    command.append("--define:__IS_UMD__=true")  # Leaves out the captured rooms.
    return subprocess.run(command, cwd=ROOT / "web", check=True, capture_output=True, text=True).stdout


def moved(matrix, points):
    return np.asarray(points) @ matrix[:3, :3].T + matrix[:3, 3]


class Headset:
    """Opens the page and enters XR."""

    def __init__(self, open_page, cell, draws_all=True, **device):
        script = f"{_script()};xr.install({json.dumps(device)})"
        self.page = open_page(
            cell, init_script=script, draws_all=draws_all, viewport={"width": 720, "height": 540}
        )
        self.enter()

    def enter(self):
        control(self.page, "xr-enter").click()
        self.page.wait_for_function("() => holocell.isImmersive.value")
        self.do("frames", 2)

    def do(self, name, *arguments):
        arguments = json.dumps(arguments, default=np.ndarray.tolist)
        return self.page.evaluate(f"() => xr.{name}(...{arguments})")

    def read(self, expression):
        return self.page.evaluate(f"() => {expression}")

    def until(self, expression):
        wait_until(lambda: self.read(expression), self.page)

    def screenshot(self, name):
        (folder := ROOT / ".build/screenshots").mkdir(exist_ok=True)
        (folder / f"{name}.png").write_bytes(base64.b64decode(self.do("draw")))

    def says(self, words):
        self.until(f"JSON.stringify(holocell.view().notices).includes({json.dumps(words)})")

    def point_at(self, name, share=0.5):
        self.until(f"xr.shows('{name}')")
        self.do("pointAt", name, share)

    def press(self, name, share=0.5):
        self.point_at(name, share)
        self.do("tap")

    def shows(self, frame):
        """Tell whether what hangs on `scan` or `base` is drawn."""
        return self.page.evaluate(
            "(name) => { for (let at = holocell.stage[name]; at; at = at.parent)"
            " if (!at.visible) return false; return true; }",
            frame,
        )
