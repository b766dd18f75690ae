"""Near frames at 45 Hz through the bridge, `depth_ingest` and `tool_tracker`, and back to the client."""

import base64
import json
import sys
import tempfile
import threading
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.bridge.rig import Client, masked, running_bridge
from benchmarks.pen.drawing import PEN, TIP_FROM_SENSOR, pen_at
from benchmarks.row import Row
from holocell.geometry.transforms import from_xyz_rpy, quaternion_of
from holocell.robot.loading import DEMO_ARM, resolved_urdf
from holocell.sim.marker_camera import MarkerCamera
from holocell.tracking.tool_files import write_tool

_HZ = 45
_SCRIPTS = Path(__file__).parents[2] / "scripts"
_LONGEST_DELAY = 0.1
"""A backlog shows as a delay that grows. This is four and a half frames [s]."""
_PATIENCE = 60.0  # [s]


def rows(full: bool) -> Iterator[Row]:
    """Send whole AHAT frames on time, and see how many come back as a tracked pen, and how late."""
    count = _HZ * (30 if full else 5)
    with tempfile.TemporaryDirectory() as folder:
        write_tool(Path(folder) / "pen.yaml", PEN)
        nodes = [
            [sys.executable, str(_SCRIPTS / "depth_ingest")],
            [sys.executable, str(_SCRIPTS / "tool_tracker"), f"_cell:={folder}", f"_tools:={folder}"],
        ]
        # Stamps are kept however late they come, so that they name the frames.
        parameters = {
            "/robot_description": resolved_urdf(DEMO_ARM)[0],
            "/settings/headset/longest_delay": 1000,
        }
        with running_bridge(nodes, parameters) as (_, port):
            delays = _stream(Client(port), count)
    rate = _HZ * len(delays) / count
    late = float(np.percentile(delays, 95)) if delays else float("inf")
    yield Row("pen.live_tracked_hz", count, rate, f"{_HZ} (99% of frames)", rate >= 0.99 * _HZ)
    yield Row(
        "pen.live_delay_p95_ms", count, 1000 * late, f"< {1000 * _LONGEST_DELAY:g}", late < _LONGEST_DELAY
    )


def _stream(client: Client, count: int) -> list[float]:
    """Return the delay of each frame in which the pen was tracked, from when it was due to be sent."""
    rays, tails = _frames()
    client.send("advertise", topic="/headset/near_rays", type="sensor_msgs/Image", latch=True)
    client.send("advertise", topic="/headset/near_depth", type="holocell/DepthFrame")
    client.send("subscribe", topic="/pen/tools", type="holocell/TrackedTools")
    client.send("publish", topic="/headset/near_rays", msg=rays)
    answers: list[tuple[float, float]] = []
    threading.Thread(target=_collect, args=(client, answers), daemon=True).start()

    def send(number: int, stamp: float) -> None:
        header = {"frame_id": "near", "stamp": {"secs": int(stamp), "nsecs": int(stamp % 1 * 1e9)}}
        head = (
            b'{"op": "publish", "topic": "/headset/near_depth", "msg": {"header": %b,'
            % json.dumps(header).encode()
        )
        client.send_with_tail(head + b" " * (-len(head) % 4), tails[number % len(tails)])

    deadline = time.monotonic() + _PATIENCE
    while len(answers) < 3:
        if time.monotonic() > deadline:
            raise TimeoutError(f"the pen was not tracked in {_PATIENCE:g} s")
        send(0, time.time())
        time.sleep(0.3)
    start = time.time()
    for number in range(count):
        due = start + number / _HZ
        time.sleep(max(due - time.time(), 0))
        send(number, due)
    time.sleep(1)
    return [arrival - stamp for stamp, arrival in answers if stamp > start - 1e-3]


def _collect(client: Client, answers: list[tuple[float, float]]) -> None:
    try:
        while True:
            message = json.loads(client.receive())["msg"]
            if message["tools"][0]["state"] == "tracked":
                stamp = message["header"]["stamp"]
                answers.append((stamp["secs"] + stamp["nsecs"] / 1e9, time.time()))
    except OSError:  # The bridge has ended.
        client.close()


def _frames() -> tuple[dict[str, Any], list[bytes]]:
    """Return the ray table, and a second of the pen circling as masked messages that lack their headers."""
    camera, tails = MarkerCamera(0), []
    pose = {
        "position": dict(zip("xyz", TIP_FROM_SENSOR[:3, 3].tolist(), strict=True)),
        "orientation": dict(zip("xyzw", quaternion_of(TIP_FROM_SENSOR).tolist(), strict=True)),
    }
    for angle in np.linspace(0, 2 * np.pi, _HZ, endpoint=False):
        pen = pen_at(from_xyz_rpy((0.03 * np.cos(angle), 0.03 * np.sin(angle), 0)))
        frame = camera.frame(0.0, TIP_FROM_SENSOR, [(PEN, pen)], strays=3)
        assert frame.brightness is not None
        images = {
            "ranges": _image(np.rint(1000 * frame.ranges).astype("<u2"), "16UC1"),
            "brightness": _image(frame.brightness, "mono16"),
        }
        tails.append(masked(json.dumps({"scan_from_sensor": pose} | images).encode()[1:] + b"}"))
    return {"header": {"frame_id": "near"}} | _image(frame.rays, "32FC3"), tails


def _image(pixels: np.ndarray, encoding: str) -> dict[str, Any]:
    size = {"height": len(pixels), "width": pixels.shape[1], "step": pixels[0].nbytes}
    return size | {"encoding": encoding, "data": base64.b64encode(pixels.tobytes()).decode()}
